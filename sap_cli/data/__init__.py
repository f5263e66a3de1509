"""From files to analysis frames: readers, column types, SQL expressions, populations and outcomes.

Checking a plan without data needs only DuckDB, so pandas is imported by the modules that handle values.
"""
