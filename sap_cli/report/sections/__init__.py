"""Builders of the report's sections and their tables, from the plan and the run alone."""
