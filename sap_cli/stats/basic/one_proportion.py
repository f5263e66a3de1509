"""Confidence limits for one proportion."""

from scipy import special

from sap_cli.stats.fit import critical_value

INTERVAL_NAMES = {"exact": "Clopper-Pearson exact", "wilson": "Wilson score"}


def percent_limits(events: float, size: float, interval: str, alpha: float) -> tuple[float | None, float | None]:
    """Limits from 0 to 100: `exact` (Clopper and Pearson 1934) or `wilson` (1927). Nobody at all has none."""
    if not size:
        return None, None
    if interval == "exact":
        lower = special.betaincinv(events, size - events + 1, alpha / 2)
        upper = special.betaincinv(events + 1, size - events, 1 - alpha / 2)
    else:
        z = critical_value(alpha)
        centre = (events + z**2 / 2) / (size + z**2)
        half_width = z * (events * (size - events) / size + z**2 / 4) ** 0.5 / (size + z**2)
        lower, upper = centre - half_width, centre + half_width
    return 0.0 if events == 0 else 100 * float(lower), 100.0 if events == size else 100 * float(upper)
