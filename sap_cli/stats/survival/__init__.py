"""Times to an event: curves, tests and hazard regressions."""
