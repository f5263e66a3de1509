"""The work behind each command, free of the terminal. Heavy modules are imported only once they are needed."""
