"""The parts of a safety table: its denominators, its events and its measurements."""
