"""The plan language: its models, and reading it with line numbers. Imports nothing heavy."""
