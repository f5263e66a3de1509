"""Power as the share of simulated trials that succeed, and the size at which it reaches a target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

_probit = NormalDist().inv_cdf


@dataclass(frozen=True)
class Power:
    """A simulated power.

    With its Monte Carlo standard error, and Wilson's (1927) 95% limits, which keep a width at 0 and 1.
    """

    value: float
    se: float
    lower: float
    upper: float


def power(successes: int, trials: int) -> Power:
    """The share of trials that succeeded, with its Monte Carlo error and Wilson's (1927) limits."""
    share, z = successes / trials, _probit(0.975)
    spread = successes * (1 - share)
    middle, margin = successes + z**2 / 2, z * math.sqrt(spread + z**2 / 4)
    lower = (middle - margin) / (trials + z**2) if successes else 0
    upper = (middle + margin) / (trials + z**2) if successes < trials else 1
    return Power(share, math.sqrt(spread) / trials, lower, upper)


def size_reaching(target: float, sizes: Sequence[int], powers: Sequence[float], trials: int) -> int | None:
    """The even size at which power first reaches the target, or None where it never does. `sizes` rise.

    Between two sizes, the probit of power is taken as linear in the root of the size, as it is for a z test.
    """
    step = next((step for step, reached in enumerate(powers) if reached >= target), None)
    if step is None:
        return None
    around = slice(max(step - 1, 0), step + 1)
    probits = [_probit(share) for share in np.clip(powers[around], 0.5 / trials, 1 - 0.5 / trials)]
    root = np.interp(_probit(target), probits, np.sqrt(sizes[around]))
    return 2 * math.ceil(round(root**2 / 2, 6))
