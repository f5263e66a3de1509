"""Two-sided tests of many small trials at once, a row a trial. A trial with nothing to tell apart has p = 1.

Only numpy is used: loading scipy would take a good part of a whole simulation's time.
"""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# As in R: tables whose chances differ only by rounding are equally probable.
EQUALLY_PROBABLE = 1e-7


def fisher(x1: Integers, n1: Integers, x0: Integers, n0: Integers) -> Floats:
    """Fisher's (1935) exact test of x1 in n1 against x0 in n0: the chance of a table no more probable than this."""
    log_factorial = np.array([math.lgamma(n + 1) for n in range(max(n1.max(), n0.max()) + 1)])
    events = x1 + x0
    lowest, highest = np.maximum(events - n0, 0), np.minimum(events, n1)
    # A column for each value that x1 could have had, given the margins. Short rows repeat their last.
    steps = lowest[:, None] + np.arange((highest - lowest).max() + 1)
    first = np.minimum(steps, highest[:, None])
    second = events[:, None] - first
    cells = (first, n1[:, None] - first, second, n0[:, None] - second)
    # The hypergeometric probability, but for a factor that the margins fix.
    log_weight = -sum(log_factorial[cell] for cell in cells)
    weight = np.exp(log_weight - np.max(log_weight, axis=1, keepdims=True)) * (steps == first)
    observed = weight[np.arange(len(x1)), x1 - lowest]
    as_rare = weight <= observed[:, None] * (1 + EQUALLY_PROBABLE)
    return (weight * as_rare).sum(axis=1) / weight.sum(axis=1)


def rank_sum(active: Floats, control: Floats) -> tuple[Floats, Floats]:
    """Mann and Whitney's (1947) U for the active arm, and its p: normal approximation, tie and continuity corrected.

    Infinity marks someone who is left out.
    """
    n1, n0 = (np.isfinite(arm).sum(axis=1).astype(float) for arm in (active, control))
    ranks, is_active = _midranks(active, control)
    u = np.einsum("ij,ij->i", ranks, is_active) - n1 * (n1 + 1) / 2
    # The variance of a sum of n1 ranks drawn without replacement, which allows for ties.
    size = n1 + n0
    squares = np.einsum("ij,ij->i", ranks, ranks) - size * (size + 1) ** 2 / 4
    variance = n1 * n0 * squares / np.maximum(size * (size - 1), 1)
    distance = np.maximum(np.abs(u - n1 * n0 / 2) - 0.5, 0)
    z = distance / np.sqrt(np.where(distance > 0, variance, 1))
    return u, np.array([math.erfc(each) for each in (z / math.sqrt(2)).tolist()])


def _midranks(active: Floats, control: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Each row's ranks in rising order, 0 for those left out, and which of them belong to the active arm."""
    values = np.concatenate([active, control], axis=1)
    is_active = np.argsort(values, axis=1) < active.shape[1]
    values.sort(axis=1)
    opens_tie = np.ones(values.shape, dtype=bool)
    opens_tie[:, 1:] = values[:, 1:] != values[:, :-1]
    # Rows are taken end to end, which is safe because each opens a tie of its own.
    first = np.flatnonzero(opens_tie)
    lengths = np.diff(first, append=values.size)
    ranks = np.repeat(first + (lengths + 1) / 2, lengths).reshape(values.shape)
    ranks -= np.arange(0, values.size, values.shape[1])[:, None]
    return ranks * np.isfinite(values), is_active
