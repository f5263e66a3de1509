"""Sums over risk sets, and the partial likelihood (Cox 1972) that Cox, frailty and Fine-Gray models share.

Every sum is a running total over the distinct event times, so the work grows in step with the number of people.
"""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from sap_cli.stats.fit import Array, Codes, Mask

# A sum of relative risks below this cannot be squared.
SMALLEST_TOTAL = 1e-150


class RiskSets:
    """One set for each distinct event time in each stratum, ordered by stratum and then time."""

    def __init__(
        self, time: Array, event: Array, strata: Codes, efron: bool = False, start: Array | None = None
    ) -> None:
        """With `start`, each row is a spell: it is at risk after that time, up to and including `time`."""
        self.event = event
        distinct, rank = np.unique(time, return_inverse=True)
        # One number that sorts people by stratum and then by time.
        place = strata * len(distinct) + rank
        places, tied = np.unique(place[event == 1], return_counts=True)
        self.strata, self.time = places // len(distinct), distinct[places % len(distinct)]
        self.last = np.searchsorted(places, place, side="right") - 1
        """The last set that each person is in, if they are in any."""
        self.in_any = ((self.last >= 0) & (self.strata[self.last] == strata)).astype(float)
        self.leaving = self.tally(self.last, self.in_any == 1)
        self.has_start = start is not None
        if start is not None:
            times_passed = np.searchsorted(distinct, start, side="right")
            self.last_missed = np.searchsorted(places, strata * len(distinct) + times_passed) - 1
            """The last set of its stratum that came before each spell, if it missed any."""
            self.missed_any = (self.last_missed >= 0) & (self.strata[self.last_missed] == strata)
            self.leaving = self.leaving - self.tally(self.last_missed, self.missed_any)
        self.failing = self.tally(self.last, event == 1)
        self.who_failed = np.flatnonzero(event)[np.argsort(self.last[event == 1], kind="stable")]
        self.set_of_event = self.last[self.who_failed]
        earlier_ties = np.arange(tied.sum()) - (np.cumsum(tied) - tied)[self.set_of_event]
        self.efron_share = earlier_ties / tied[self.set_of_event] * efron
        """Efron (1977): at the j-th of d tied events, (j - 1)/d of each of those people has left the set."""

    def tally(self, sets: Codes, counted: Mask) -> sparse.csr_array:
        """The sparse matrix that adds each counted person's value to one set."""
        people = np.flatnonzero(counted)
        return sparse.csr_array((np.ones(len(people)), (sets[people], people)), shape=(len(self.time), len(counted)))

    def at_risk(self, values: Array) -> Array:
        """For each set, the sum of its members' values."""
        return self.running_total(dense(self.leaving @ values), backwards=True)

    def while_at_risk(self, values: Array) -> Array:
        """For each person, the sum of the values of the sets that they are in."""
        totals = self.running_total(values)
        to_the_end = scale_rows(self.in_any, totals[self.last])
        return to_the_end - scale_rows(self.missed_any, totals[self.last_missed]) if self.has_start else to_the_end

    def running_total(self, values: Array, backwards: bool = False) -> Array:
        """The cumulative sum over the sets of each stratum, from its first event time or back from its last."""
        order = slice(None, None, -1 if backwards else 1)
        if self.strata[0] == self.strata[-1]:
            return np.cumsum(values[order], axis=0)[order]
        totals = pd.DataFrame(values[order]).groupby(self.strata[order]).cumsum()
        return totals.to_numpy().reshape(values.shape)[order]

    def over_ties(self, values: Array) -> Array:
        """For each set, the sum of its events' values."""
        return np.bincount(self.set_of_event, values).astype(float)

    def at_events(self, values: Array) -> Array:
        """For each event, the sum of the values of those then at risk."""
        at_risk, failing = self.at_risk(values), self.failing @ values
        return at_risk[self.set_of_event] - scale_rows(self.efron_share, failing[self.set_of_event])


class PartialLikelihood:
    """The log partial likelihood and its derivatives, at one value of each person's linear predictor."""

    def __init__(self, sets: RiskSets, predictor: Array) -> None:
        self.sets = sets
        relative = predictor - predictor.max()
        self.risk = np.exp(relative)
        self.total = sets.at_events(self.risk)
        computable = self.total.min() > SMALLEST_TOTAL
        self.value = float(sets.event @ relative - np.log(self.total).sum()) if computable else -np.inf

    def expected_events(self, weight: Array | float = 1.0) -> Array:
        """Each person's chance of being the one to fail, summed over the events, each of which may have a weight."""
        sets, hazard = self.sets, weight / self.total
        spared = sets.event * sets.over_ties(hazard * sets.efron_share)[sets.last]
        return self.risk * (sets.while_at_risk(sets.over_ties(hazard)) - spared)

    @cached_property
    def expected(self) -> Array:
        """Each person's expected number of events: their cumulative hazard at the end of follow-up."""
        return self.expected_events()

    def means(self, design: Array) -> Array:
        """For each event, the risk-weighted mean of each column among those at risk."""
        return self.sets.at_events(scale_rows(self.risk, design)) / self.total[:, None]

    def score(self, design: Array) -> Array:
        """The gradient in the coefficients: the design times the martingale residuals."""
        return design.T @ (self.sets.event - self.expected)

    def information(self, design: Array, weight: Array | None = None) -> Array:
        """The columns' covariance among those at risk, summed over the events. The design may be sparse."""
        sets, weighted = self.sets, scale_rows(self.risk, design)
        expected = self.expected if weight is None else self.expected_events(weight)
        # An event's mean is (at_risk - efron_share × failing) / total. Expanding its square lets ties share the work.
        at_risk, failing = sets.at_risk(weighted), sets.failing @ weighted
        per_event = (1 if weight is None else weight) / self.total**2
        plain, mixed, squared = (sets.over_ties(per_event * sets.efron_share**power) for power in range(3))
        cross = scale_rows(mixed, failing).T @ at_risk
        moments = design.T @ scale_rows(expected, design) - failing.T @ scale_rows(squared, failing)
        return dense(moments) - at_risk.T @ scale_rows(plain, at_risk) + cross + cross.T


def scale_rows(factors: Array, values: Array | sparse.csr_array) -> Array:
    """Multiply each row of a vector, matrix or sparse matrix by its factor."""
    if isinstance(values, np.ndarray):
        return (values.T * factors).T
    scaled = values.tocsr(copy=True)
    scaled.data *= np.repeat(factors, np.diff(scaled.indptr))
    return scaled


def dense(values: Array | sparse.sparray) -> Array:
    """The values as an ordinary array."""
    return values if isinstance(values, np.ndarray) else values.toarray()
