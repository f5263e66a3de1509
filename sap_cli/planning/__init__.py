"""What is worked out before a trial has data: sample size, stopping boundaries, and power by simulation."""
