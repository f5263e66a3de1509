"""P-values adjusted for a family of tests (Wright 1992): the least family-wise level that rejects each."""

from collections.abc import Sequence

import numpy as np


def adjusted(p_values: Sequence[float], method: str) -> list[float]:
    """Adjust p-values by Bonferroni, Holm (1979), Hochberg (1988) or a fixed sequence (Maurer et al. 1995)."""
    p = np.array(p_values, dtype=float)
    if method == "fixed_sequence":
        return np.maximum.accumulate(p).tolist()
    if method == "bonferroni":
        return np.minimum(len(p) * p, 1).tolist()
    order = np.argsort(p)
    scaled = p[order] * np.arange(len(p), 0, -1)
    if method == "holm":
        # Step down: none is below that of a smaller p-value.
        p[order] = np.maximum.accumulate(scaled)
    else:
        # Step up: none is above that of a larger p-value.
        p[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return np.minimum(p, 1).tolist()
