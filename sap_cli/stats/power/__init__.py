"""Power, sample size and stopping boundaries."""
