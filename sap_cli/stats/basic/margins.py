"""Non-inferiority and equivalence, from an estimate and its limits (Blackwelder 1982; Schuirmann 1987)."""

import math

from sap_cli.stats.fit import Estimate, critical_value, wald

# What the effect must lie above, and below. None leaves that side open.
Bounds = tuple[float | None, float | None]


def lies_within(estimate: Estimate, bounds: Bounds) -> bool | None:
    """Whether the interval excludes each bound; None if it lacks a limit that is needed."""
    lower_bound, upper_bound = bounds
    clearances = []
    if lower_bound is not None:
        clearances.append(math.nan if estimate.lower is None else estimate.lower - lower_bound)
    if upper_bound is not None:
        clearances.append(math.nan if estimate.upper is None else upper_bound - estimate.upper)
    if any(math.isnan(clearance) for clearance in clearances):
        return None
    return all(clearance > 0 for clearance in clearances)


def margin_p(estimate: Estimate, bounds: Bounds, is_ratio: bool, alpha: float) -> float | None:
    """Twice the larger one-sided p, so that it is below alpha just when the interval lies within the bounds.

    That holds only for Wald or t limits. For any others there is no p.
    """
    if estimate.value is None or estimate.lower is None or estimate.upper is None or not estimate.se:
        return None
    if is_ratio and estimate.lower <= 0:
        return None
    scale = math.log if is_ratio else float
    value = scale(estimate.value)
    half_width = critical_value(alpha, estimate.df) * estimate.se
    for limit in (estimate.lower, estimate.upper):
        if not math.isclose(abs(scale(limit) - value), half_width, rel_tol=1e-7):
            return None
    lower_bound, upper_bound = bounds
    clearances = []
    if lower_bound is not None:
        clearances.append(value - scale(lower_bound))
    if upper_bound is not None:
        clearances.append(scale(upper_bound) - value)
    # An estimate beyond a bound has p = 1.
    return wald(max(min(clearances), 0), estimate.se, alpha, estimate.df).p
