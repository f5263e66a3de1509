"""The tables of the safety section: events, measurements and listings."""
