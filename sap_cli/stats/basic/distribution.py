"""The points of a box plot, a histogram and a normal Q-Q plot."""

import numpy as np
from scipy.special import ndtri

from sap_cli.stats.fit import Array

Points = dict[str, list[float]]
FENCE = 1.5
MOST_WHOLE_BINS = 15


def box(values: Array) -> Points:
    """The parts of Tukey's (1977) box plot. Whiskers end at the furthest values within 1.5 IQR of the box."""
    quartiles = q1, _, q3 = np.quantile(values, [0.25, 0.5, 0.75], method="averaged_inverted_cdf")
    inside = (values >= q1 - FENCE * (q3 - q1)) & (values <= q3 + FENCE * (q3 - q1))
    whiskers = [float(values[inside].min()), float(values[inside].max())]
    return {"quartiles": quartiles.tolist(), "whiskers": whiskers, "outliers": np.unique(values[~inside]).tolist()}


def histogram(values: Array, everyone: Array) -> Points:
    """The edges of the bins, and the percentage of `values` in each.

    Bins come from `everyone`, so that groups share them. Their number follows Sturges (1926).
    """
    low, high = everyone.min(), everyone.max()
    bins = int(np.ceil(np.log2(len(everyone)))) + 1
    if (everyone % 1 == 0).all():
        # Each bin must hold equally many whole numbers, or a flat distribution would look jagged.
        span = high - low + 1
        width = 1 if span <= MOST_WHOLE_BINS else np.ceil(span / bins)
        edges = low - 0.5 + width * np.arange(np.ceil(span / width) + 1)
    else:
        edges = np.linspace(low, high, bins + 1) if high > low else np.array([low - 0.5, low + 0.5])
    counts, _ = np.histogram(values, edges)
    return {"edges": edges.tolist(), "percent": (100 * counts / len(values)).tolist()}


def normal_scores(values: Array) -> Points:
    """Each value against its score by Blom (1958), and what a normal of the same mean and SD would give there."""
    scores = ndtri((np.arange(1, len(values) + 1) - 0.375) / (len(values) + 0.25))
    expected = values.mean() + scores * (values.std(ddof=1) if len(values) > 1 else 0)
    return {"quantile": scores.tolist(), "value": np.sort(values).tolist(), "expected": expected.tolist()}
