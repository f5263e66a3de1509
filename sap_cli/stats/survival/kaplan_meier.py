"""Survival curves (Kaplan and Meier 1958), their medians and restricted means, and the log-rank test."""

from dataclasses import dataclass

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes, Estimate, Mask, critical_value
from sap_cli.stats.survival.life_table import ROUNDING, LifeTable, divide
from sap_cli.stats.survival.risk_sets import RiskSets

NOT_COMPARABLE = "No event happened at a time when the two arms could be compared."


@dataclass(frozen=True)
class Curve:
    """A right-continuous step function, given at each time of its life table. What is undefined is NaN."""

    table: LifeTable
    estimate: Array
    se: Array
    lower: Array
    upper: Array
    start: Estimate
    """What holds before the first of those times."""

    def at(self, time: float) -> Estimate:
        """The curve's value, standard error and limits at a time, counting any event at that time."""
        line = int(np.searchsorted(self.table.time, time, side="right")) - 1
        if line < 0:
            return self.start
        numbers = (column[line] for column in (self.estimate, self.se, self.lower, self.upper))
        value, se, lower, upper = (None if np.isnan(number) else float(number) for number in numbers)
        return Estimate(value, se, lower=lower, upper=upper)


def log_log_limits(estimate: Array, se: Array, alpha: float) -> tuple[Array, Array]:
    """Normal limits for log(-log p) (Kalbfleisch and Prentice 2002). There are none at 0 or 1."""
    inside = np.where((estimate > 0) & (estimate < 1), estimate, np.nan)
    with np.errstate(over="ignore"):
        power = np.exp(critical_value(alpha) * se / (inside * -np.log(inside)))
    return inside**power, inside ** (1 / power)


def kaplan_meier(table: LifeTable, alpha: float) -> Curve:
    """Kaplan and Meier's (1958) curve. Greenwood's standard errors are undefined once it reaches 0."""
    survival = table.survival
    greenwood_sum = np.cumsum(_greenwood_terms(table))
    se = np.where(survival > 0, survival * np.sqrt(greenwood_sum), np.nan)
    return Curve(table, survival, se, *log_log_limits(survival, se, alpha), Estimate(1, 0, lower=1, upper=1))


def _greenwood_terms(table: LifeTable) -> Array:
    return divide(table.events, table.at_risk * (table.at_risk - table.events))


def median(curve: Curve) -> Estimate:
    """Where the curve, and each of its limits, falls to a half (Brookmeyer and Crowley 1982)."""
    value, lower, upper = (_half_way(curve.table.time, line) for line in (curve.estimate, curve.lower, curve.upper))
    return Estimate(value, lower=lower, upper=upper)


def _half_way(time: Array, height: Array) -> float | None:
    """A step at exactly a half gives its midpoint; the last step ends with follow-up."""
    if not (height <= 0.5).any():
        return None

    def highest_step(below: float) -> float:
        # A limit can rise again in a thin tail, so this need not be the first such step. R reads it the same way.
        steps = np.flatnonzero(height < below)
        return float(time[steps[np.argmax(height[steps])]] if len(steps) else time[-1])

    return (highest_step(0.5 + ROUNDING) + highest_step(0.5 - ROUNDING)) / 2


def restricted_mean(table: LifeTable, horizon: float) -> tuple[float, float]:
    """The area under the curve up to `horizon`, and its standard error (Klein and Moeschberger 2003, 4.5)."""
    edges = np.minimum(np.append(table.time, horizon), horizon)
    step_areas = table.survival * np.diff(edges)
    area_after = np.cumsum(step_areas[::-1])[::-1]
    variance = area_after**2 @ _greenwood_terms(table)
    # The curve is 1 until the first time.
    return float(edges[0] + area_after[0]), float(np.sqrt(variance))


def logrank_score(time: Array, event: Array, active: Mask, strata: Codes) -> tuple[float, float]:
    """Observed less expected events in the active arm, with the hypergeometric variance (Mantel 1966)."""
    sets = RiskSets(time, event, strata)
    everyone = np.ones(len(time))
    at_risk, events = sets.at_risk(everyone), sets.failing @ everyone
    share = sets.at_risk(active.astype(float)) / at_risk
    variance = (events * share * (1 - share)) @ divide(at_risk - events, at_risk - 1)
    if variance <= 0:
        raise NotEstimable(NOT_COMPARABLE)
    observed, expected = event[active].sum(), events @ share
    return float(observed - expected), float(variance)
