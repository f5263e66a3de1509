"""The log-rank test and Gray's test over any number of arms. Arms are codes from 0, and each has someone."""

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.basic.several_arms import Excesses
from sap_cli.stats.fit import Array, Codes
from sap_cli.stats.survival.cumulative_incidence import incidence_of, tie_factor
from sap_cli.stats.survival.kaplan_meier import logrank_weights
from sap_cli.stats.survival.life_table import divide, just_before, life_table
from sap_cli.stats.survival.risk_sets import RiskSets

NO_EVENTS = "There are no events in any arm."


def logrank_excesses(time: Array, event: Array, arm: Codes, strata: Codes, rho: float, gamma: float) -> Excesses:
    """Observed less expected events, with their hypergeometric covariance (Peto and Peto 1972)."""
    if not event.any():
        raise NotEstimable(NO_EVENTS)
    sets, in_arm = RiskSets(time, event, strata), np.eye(arm.max() + 1)[arm]
    own_at_risk, own_events = sets.at_risk(in_arm), sets.failing @ in_arm
    at_risk, events = own_at_risk.sum(axis=1), own_events.sum(axis=1)
    shares, weight = own_at_risk / at_risk[:, None], logrank_weights(sets, rho, gamma)
    spread = weight**2 * events * divide(at_risk - events, at_risk - 1)
    covariance = np.diag(spread @ shares) - (shares.T * spread) @ shares
    return Excesses(weight @ (own_events - events[:, None] * shares), covariance)


def gray_excesses(time: Array, event: Array, competing: Array, arm: Codes) -> Excesses:
    """Gray's (1988) scores with the weight ρ = 0, and their covariance. Arrays are arms by times."""
    if not event.any():
        raise NotEstimable(NO_EVENTS)
    grid, codes = np.unique(time), range(arm.max() + 1)
    tables = [life_table(time[arm == code], event[arm == code], competing[arm == code], grid) for code in codes]
    own_events = np.array([table.events for table in tables])
    # The paper's h: the size that an arm would have without censoring. Then its R: those yet to have the event.
    sizes = np.array([divide(table.at_risk, just_before(table.survival, 1)) for table in tables])
    waiting = sizes * np.array([1 - just_before(incidence_of(table), 0) for table in tables])
    events, total = own_events.sum(axis=0), sizes.sum(axis=0)
    excess = np.sum(own_events - events * waiting / waiting.sum(axis=0), axis=1)

    # Under the null hypothesis, the arms share one cumulative incidence.
    incidence_step = events / total
    pooled_event_free = 1 - np.cumsum(incidence_step)
    hazard = divide(incidence_step, just_before(pooled_event_free, 1))
    covariance = np.zeros((len(tables), len(tables)))
    for code, (table, size) in enumerate(zip(tables, sizes, strict=True)):
        # How an event in this arm moves each arm's score: at once, and through the later risk sets.
        weight = size * (np.eye(len(tables))[code][:, None] - sizes / total)
        later = (weight @ hazard)[:, None] - np.cumsum(weight * hazard, axis=1)
        ratio = divide(pooled_event_free, table.survival)
        own = divide(incidence_step, size) * tie_factor(events, total * just_before(table.survival, 1))
        other = divide(table.competing, size**2) * tie_factor(table.competing, table.at_risk)
        by_event, by_competing = weight + (1 - ratio) * later, ratio * later
        covariance += (by_event * own) @ by_event.T + (by_competing * other) @ by_competing.T
    return Excesses(excess, covariance)
