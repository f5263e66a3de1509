"""Filter, link and derive a plan's tables, and give their values to the rest of the program."""
