"""Who is at risk, and who has which event, at each time. Curves and their tests are sums over this table."""

from dataclasses import dataclass

import numpy as np

from sap_cli.stats.fit import Array

# The square root of the machine's precision, as in R's survival package.
ROUNDING = float(np.sqrt(np.finfo(float).eps))


@dataclass(frozen=True)
class LifeTable:
    """The counts at each time. Someone censored at the time of an event is still at risk of it."""

    time: Array
    at_risk: Array
    events: Array
    competing: Array
    censored: Array

    @property
    def survival(self) -> Array:
        """The Kaplan-Meier chance of being free of any event, just after each time."""
        size = np.maximum(self.at_risk, 1)
        return np.cumprod((size - self.events - self.competing) / size, dtype=float)

    def until(self, end: float) -> "LifeTable":
        """The lines up to and including this time."""
        return LifeTable(*(column[self.time <= end] for column in vars(self).values()))

    def at_risk_at(self, times: Array) -> Array:
        """How many are still followed at each of these times."""
        return np.append(self.at_risk, 0)[np.searchsorted(self.time, times)]


def life_table(time: Array, event: Array, competing: Array | None = None, grid: Array | None = None) -> LifeTable:
    """One line for each distinct time, or for each time of a `grid` that includes them all."""
    grid = np.unique(time) if grid is None else grid
    line = np.searchsorted(grid, time)

    def count(marked: Array) -> Array:
        return np.bincount(line, marked, len(grid)).astype(float)

    leaving, events = count(np.ones(len(time))), count(event)
    competing_events = np.zeros(len(grid)) if competing is None else count(competing)
    at_risk = np.cumsum(leaving[::-1])[::-1]
    return LifeTable(grid, at_risk, events, competing_events, censored=leaving - events - competing_events)


def merge_rounding(time: Array) -> Array:
    """Times that differ only by rounding, such as 0.3 and 0.1 + 0.2, all become the earliest of them."""
    distinct, position = np.unique(time, return_inverse=True)
    if len(distinct) < 2:
        return time
    is_new = np.diff(distinct, prepend=-np.inf) > ROUNDING * max(1, distinct.mean())
    return distinct[is_new][np.cumsum(is_new) - 1][position]


def just_before(curve: Array, start: float) -> Array:
    """A step function's value as each time is approached."""
    return np.append(start, curve[:-1])


def divide(numerator: Array, denominator: Array) -> Array:
    """Divide one array by another.

    Zero where the denominator is zero: a time with nobody left adds nothing to a sum.
    """
    return np.divide(numerator, denominator, out=np.zeros(len(denominator)), where=denominator != 0)
