"""Coverage and cost of random slopes, quantile regression and a heterogeneous covariance, in synthetic trials."""

import sys
import time
import tracemalloc

import numpy as np
from harness import verdict

from sap_cli.faults import NotEstimable
from sap_cli.stats.glm.quantile import quantile_regression
from sap_cli.stats.mixed.heterogeneous import heterogeneous
from sap_cli.stats.mixed.normal_mixed import fit_normal_mixed
from sap_cli.stats.mixed.outcome_covariance import Layout
from sap_cli.stats.mixed.random_slopes import fit_own_times, require_inside_boundary
from sap_cli.stats.mixed.visit_covariance import ar1

SEED, REPLICATES, EFFECT, VISITS = 2024, 2000, 0.4, 4


def seen(random, values):
    """The person and visit of each row. Those who did badly are likelier to drop out: missing at random."""
    stays = random.random((len(values), VISITS - 1)) > np.where(values[:, :-1] < 0, 0.18, 0.04)
    return np.nonzero(np.column_stack([np.ones(len(values)), stays.cumprod(axis=1)]))


def slopes(random, people):
    """Everyone has times of their own, near four planned ones."""
    active = np.arange(people) % 2
    times = np.linspace(-1.5, 1.5, VISITS) + random.uniform(-0.3, 0.3, (people, VISITS))
    intercept, slope = random.multivariate_normal([0, 0], [[1, 0.2], [0.2, 0.5]], people).T
    values = intercept[:, None] + (slope + EFFECT * active)[:, None] * times + random.normal(size=times.shape)
    person, visit = seen(random, values)
    time_of_row, arm = times[person, visit], active[person]
    design = np.column_stack([np.ones(len(person)), arm, time_of_row, arm * time_of_row])
    fit = fit_own_times(design, values[person, visit], Layout(person, visit, {}), time_of_row, True, False)
    require_inside_boundary(fit.parameters)
    return fit


def constrained_baseline(random, people):
    """The first visit is the baseline, and the spread grows from it."""
    active, steps = np.arange(people) % 2, np.arange(VISITS)
    spread = 1 + steps / 4
    covariance = np.outer(spread, spread) * 0.6 ** np.abs(steps[:, None] - steps)
    values = random.multivariate_normal(np.zeros(VISITS), covariance, people)
    values += EFFECT * np.outer(active, steps / steps[-1])
    person, visit = seen(random, values)
    at_visit = np.eye(VISITS)[visit]
    design = np.column_stack([at_visit, at_visit[:, 1:] * active[person, None]])
    structure = heterogeneous(ar1)({str(step): step for step in steps})
    return fit_normal_mixed(design, values[person, visit], Layout(person, visit, {}), structure, True, False)


def median(random, people):
    """Skewed errors, whose spread is greater in the active arm."""
    active, baseline = np.arange(people) % 2, random.normal(size=people)
    errors = (random.lognormal(0, 0.6, people) - 1) * (1 + active / 2)
    design = np.column_stack([np.ones(people), baseline, active])
    return quantile_regression(design, 0.5 * baseline + EFFECT * active + errors, 0.5)


def covers(trial, random, people):
    """The effect is the design's last column. A fit that fails counts as a miss."""
    try:
        fit = trial(random, people)
    except NotEstimable as reason:
        print(f"       {reason}")
        return False
    effect = fit.estimate(np.eye(len(fit.coefficients))[-1], 0.05)
    return effect.lower <= EFFECT <= effect.upper


def cost(trial, people):
    """The least CPU time of three fits, and the peak of the memory that Python allocates."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        trial(np.random.default_rng(SEED), people)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    trial(np.random.default_rng(SEED), people)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([min(seconds), peak])


def main():
    met = []
    for name, trial, people in [
        ("slopes, own times", slopes, 160),
        ("mmrm, constrained baseline, heterogeneous AR(1)", constrained_baseline, 160),
        ("quantile, median", median, 300),
    ]:
        random = np.random.default_rng(SEED)
        covered = np.mean([covers(trial, random, people) for _ in range(REPLICATES)])
        met.append(verdict(f"coverage in percent, {name}", 100 * covered, at_least=93.5, at_most=96.5))
        for what, growth in zip(("time", "memory"), cost(trial, 20_000) / cost(trial, 2_000), strict=True):
            met.append(verdict(f"{what} for ten times the people, {name}", growth, at_most=12))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
