"""Compare two samples of numbers, by their means or by their ranks."""

import math

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Estimate, critical_value, wald

# Values that agree to 12 significant digits differ only by the rounding of binary arithmetic.
TIE_TOLERANCE = 1e-12


def with_ties_restored(active: Array, control: Array) -> tuple[Array, Array]:
    """Give one value to those that are equal on paper, such as 8.2 - 7.7 and 1.5 - 1, so that they share a rank."""
    distinct, position = np.unique(np.concatenate([active, control]).astype(float), return_inverse=True)
    gaps = np.diff(distinct)
    # Whole numbers are exact, however large.
    is_tied_with_previous = (gaps <= TIE_TOLERANCE * np.abs(distinct[1:])) & (gaps < 1e-3)
    starts_a_value = np.concatenate([[True], ~is_tied_with_previous])
    merged = distinct[starts_a_value][np.cumsum(starts_a_value) - 1]
    restored = merged[position]
    return restored[: len(active)], restored[len(active) :]


def mean_difference(active: Array, control: Array, equal_variance: bool, alpha: float) -> Estimate:
    """The difference in means, active less control, by Student's (1908) t test or Welch's (1947)."""
    sizes = np.array([len(active), len(control)])
    if sizes.sum() < 3 or (sizes.min() < 2 and not equal_variance):
        raise NotEstimable("There are too few participants to estimate the variance.")
    squares = sizes * np.array([active.var(), control.var()])
    # What rounding leaves of a constant is not variation.
    if math.sqrt(squares.sum() / sizes.sum()) <= 1e-14 * max(abs(active.mean()), abs(control.mean())):
        raise NotEstimable("The outcome does not vary within either arm.")
    if equal_variance:
        df = sizes.sum() - 2
        variances = squares.sum() / df / sizes
    else:
        variances = squares / (sizes - 1) / sizes
        df = 1 / np.sum((variances / variances.sum()) ** 2 / (sizes - 1))
    return wald(active.mean() - control.mean(), math.sqrt(variances.sum()), alpha, float(df))


def rank_sum_test(active: Array, control: Array) -> Estimate:
    """Mann and Whitney's (1947) U for the active arm: normal approximation, tie and continuity corrected."""
    from scipy.stats import mannwhitneyu

    active, control = with_ties_restored(active, control)
    if np.ptp(np.concatenate([active, control])) == 0:
        raise NotEstimable("Everyone has the same outcome.")
    test = mannwhitneyu(active, control, use_continuity=True, method="asymptotic")
    return Estimate(float(test.statistic), p=float(test.pvalue))


def hodges_lehmann(active: Array, control: Array, alpha: float) -> Estimate:
    """The median of all differences (Hodges and Lehmann 1963), and the shifts that the rank-sum test does not reject.

    There are no limits where the samples are too small for the test to reject any shift.
    """
    active, control = map(np.sort, with_ties_restored(active, control))
    pairs, size = len(active) * len(control), len(active) + len(control)
    middle = {(pairs + 1) // 2, pairs // 2 + 1}
    shift = float(np.mean([_ordered_difference(active, control, rank) for rank in middle]))
    # Shifting one arm breaks the ties between arms, and leaves those within each.
    ties = np.concatenate([np.unique(arm, return_counts=True)[1] for arm in (active, control)]).astype(float)
    variance = pairs / 12 * (size + 1 - np.sum(ties**3 - ties) / (size * (size - 1)))
    rank = math.ceil(pairs / 2 - 0.5 - critical_value(alpha) * math.sqrt(variance))
    if rank < 1:
        return Estimate(shift)
    lower = _ordered_difference(active, control, rank)
    upper = _ordered_difference(active, control, pairs + 1 - rank)
    # Differences that are equal on paper, such as 0.3 - 0.1 and 0.5 - 0.3, give limits that coincide.
    if math.isclose(lower, upper, rel_tol=TIE_TOLERANCE):
        lower = upper = shift
    return Estimate(shift, lower=lower, upper=upper)


def _ordered_difference(active: Array, control: Array, rank: int) -> float:
    """The rank-th smallest difference of two sorted samples, by halving its range and counting the pairs below."""
    low, high = active[0] - control[-1], active[-1] - control[0]
    while low < high:
        # For each active value, the first control that gives a difference in the lower half.
        first = np.searchsorted(control, active - (low + high) / 2)
        if np.sum(len(control) - first) >= rank:
            some = first < len(control)
            narrower = low, np.max(active[some] - control[first[some]])
        else:
            some = first > 0
            narrower = np.min(active[some] - control[first[some] - 1]), high
        if narrower[1] - narrower[0] >= high - low:
            break  # Only rounding separates the two.
        low, high = narrower
    return float(high)
