"""Confidence limits for one rate."""

from scipy import special

from sap_cli.stats.fit import Estimate


def exact_rate(events: int, exposure: float, alpha: float) -> Estimate:
    """Events for each unit of exposure, with exact Poisson limits (Garwood 1936)."""
    fewest_expected = float(special.gammaincinv(events, alpha / 2)) if events else 0.0
    most_expected = float(special.gammaincinv(events + 1, 1 - alpha / 2))
    return Estimate(events / exposure, lower=fewest_expected / exposure, upper=most_expected / exposure)
