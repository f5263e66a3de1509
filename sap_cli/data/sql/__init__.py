"""Check one expression, and work it out in a database that can reach nothing else."""
