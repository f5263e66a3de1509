"""P-values adjusted for a family of tests (Wright 1992): the least family-wise level that rejects each."""

from collections.abc import Sequence

import numpy as np


def adjusted(p_values: Sequence[float], method: str) -> list[float]:
    """By Bonferroni's rule, Holm's (1979) or Hochberg's (1988), or in a fixed sequence (Maurer et al. 1995)."""
    p = np.array(p_values, dtype=float)
    if method == "fixed_sequence":
        return np.maximum.accumulate(p).tolist()
    if method == "bonferroni":
        return np.minimum(len(p) * p, 1).tolist()
    order = np.argsort(p)
    scaled = p[order] * np.arange(len(p), 0, -1)
    p[order] = np.maximum.accumulate(scaled) if method == "holm" else np.minimum.accumulate(scaled[::-1])[::-1]
    return np.minimum(p, 1).tolist()
