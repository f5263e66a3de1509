"""What the time-to-event methods share: each arm's curve, its rows and series, and their footnotes."""

import math

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable, listed
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.regression import Regression
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row, Series, number_text
from sap_cli.stats.fit import Array, Estimate
from sap_cli.stats.survival.cumulative_incidence import cumulative_incidence
from sap_cli.stats.survival.kaplan_meier import Curve, kaplan_meier
from sap_cli.stats.survival.life_table import life_table, merge_rounding

MOST_INTERVALS = 8


class HazardRegression(Regression):
    """A baseline hazard takes the place of the intercept."""

    intercept = False

    def at_limit(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        return None if cell.column("event").any() else "no events"


def follow_up(frame: Frame) -> tuple[Array, Array]:
    """Times, with those that differ only by rounding tied, and events."""
    return merge_rounding(frame.column("time")), frame.column("event")


def competing_follow_up(frame: Frame) -> tuple[Array, Array, Array]:
    """Times exactly as they are, as in R's cmprsk; events; and competing events."""
    return frame.column("time"), frame.column("event"), frame.column("competing")


def _occupied_arms(frame: Frame) -> dict[str, Frame]:
    return {arm: own for arm in frame.arms if len(own := frame.of_arms(arm))}


def survival_curves(frame: Frame, alpha: float) -> dict[str, Curve]:
    """The Kaplan-Meier curve of each arm that has anyone."""
    return {arm: kaplan_meier(life_table(*follow_up(own)), alpha) for arm, own in _occupied_arms(frame).items()}


def incidence_curves(frame: Frame, alpha: float) -> dict[str, Curve]:
    """The cumulative incidence of each arm that has anyone."""
    tables = {arm: life_table(*competing_follow_up(own)) for arm, own in _occupied_arms(frame).items()}
    return {arm: cumulative_incidence(table, alpha) for arm, table in tables.items()}


def require_events(pair: Frame) -> None:
    """Raises NotEstimable if nobody in the two arms has the event."""
    if not pair.column("event").any():
        raise NotEstimable("There are no events in either arm.")


def time_point(statistic: str, estimate: Estimate, curve: Curve, arm: str, time: float, note: str) -> Findings:
    """An arm's estimate and number at risk at one of the plan's `times`."""
    visit, at_risk = number_text(time), float(curve.table.at_risk_at(np.array(time)))
    rows = [row(statistic, estimate, arm=arm, visit=visit, note=note), Row("at_risk", at_risk, arm=arm, visit=visit)]
    return Findings(rows, notes=[note] if note else [])


def curve_series(name: str, curves: dict[str, Curve], until: float | None = None) -> list[Series]:
    """Each arm's steps from time 0 to its last follow-up, its censoring marks, and its numbers at risk."""
    ticks = _round_times(until or max((curve.table.time[-1] for curve in curves.values()), default=0))
    ticks = [tick for tick in ticks if not until or tick <= until]
    series = []
    for arm, curve in curves.items():
        table = curve.table
        corners, marks = (table.events > 0) | (table.time == table.time[-1]), table.censored > 0
        steps = {
            "time": [0, *table.time[corners].tolist()],
            "estimate": [curve.start.value, *curve.estimate[corners].tolist()],
            "lower": [math.nan, *curve.lower[corners].tolist()],
            "upper": [math.nan, *curve.upper[corners].tolist()],
        }
        series += [
            Series(name, steps, arm),
            Series("censored", {"time": table.time[marks].tolist(), "estimate": curve.estimate[marks].tolist()}, arm),
            Series("at_risk", {"time": ticks, "n": table.at_risk_at(np.array(ticks)).tolist()}, arm),
        ]
    return series


def _round_times(last: float) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, from 0 to the first that is not before `last`."""
    if last == 0:
        return [0]
    power = math.floor(math.log10(last / MOST_INTERVALS))
    step = next(step for digit in (1, 2, 5, 10) if (step := digit * 10.0**power) * MOST_INTERVALS >= last)
    return [round(step * count, -power) for count in range(math.ceil(last / step) + 1)]


def ends_before(arm: str, curve: Curve, time: float) -> str:
    """Says so, if a survival curve has to be extended to reach this time. One that has fallen to 0 is complete."""
    last = curve.table.time[-1]
    if time <= last or curve.estimate[-1] == 0:
        return ""
    return f"Follow-up in arm {arm} ends at {last:g}; its curve is extended at its last value beyond that."


def no_later_estimate(arm: str, curve: Curve) -> str:
    """The note on a time that lies beyond a curve which is not extended."""
    return f"Follow-up in arm {arm} ends at {curve.table.time[-1]:g}: no later estimate."


def stratification(analysis: Analysis) -> str:
    """The clause of a footnote that names the strata, if there are any."""
    return f", stratified by {listed(list(analysis.strata))}" if analysis.strata else ""


def cause_specific(frame: Frame) -> list[str]:
    """The footnote for an outcome whose competing events this method censors."""
    note = (
        "Competing events are censored, so this analysis is cause-specific: "
        "one minus the Kaplan-Meier curve overstates the chance of the event."
    )
    return [note] if frame.outcome.competing else []
