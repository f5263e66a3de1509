"""Coverage and cost of time ratios, periods, landmarks, and weighted, stratified and permutation tests. Synthetic."""

import sys
import time
import tracemalloc
from functools import partial

import numpy as np
from harness import verdict
from threadpoolctl import threadpool_limits

from sap_cli.stats.basic.permutation import t_permutation_p
from sap_cli.stats.basic.stratified_ranks import stratified_shift
from sap_cli.stats.fit import Array, Estimate, critical_value
from sap_cli.stats.survival.accelerated_failure import accelerated_failure, fit_from
from sap_cli.stats.survival.cox import cox_regression
from sap_cli.stats.survival.kaplan_meier import kaplan_meier, logrank_score, quantile, survival_difference
from sap_cli.stats.survival.life_table import life_table
from sap_cli.stats.survival.risk_sets import RiskSets

PEOPLE, REPLICATES = 400, 2000
Random = np.random.Generator


def covers(estimate: Estimate, truth: float) -> bool:
    return estimate.lower <= truth <= (np.inf if estimate.upper is None else estimate.upper)


def censored(random: Random, years: Array) -> tuple[Array, Array]:
    end = random.uniform(1, 3, len(years))
    return np.minimum(years, end), (years <= end).astype(float)


def time_ratio(distribution: str, random: Random, people: int) -> bool:
    """lifelines takes too long for 2,000 fits, so small trials take Newton's steps to the maximum from the truth."""
    design = np.column_stack([np.ones(people), np.arange(people) % 2, random.normal(size=people)])
    errors = {
        "weibull": -random.gumbel(size=people),
        "lognormal": random.normal(size=people),
        "loglogistic": random.logistic(size=people),
    }
    truth = np.array([0.5, 0.3, 0.4, np.log(0.8)])
    years, event = censored(random, np.exp(design @ truth[:-1] + 0.8 * errors[distribution]))
    if people == PEOPLE:
        fit = fit_from(truth, design, np.log(years), event, distribution)
    else:
        fit = accelerated_failure(design, years, event, distribution)
    return covers(fit.estimate(np.array([0.0, 1.0, 0.0]), 0.05), truth[1])


def later_period(random: Random, people: int) -> bool:
    """Treatment halves the hazard, but only after half a year."""
    arm, years = np.arange(people) % 2, random.exponential(2, people)
    years, event = censored(random, years + arm * np.maximum(years - 0.5, 0))
    goes_on = years > 0.5
    period = np.repeat([0, 1], [people, goes_on.sum()])
    treated = np.append(arm, arm[goes_on]).astype(float)
    stop, events = np.append(np.minimum(years, 0.5), years[goes_on]), np.append(event * ~goes_on, event[goes_on])
    fit = cox_regression(np.column_stack([treated, treated * period]), RiskSets(stop, events, period, efron=True))
    return covers(fit.estimate(np.ones(2), 0.05), np.log(0.5))


def landmark(random: Random, people: int) -> bool:
    tables = [life_table(*censored(random, random.exponential(mean, people // 2))) for mean in (3, 2)]
    first, second = (kaplan_meier(table, 0.05).at(1.5) for table in tables)
    return covers(survival_difference(first, second, 0.05), np.exp(-1.5 / 3) - np.exp(-1.5 / 2))


def quartile(random: Random, people: int) -> bool:
    curve = kaplan_meier(life_table(*censored(random, random.exponential(2, people // 2))), 0.05)
    return covers(quantile(curve, 0.25), -2 * np.log(0.75))


def weighted_logrank(random: Random, people: int) -> bool:
    """A test covers when it does not reject a true null hypothesis."""
    years, event = censored(random, random.exponential(2, people))
    score, variance = logrank_score(years, event, np.arange(people) % 2 == 1, np.arange(people) % 3, 0, 1)
    return abs(score) < critical_value(0.05) * np.sqrt(variance)


def van_elteren_shift(random: Random, people: int) -> bool:
    strata = [
        (random.gamma(2, size=people // 8) + base + 1, random.gamma(2, size=people // 8) + base) for base in range(4)
    ]
    return covers(stratified_shift(strata, 0.05), 1)


def permutation(random: Random, people: int) -> bool:
    active, control = random.lognormal(size=people // 20), random.lognormal(size=people // 10)
    return t_permutation_p(active, control, False, 199, random) > 0.05


def cost(engine: partial, people: int) -> Array:
    """Seconds of CPU, and peak bytes."""
    tracemalloc.start()
    start = time.process_time()
    engine(np.random.default_rng(0), people)
    spent = np.array([time.process_time() - start, tracemalloc.get_traced_memory()[1]])
    tracemalloc.stop()
    return spent


def main() -> bool:
    engines = {name: partial(time_ratio, name) for name in ("weibull", "lognormal", "loglogistic")}
    for engine in (later_period, landmark, quartile, weighted_logrank, van_elteren_shift, permutation):
        engines[engine.__name__] = partial(engine)
    met = []
    for seed, (name, engine) in enumerate(engines.items()):
        random = np.random.default_rng(seed)
        covered = sum(engine(random, PEOPLE) for _ in range(REPLICATES))
        met.append(verdict(f"{name}, percent covered", 100 * covered / REPLICATES, at_least=93.5, at_most=96.5))
        # The first call loads the libraries.
        engine(random, 2 * PEOPLE)
        growth = cost(engine, 50_000) / cost(engine, 5_000)
        met.append(verdict(f"{name}, time for ten times the people", growth[0], at_most=12))
        met.append(verdict(f"{name}, memory for ten times the people", growth[1], at_most=12))
    return all(met)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(not main())
