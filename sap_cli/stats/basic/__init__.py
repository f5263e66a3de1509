"""Summaries, two-sample tests, margins, multiplicity and the bootstrap."""
