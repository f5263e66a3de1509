"""The power to show that an effect lies above a lower bound, below an upper one, or between the two.

Each bound is tested one-sidedly at half of `alpha`. None stands for no bound on that side.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from sap_cli.stats.fit import critical_value
from sap_cli.stats.power.two_arms import Arm, degrees_of_freedom

Bounds = tuple[float | None, float | None]


def of_means(control: Arm, active: Arm, difference: float, sd: float, bounds: Bounds, alpha: float) -> float:
    """The exact power of one or two one-sided t tests (Phillips 1990), averaged over the estimate of the SD."""
    from scipy.integrate import quad
    from scipy.stats import chi

    df = degrees_of_freedom(control, active)
    se, critical = sd * math.sqrt(control.variance + active.variance), critical_value(alpha, df)
    low, high = bounds
    room_below = math.inf if low is None else (difference - low) / se
    room_above = math.inf if high is None else (high - difference) / se

    def power_at(quantile: float) -> float:
        half_width = critical * math.sqrt(special.chdtri(df, 1 - quantile) / df)
        return float(special.ndtr(room_above - half_width) - special.ndtr(half_width - room_below))

    # Beyond this quantile of the estimated SD, the interval is too wide to fit between the bounds.
    widest = float(chi.cdf(math.sqrt(df) * (room_below + room_above) / (2 * critical), df))
    return max(float(quad(power_at, 0, widest, epsabs=1e-8, full_output=True)[0]), 0.0)


def _normal(effect: float, se: float, null_se: Callable[[float], float], bounds: Bounds, alpha: float) -> float:
    """The power of z tests. `null_se` gives the standard error that the test of a bound uses."""
    low, high = bounds
    critical = critical_value(alpha)
    least = -math.inf if low is None else low + critical * null_se(low)
    most = math.inf if high is None else high - critical * null_se(high)
    return max(float(special.ndtr((most - effect) / se) - special.ndtr((least - effect) / se)), 0.0)


def of_proportions(control: Arm, active: Arm, p_control: float, p_active: float, bounds: Bounds, alpha: float) -> float:
    """The power of Farrington and Manning's (1990) test of a difference of proportions."""
    from scipy.optimize import brentq

    def se_at(risk_control: float, risk_active: float) -> float:
        of_control = risk_control * (1 - risk_control) * control.variance
        return math.sqrt(of_control + risk_active * (1 - risk_active) * active.variance)

    def null_se(bound: float) -> float:
        """At the likeliest proportions that differ by the bound."""

        def score(risk: float) -> float:
            of_control = (p_control - risk) / (risk * (1 - risk) * control.variance)
            return of_control + (p_active - risk - bound) / ((risk + bound) * (1 - risk - bound) * active.variance)

        likeliest = brentq(score, max(0, -bound) + 1e-14, min(1, 1 - bound) - 1e-14, xtol=1e-14)
        return se_at(likeliest, likeliest + bound)

    return _normal(p_active - p_control, se_at(p_control, p_active), null_se, bounds, alpha)


def of_ratio(ratio: float, se_of_log: float, bounds: Bounds, alpha: float) -> float:
    """The power of Wald's test of a ratio, on the log scale."""
    low, high = (None if bound is None else float(np.log(bound)) for bound in bounds)
    return _normal(math.log(ratio), se_of_log, lambda _: se_of_log, (low, high), alpha)
