"""Random streams that depend on the plan's seed and on what they are for, and on nothing else."""

import hashlib

import numpy as np


def random_stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """A generator for one purpose, so that adding an analysis or a worker never changes another's draws."""
    name = hashlib.sha256("\0".join(map(str, purpose)).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(name[:16], "big")])
