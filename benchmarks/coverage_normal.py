"""How often the normal mixed models' 95% intervals hold the true effect, in seeded synthetic trials."""

import sys

import numpy as np
from harness import verdict

from sap_cli.faults import NotEstimable
from sap_cli.stats.mixed.normal_mixed import fit_normal_mixed
from sap_cli.stats.mixed.outcome_covariance import Layout
from sap_cli.stats.mixed.visit_covariance import independent, unstructured

SEED, REPLICATES, EFFECT = 2024, 1500, 0.4


def repeated_measures(random):
    """160 people and four visits. Those who did badly are likelier to drop out: missing at random."""
    people, visits = 160, 4
    active, baseline, steps = np.arange(people) % 2, random.normal(size=people), np.arange(visits)
    spread = 1 + steps / 4
    covariance = np.outer(spread, spread) * (0.3 + 0.7 * 0.6 ** np.abs(steps[:, None] - steps))
    values = random.multivariate_normal(np.zeros(visits), covariance, people)
    values += 0.5 * baseline[:, None] + EFFECT * np.outer(active, (steps + 1) / visits)
    stays = random.random((people, visits - 1)) > np.where(values[:, :-1] < 0, 0.18, 0.04)
    person, visit = np.nonzero(np.column_stack([np.ones(people), stays.cumprod(axis=1)]))
    at_visit = np.eye(visits)[visit]
    design = np.column_stack([baseline[person], at_visit, at_visit * active[person, None]])
    structure = unstructured({str(step): step for step in steps})
    return design, values[person, visit], Layout(person, visit, {}), structure


def clusters_in_one_arm(random):
    """240 people. The active arm is treated in 12 groups of unequal size, with an ICC of 0.1."""
    people, groups = 240, 12
    active, baseline = np.arange(people) % 2, random.normal(size=people)
    group = np.where(active, random.integers(groups, size=people), -1)
    values = 0.5 * baseline + active * (EFFECT + random.normal(0, 1 / 3, groups)[group]) + random.normal(size=people)
    layout = Layout(np.arange(people), np.zeros(people, dtype=int), {"group": group})
    return np.column_stack([np.ones(people), baseline, active]), values, layout, independent({"": 0})


def covers(trial, kenward_roger):
    """The effect is the design's last column. A fit that fails counts as a miss."""
    try:
        fit = fit_normal_mixed(*trial, restricted=True, kenward_roger=kenward_roger)
    except NotEstimable as reason:
        print(f"       {reason}")
        return False
    effect = fit.estimate(np.eye(len(fit.coefficients))[-1], 0.05)
    return effect.lower <= EFFECT <= effect.upper


def main():
    met = []
    for name, draw, kenward_roger in [
        ("mmrm, Kenward-Roger", repeated_measures, True),
        ("linear_mixed, clusters in one arm, Satterthwaite", clusters_in_one_arm, False),
    ]:
        random = np.random.default_rng(SEED)
        covered = np.mean([covers(draw(random), kenward_roger) for _ in range(REPLICATES)])
        met.append(verdict(f"coverage in percent, {name}", 100 * covered, at_least=93.5, at_most=96.5))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
