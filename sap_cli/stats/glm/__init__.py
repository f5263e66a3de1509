"""Regressions of independent outcomes."""
