"""Compare everyone in one arm with everyone in another, on outcomes in order of priority (Pocock et al. 2012)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes, Estimate, Mask, wald

# Pairs are judged this many at a time, so that memory does not grow with the square of the trial's size.
PAIRS_AT_ONCE = 500_000
# A difference that exceeds a threshold by less than this share of a typical value does so only by rounding.
ROUNDING = 1e-11


class Tier(Protocol):
    """One outcome of the hierarchy. People are known by their position in its arrays."""

    def higher_and_lower(self, first: Codes, second: Codes) -> tuple[Mask, Mask]:
        """With a row for each of `first` and a column for each of `second`: is the first known to be higher; lower."""


class Values:
    """An outcome that is a number or a rank. A missing value is neither higher nor lower than any other."""

    def __init__(self, values: Array, threshold: float = 0) -> None:
        self.values, self.threshold = values, threshold + _rounding(values)

    def higher_and_lower(self, first: Codes, second: Codes) -> tuple[Mask, Mask]:
        """By more than the threshold."""
        difference = self.values[first, None] - self.values[second]
        return difference > self.threshold, difference < -self.threshold


class Times:
    """A time to event, by Gehan's (1965) rule. Someone censored on the day of another's event has outlasted them."""

    def __init__(self, time: Array, event: Array, threshold: float = 0) -> None:
        time = np.where(np.isnan(event), np.nan, time)
        rounding = _rounding(time)
        self.free_until = np.where(event == 1, time - rounding, time + 2 * rounding)
        self.to_outlast = np.where(event == 1, time + threshold, np.inf)

    def higher_and_lower(self, first: Codes, second: Codes) -> tuple[Mask, Mask]:
        """Higher is outlasting the other's event by more than the threshold."""
        higher = self.free_until[first, None] > self.to_outlast[second]
        return higher, self.to_outlast[first, None] < self.free_until[second]


class Episodes:
    """Recurrent events, counted over the follow-up that the two people share."""

    def __init__(self, follow_up: Array, person: Codes, time: Array, threshold: float = 0) -> None:
        self.follow_up, self.person, self.time, self.threshold = follow_up, person, time, threshold

    def higher_and_lower(self, first: Codes, second: Codes) -> tuple[Mask, Mask]:
        """Higher is having more events, by more than the threshold."""
        difference = self._events_seen(first, second) - self._events_seen(second, first).T
        is_known = ~np.isnan(self.follow_up[first, None] + self.follow_up[second])
        return is_known & (difference > self.threshold), is_known & (difference < -self.threshold)

    def _events_seen(self, people: Codes, others: Codes) -> Codes:
        """How many events each of `people` had by the end of each other's follow-up."""
        row_of = np.full(len(self.follow_up), -1)
        row_of[people] = np.arange(len(people))
        is_theirs = row_of[self.person] >= 0
        ends, column_of = np.unique(np.nan_to_num(self.follow_up[others]), return_inverse=True)
        counts = np.zeros((len(people), len(ends) + 1), dtype=np.intp)
        np.add.at(counts, (row_of[self.person[is_theirs]], np.searchsorted(ends, self.time[is_theirs])), 1)
        return counts.cumsum(axis=1)[:, column_of]


def _rounding(values: Array) -> float:
    sizes = np.abs(values[~np.isnan(values) & (values != 0)])
    return ROUNDING * (float(np.median(sizes)) if len(sizes) else 1.0)


@dataclass(frozen=True)
class Tally:
    """The pairs of two arms. Wins come before losses in every array."""

    pairs: int
    by_tier: Codes
    """A row for each tier: the pairs that it decided as wins, and as losses."""
    shares: Array
    """Of all pairs."""
    covariance: Array
    """Of the shares."""
    weight: float
    """Its weight as a stratum (Dong et al. 2018)."""


def tally(tiers: Sequence[tuple[Tier, bool]], first: Codes, second: Codes) -> Tally:
    """Judge every pair. Each tier comes with whether higher is better. The covariance is Bebu and Lachin's (2016)."""
    by_tier = np.zeros((len(tiers), 2), dtype=np.intp)
    of_first, of_second = np.zeros((2, len(first))), np.zeros((2, len(second)))
    step = max(PAIRS_AT_ONCE // len(second), 1)
    for start in range(0, len(first), step):
        rows = slice(start, start + step)
        is_open = np.ones((len(first[rows]), len(second)), dtype=bool)
        for position, (tier, higher_is_better) in enumerate(tiers):
            higher, lower = tier.higher_and_lower(first[rows], second)
            for side, is_ahead in enumerate((higher, lower) if higher_is_better else (lower, higher)):
                decided = is_ahead & is_open
                of_each_row = decided.sum(axis=1)
                by_tier[position, side] += of_each_row.sum()
                of_first[side, rows] += of_each_row
                of_second[side] += decided.sum(axis=0)
            is_open &= ~(higher | lower)
    pairs = len(first) * len(second)
    covariance = np.cov(of_first / len(second), bias=True) / len(first)
    covariance += np.cov(of_second / len(first), bias=True) / len(second)
    return Tally(pairs, by_tier, by_tier.sum(axis=0) / pairs, covariance, pairs / (len(first) + len(second)))


def over_strata(strata: Sequence[Tally]) -> Tally:
    """Counts are added, and shares averaged with Mantel-Haenszel weights (Dong et al. 2018)."""
    total_weight = sum(stratum.weight for stratum in strata)
    by_tier, shares, covariance = np.zeros_like(strata[0].by_tier), np.zeros(2), np.zeros((2, 2))
    for stratum in strata:
        by_tier += stratum.by_tier
        shares += stratum.weight / total_weight * stratum.shares
        covariance += (stratum.weight / total_weight) ** 2 * stratum.covariance
    return Tally(sum(stratum.pairs for stratum in strata), by_tier, shares, covariance, total_weight)


def win_ratio(pairs: Tally, alpha: float) -> Estimate:
    """Wins over losses, with limits on the log scale."""
    won, lost = pairs.shares
    if not (won and lost):
        raise NotEstimable(f"There are no {'losses' if won else 'wins'}, so the win ratio has no finite logarithm.")
    return wald(np.log(won / lost), _standard_error(pairs, 1 / won, -1 / lost), alpha).as_ratio()


def net_benefit(pairs: Tally, alpha: float) -> Estimate:
    """The share of pairs won less the share lost (Buyse 2010)."""
    won, lost = pairs.shares
    return wald(won - lost, _standard_error(pairs, 1, -1), alpha)


def win_odds(pairs: Tally, alpha: float) -> Estimate:
    """The win ratio with each tie as half a win and half a loss (Brunner, Vandemeulebroecke and Mütze 2021)."""
    won, lost = pairs.shares
    net = won - lost
    if np.isclose(abs(net), 1, rtol=0, atol=1e-12):
        raise NotEstimable("One arm wins every pair, so the win odds have no finite logarithm.")
    slope = 2 / (1 - net**2)
    return wald(np.log((1 + net) / (1 - net)), _standard_error(pairs, slope, -slope), alpha).as_ratio()


def _standard_error(pairs: Tally, by_wins: float, by_losses: float) -> float:
    """By the delta method, given a statistic's derivatives. What is left after cancellation by rounding is zero."""
    gradient = np.array([by_wins, by_losses])
    variance = float(gradient @ pairs.covariance @ gradient)
    return float(np.sqrt(variance)) if variance > 1e-24 else 0.0
