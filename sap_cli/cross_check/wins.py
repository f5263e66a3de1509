"""A second calculation of the win ratio, which takes one person of the active arm at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from sap_cli.cross_check.exported import Exported
from sap_cli.cross_check.second import WRITTEN_OUT, Array, Second, wald
from sap_cli.plan.base import Text

# Given one person and their opponents, by position: 1 where the person is higher, -1 where lower, and otherwise 0.
Judge = Callable[[int, np.ndarray], Array]
# A difference that is on paper exactly the threshold must not pass it by rounding.
ROUNDING = 1e-9


def compare_wins(pair: Exported, is_active: np.ndarray) -> Iterator[Second]:
    """The win ratio, win odds and net benefit, with the variance of Bebu and Lachin (2016)."""
    analysis, strata = pair.analysis, pair.strata()
    judges = [(_judge(pair, analysis.outcome, "", 0), analysis.better)]
    for further in analysis.then:
        judges.append((_judge(pair, further.outcome, f"{further.outcome} ", further.by_more_than), further.better))

    shares, covariance, total_weight = np.zeros(2), np.zeros((2, 2)), 0.0
    for stratum in np.unique(strata):
        active, control = (np.flatnonzero(own & (strata == stratum)) for own in (is_active, ~is_active))
        if len(active) and len(control):
            weight = len(active) * len(control) / (len(active) + len(control))
            of_active, of_control = _shares_won_and_lost(judges, active, control)
            shares += weight * of_active.mean(axis=0)
            covariance += weight**2 * sum(np.cov(own.T, bias=True) / len(own) for own in (of_active, of_control))
            total_weight += weight
    (won, lost), covariance = shares / total_weight, covariance / total_weight**2

    def estimate(statistic: str, value: float, gradient: Array) -> Second:
        return wald(statistic, WRITTEN_OUT, value, float(np.sqrt(gradient @ covariance @ gradient)), analysis.alpha)

    net, of_net = won - lost, np.array([1.0, -1.0])
    yield estimate("win_ratio", np.log(won / lost), np.array([1 / won, -1 / lost])).as_ratio()
    yield estimate("win_odds", np.log((1 + net) / (1 - net)), 2 * of_net / (1 - net**2)).as_ratio()
    yield estimate("net_benefit", net, of_net)


def _shares_won_and_lost(judges: list[tuple[Judge, str]], active: np.ndarray, control: np.ndarray) -> list[Array]:
    """For each person of each arm, the shares of their pairs that the active arm wins, and loses."""
    of_active, of_control = np.zeros((len(active), 2)), np.zeros((len(control), 2))
    for position, person in enumerate(active):
        verdict = np.zeros(len(control))
        for judge, better in judges:
            verdict = np.where(verdict == 0, judge(person, control) * (1 if better == "higher" else -1), verdict)
        won_and_lost = np.column_stack([verdict > 0, verdict < 0])
        of_active[position] = won_and_lost.mean(axis=0)
        of_control += won_and_lost / len(active)
    return [of_active, of_control]


def _judge(pair: Exported, name: Text, prefix: str, threshold: float) -> Judge:
    outcome = pair.plan.outcomes[name]
    if outcome.type == "time_to_event":
        return _by_time(pair.numbers(f"{prefix}time"), pair.numbers(f"{prefix}event"), threshold)
    if outcome.type == "recurrent":
        times = [np.array(text.split(), dtype=float) for text in pair.rows[f"{prefix}event_times"]]
        follow_up = np.where(np.isnan(pair.numbers(f"{prefix}value")), np.nan, pair.numbers(f"{prefix}exposure"))
        return _by_events(times, follow_up, threshold)
    if outcome.levels:
        positions = {str(level): position for position, level in enumerate(outcome.levels)}
        values = pair.rows[f"{prefix}value"].map(positions).to_numpy(dtype=float)
    else:
        values = pair.numbers(f"{prefix}value") / (pair.numbers(f"{prefix}exposure") if outcome.exposure else 1)
    return lambda person, others: _beyond(values[person] - values[others], threshold)


def _beyond(difference: Array, threshold: float) -> Array:
    """The sign of a difference that is more than the threshold; 0 for any other, or a missing one."""
    return np.where(np.abs(difference) > threshold + ROUNDING, np.sign(difference), 0.0)


def _by_time(time: Array, event: Array, threshold: float) -> Judge:
    time = np.where(np.isnan(event), np.nan, time)

    def judge(person: int, others: np.ndarray) -> Array:
        difference = time[person] - time[others]
        later = _beyond(difference, threshold)
        if threshold == 0:
            # Someone who is censored at the time of the other's event has outlasted them.
            later = np.where(np.abs(difference) <= ROUNDING, event[others] - event[person], later)
        earlier_had_event = np.where(later > 0, event[others], event[person]) == 1
        return np.where(earlier_had_event, later, 0.0)

    return judge


def _by_events(times: list[Array], follow_up: Array, threshold: float) -> Judge:
    every_time = np.concatenate(times)
    whose = np.repeat(np.arange(len(times)), [len(own) for own in times])

    def judge(person: int, others: np.ndarray) -> Array:
        own = np.searchsorted(np.sort(times[person]), follow_up[others], side="right")
        theirs = np.bincount(whose[every_time <= follow_up[person]], minlength=len(times))[others]
        return np.where(np.isnan(follow_up[person] + follow_up[others]), 0.0, _beyond(own - theirs, threshold))

    return judge
