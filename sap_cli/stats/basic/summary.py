"""Summaries of a sample."""

import numpy as np

from sap_cli.stats.fit import Array

SUMMARIES = ("mean", "sd", "min", "q1", "median", "q3", "max")


def summarise(values: Array) -> dict[str, float | None]:
    """The mean, SD, extremes and quartiles.

    Quartiles are definition 2 of Hyndman and Fan (1996), as in SAS and Stata.
    """
    if not len(values):
        return dict.fromkeys(SUMMARIES)
    quantiles = np.quantile(values, [0, 0.25, 0.5, 0.75, 1], method="averaged_inverted_cdf")
    # About the median, so that equal values have an SD of exactly zero.
    sd = float(np.std(values - quantiles[2], ddof=1)) if len(values) > 1 else None
    return dict(zip(SUMMARIES, [float(np.mean(values)), sd, *map(float, quantiles)], strict=True))


def percent(count: float, total: float) -> float | None:
    """A count as a percentage of the total; None where the total is zero."""
    return 100 * count / total if total else None
