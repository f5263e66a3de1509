"""Van Elteren's (1960) stratified rank-sum test, and the shift that goes with it."""

import math

import numpy as np
import pandas as pd

from sap_cli.faults import NotEstimable
from sap_cli.stats.basic.two_samples import TIE_TOLERANCE
from sap_cli.stats.fit import Array, Estimate, chi_square_test, critical_value

# Each stratum's values in the active arm and in the control. Neither is empty.
Strata = list[tuple[Array, Array]]


def rank_scores(strata: Strata) -> Strata:
    """Each value's mid-rank in its stratum of n people, divided by n + 1, less the mean of a half."""
    scores = []
    for active, control in strata:
        ranks = pd.Series(np.concatenate([active, control])).rank().to_numpy()
        centred = ranks / (len(ranks) + 1) - 0.5
        scores.append((centred[: len(active)], centred[len(active) :]))
    return scores


def van_elteren(scores: Strata) -> Estimate:
    """The chi-square of the active arm's total score, corrected for ties but not for continuity."""
    total = variance = 0.0
    for active, control in scores:
        size = len(active) + len(control)
        total += active.sum()
        variance += len(active) * len(control) / (size * (size - 1)) * float(active @ active + control @ control)
    if variance == 0:
        raise NotEstimable("Within each stratum, everyone has the same outcome.")
    return chi_square_test(total**2 / variance, 1)


def stratified_shift(strata: Strata, alpha: float) -> Estimate:
    """The median of the differences within strata, each weighing 1/(n + 1); and the shifts that are not rejected."""
    strata = [(np.sort(active), np.sort(control)) for active, control in strata]
    half = variance = 0.0
    for active, control in strata:
        pairs, size = len(active) * len(control), len(active) + len(control)
        # Shifting one arm breaks the ties between arms, and leaves those within each.
        ties = np.concatenate([np.unique(arm, return_counts=True)[1] for arm in (active, control)]).astype(float)
        half += pairs / (size + 1) / 2
        variance += pairs / 12 * (size + 1 - np.sum(ties**3 - ties) / (size * (size - 1))) / (size + 1) ** 2
    middle = [_weighted_difference(strata, half * (1 + side * TIE_TOLERANCE)) for side in (-1, 1)]
    shift, margin = float(np.mean(middle)), critical_value(alpha) * math.sqrt(variance)
    if margin >= half:
        return Estimate(shift)
    lower, upper = _weighted_difference(strata, half - margin), _weighted_difference(strata, half + margin)
    if math.isclose(lower, upper, rel_tol=TIE_TOLERANCE):
        lower = upper = shift
    return Estimate(shift, lower=lower, upper=upper)


def _weighted_difference(strata: Strata, weight: float) -> float:
    """The smallest difference with this much weight at or below it, found by halving the range of all of them."""
    low = min(active[0] - control[-1] for active, control in strata)
    high = max(active[-1] - control[0] for active, control in strata)
    while low < high:
        weight_below, highest_below, lowest_above = 0.0, -np.inf, np.inf
        for active, control in strata:
            # For each active value, the first control that gives a difference in the lower half.
            first = np.searchsorted(control, active - (low + high) / 2)
            weight_below += np.sum(len(control) - first) / (len(active) + len(control) + 1)
            has_below, has_above = first < len(control), first > 0
            highest_below = np.max(active[has_below] - control[first[has_below]], initial=highest_below)
            lowest_above = np.min(active[has_above] - control[first[has_above] - 1], initial=lowest_above)
        narrower = (low, highest_below) if weight_below >= weight else (lowest_above, high)
        if not 0 <= narrower[1] - narrower[0] < high - low:
            break  # Only rounding separates the two.
        low, high = narrower
    return float(high)
