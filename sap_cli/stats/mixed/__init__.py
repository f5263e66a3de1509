"""Regressions with random effects or repeated measures."""
