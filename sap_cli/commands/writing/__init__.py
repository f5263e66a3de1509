"""Write a command's files: all of them or none."""
