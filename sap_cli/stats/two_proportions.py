"""Compare two proportions."""

import math

from sap_cli.stats.fit import Estimate, critical_value


def wilson(events: float, n: float, z: float) -> tuple[float, float]:
    """The score limits of one proportion (Wilson 1927), `z` standard errors out."""
    centre = (events + z**2 / 2) / (n + z**2)
    margin = z * math.sqrt(events * (n - events) / n + z**2 / 4) / (n + z**2)
    return 0.0 if events == 0 else centre - margin, 1.0 if events == n else centre + margin


def newcombe(events_active: float, n_active: float, events_control: float, n_control: float, alpha: float) -> Estimate:
    """The risk difference, with hybrid score limits (Newcombe 1998, method 10). Neither arm may be empty."""
    z = critical_value(alpha)
    active, control = events_active / n_active, events_control / n_control
    active_low, active_high = wilson(events_active, n_active, z)
    control_low, control_high = wilson(events_control, n_control, z)
    difference = float(active - control)
    lower = difference - math.hypot(active - active_low, control_high - control)
    upper = difference + math.hypot(active_high - active, control - control_low)
    return Estimate(difference, lower=lower, upper=upper)
