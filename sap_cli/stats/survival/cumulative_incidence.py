"""The chance of an event when others compete with it (Aalen and Johansen 1978), and Gray's test (Gray 1988)."""

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Estimate, Mask
from sap_cli.stats.survival.kaplan_meier import NOT_COMPARABLE, Curve, log_log_limits
from sap_cli.stats.survival.life_table import LifeTable, divide, just_before, life_table


def cumulative_incidence(table: LifeTable, alpha: float) -> Curve:
    """Aalen and Johansen's (1978) curve, with Aalen's (1978) variance corrected for ties."""
    incidence = incidence_of(table)
    jump = (just_before(table.survival, 1) / table.at_risk) ** 2
    own = jump * table.events * tie_factor(table.events, table.at_risk)
    other = jump * table.competing * tie_factor(table.competing, table.at_risk)
    slope = divide(np.ones(len(jump)), table.survival)

    def sum_of_squares(weight: Array, level: Array) -> Array:
        """At each time T, the sum over t up to T of weight(t) × (level(t) - slope(t) × incidence(T))²."""
        square = np.cumsum(weight * level**2)
        product = np.cumsum(weight * (level * slope))
        slopes = np.cumsum(weight * slope**2)
        return square - 2 * incidence * product + incidence**2 * slopes

    variance = sum_of_squares(own, 1 + slope * incidence) + sum_of_squares(other, slope * incidence)
    se = np.sqrt(np.maximum(variance, 0))
    return Curve(table, incidence, se, *log_log_limits(incidence, se, alpha), Estimate(0, 0))


def incidence_of(table: LifeTable) -> Array:
    """The cumulative incidence just after each time."""
    incidence = np.cumsum(just_before(table.survival, 1) * divide(table.events, table.at_risk))
    # Where everyone has had the event, rounding must not leave the sum just short of 1, or beyond it.
    return np.where((table.survival == 0) & (not table.competing.any()), 1, incidence)


def tie_factor(tied: Array, at_risk: Array) -> Array:
    """How much ties shrink a variance."""
    return 1 - divide(np.maximum(tied - 1, 0), at_risk - 1)


def gray_score(time: Array, event: Array, competing: Array, active: Mask) -> tuple[float, float]:
    """The active arm's excess of events in Gray's (1988) test of two arms, with the weight ρ = 0; and its variance."""
    # Once either arm has nobody left, later times add nothing.
    grid, end = np.unique(time), min(time[active].max(), time[~active].max())
    arms = [life_table(time[arm], event[arm], competing[arm], grid).until(end) for arm in (active, ~active)]
    events = arms[0].events + arms[1].events
    # The paper's h: the size that an arm would have without censoring. Then its R: those yet to have the event.
    sizes = [arm.at_risk / just_before(arm.survival, 1) for arm in arms]
    waiting = [size * (1 - just_before(incidence_of(arm), 0)) for arm, size in zip(arms, sizes, strict=True)]
    score = np.sum(arms[0].events - events * waiting[0] / (waiting[0] + waiting[1]))

    total = sizes[0] + sizes[1]
    # Under the null hypothesis, the arms share one cumulative incidence.
    incidence_step = events / total
    weight = sizes[0] * sizes[1] / total
    pooled_event_free = 1 - np.cumsum(incidence_step)
    weighted_hazard = weight * divide(incidence_step, just_before(pooled_event_free, 1))
    later_hazard = weighted_hazard.sum() - np.cumsum(weighted_hazard)
    variance = 0.0
    for arm, size in zip(arms, sizes, strict=True):
        before, ratio = just_before(arm.survival, 1), divide(pooled_event_free, arm.survival)
        own = incidence_step / size * tie_factor(events, total * before)
        other = arm.competing / size**2 * tie_factor(arm.competing, arm.at_risk)
        variance += own @ (weight + (1 - ratio) * later_hazard) ** 2 + other @ (ratio * later_hazard) ** 2
    if variance < 1e-12:
        raise NotEstimable(NOT_COMPARABLE)
    return float(score), float(variance)
