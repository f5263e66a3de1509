"""Tables that describe, and compare nothing."""
