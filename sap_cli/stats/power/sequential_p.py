"""Sequential p-values (Maurer and Bretz 2013), by which a family holds analyses at interim looks."""

import math
from collections.abc import Callable

# Boundaries are worked out between these overall levels.
LOWEST, HIGHEST = 1e-10, 0.99


def sequential_p(p: float, threshold_at: Callable[[float], float]) -> float:
    """The least overall alpha at which a look's threshold reaches p. `threshold_at` gives it for any overall alpha."""
    from scipy.optimize import brentq

    if p <= threshold_at(LOWEST):
        return LOWEST
    if p >= threshold_at(HIGHEST):
        return 1.0

    def excess(log_alpha: float) -> float:
        return math.log(threshold_at(math.exp(log_alpha)) / p)

    return math.exp(brentq(excess, math.log(LOWEST), math.log(HIGHEST), xtol=1e-10))
