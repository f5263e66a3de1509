"""Recurrent events: the spells between them, and their mean number by a given time."""

from dataclasses import dataclass, replace

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes, Estimate, wald
from sap_cli.stats.survival.life_table import merge_rounding

# A spell is (start, stop], so the first must start before time 0 for an event at that time to count.
BEFORE_THE_START = -1.0


@dataclass(frozen=True)
class Histories:
    """Everyone is at risk from time 0 to the end of their follow-up."""

    follow_up: Array
    person: Codes
    """For each event, its person's position in `follow_up`."""
    time: Array
    """Of each event."""

    def at_risk(self, times: Array) -> Array:
        """How many people are still followed at each of these times."""
        return (len(self.follow_up) - np.searchsorted(np.sort(self.follow_up), times)).astype(float)


def histories(follow_up: Array, person: Codes, time: Array) -> Histories:
    """With times that differ only by rounding tied, and events in order of person and time."""
    merged = merge_rounding(np.concatenate([follow_up, time]))
    follow_up, time = merged[: len(follow_up)], merged[len(follow_up) :]
    order = np.lexsort((time, person))
    return Histories(follow_up, person[order], time[order])


@dataclass(frozen=True)
class Spells:
    """Follow-up in the counting-process form of Andersen and Gill (1982)."""

    person: Codes
    start: Array
    stop: Array
    event: Array


def spells(seen: Histories) -> Spells:
    """A spell that ends in each event, and one from a person's last event to the end of their follow-up."""
    is_first = np.diff(seen.person, prepend=-1) != 0
    previous = np.where(is_first, BEFORE_THE_START, np.roll(seen.time, 1))
    if repeats := int(np.sum(previous == seen.time)):
        raise NotEstimable(
            f"Some events ({repeats:,}) have the same time as another of the same participant. Keep one row for "
            "each episode with the outcome's `where`, give finer times, or use `negative_binomial`."
        )
    last_event = np.full(len(seen.follow_up), BEFORE_THE_START)
    np.maximum.at(last_event, seen.person, seen.time)
    followed_on = np.flatnonzero(last_event < seen.follow_up)
    return Spells(
        person=np.concatenate([seen.person, followed_on]),
        start=np.concatenate([previous, last_event[followed_on]]),
        stop=np.concatenate([seen.time, seen.follow_up[followed_on]]),
        event=np.concatenate([np.ones(len(seen.time)), np.zeros(len(followed_on))]),
    )


def mean_curve(seen: Histories) -> tuple[Array, Array]:
    """The distinct event times, and the mean number of events by each (Nelson 1972; Aalen 1978)."""
    times, events = np.unique(seen.time, return_counts=True)
    return times, np.cumsum(events / seen.at_risk(times))


def mean_events(seen: Histories, by_time: float, alpha: float) -> Estimate:
    """The mean number of events a person, with Lawless and Nadeau's (1995) robust error and limits on the log scale."""
    has_happened = seen.time <= by_time
    if not has_happened.any():
        return Estimate(0.0)
    person, time = seen.person[has_happened], seen.time[has_happened]
    step = 1 / seen.at_risk(time)
    # A person's influence is their own steps, less their equal share of every step taken while they were followed.
    own = np.bincount(person, step, minlength=len(seen.follow_up))
    order = np.argsort(time, kind="stable")
    shared = np.append(0, np.cumsum(step[order] ** 2))[np.searchsorted(time[order], seen.follow_up, side="right")]
    mean, se = float(step.sum()), float(np.linalg.norm(own - shared))
    if se < 1e-12 * mean:
        return Estimate(mean)
    return replace(wald(np.log(mean), se / mean, alpha).as_ratio(), value=mean, se=se, p=None)
