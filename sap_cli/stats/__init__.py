"""Numerics only: arrays in, estimates out. Nothing here knows a plan, a file or a table."""
