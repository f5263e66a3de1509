"""Draft a plan from a data file."""
