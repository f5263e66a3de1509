"""Non-inferiority and equivalence, from an estimate and its limits (Blackwelder 1982; Schuirmann 1987)."""

import math

from sap_cli.stats.fit import Estimate, critical_value, wald

# What the effect must lie above, and below. None leaves that side open.
Bounds = tuple[float | None, float | None]


def lies_within(estimate: Estimate, bounds: Bounds) -> bool | None:
    """Whether the interval excludes each bound; None if it lacks a limit that is needed."""
    sides = [(bounds[0], estimate.lower, 1), (bounds[1], estimate.upper, -1)]
    clearances = [
        None if limit is None else sign * (limit - bound) for bound, limit, sign in sides if bound is not None
    ]
    if any(clearance is None or math.isnan(clearance) for clearance in clearances):
        return None
    return all(clearance is not None and clearance > 0 for clearance in clearances)


def margin_p(estimate: Estimate, bounds: Bounds, is_ratio: bool, alpha: float) -> float | None:
    """Twice the larger one-sided p, so that it is below alpha just when the interval lies within the bounds.

    That holds only for Wald or t limits. For any others there is no p.
    """
    if estimate.value is None or estimate.lower is None or estimate.upper is None or not estimate.se:
        return None
    if is_ratio and estimate.lower <= 0:
        return None
    scale = math.log if is_ratio else float
    value, reach = scale(estimate.value), critical_value(alpha, estimate.df) * estimate.se
    if not all(
        math.isclose(abs(scale(limit) - value), reach, rel_tol=1e-7) for limit in (estimate.lower, estimate.upper)
    ):
        return None
    clearance = min(
        sign * (value - scale(bound)) for bound, sign in zip(bounds, (1, -1), strict=True) if bound is not None
    )
    return wald(max(clearance, 0), estimate.se, alpha, estimate.df).p
