"""Do 95% intervals of the win ratio and of recurrent events cover the truth? Seeded, synthetic trials of 400 people.

Cochran's Q is judged by how often it rightly finds no interaction.
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np
from harness import verdict
from scipy import special
from threadpoolctl import threadpool_limits

from sap_cli.stats.basic import win_ratio as wins
from sap_cli.stats.basic.heterogeneity import cochran_q
from sap_cli.stats.fit import Estimate
from sap_cli.stats.sandwich import with_sandwich
from sap_cli.stats.survival.cox import cox_regression
from sap_cli.stats.survival.recurrent_events import histories, mean_events, spells
from sap_cli.stats.survival.risk_sets import RiskSets
from sap_cli.stats.survival.score_residuals import CoxEquations

PEOPLE, REPLICATES, ALPHA = 400, 2000, 0.05
ARM = np.arange(PEOPLE) % 2
HAZARDS, SHIFT, THRESHOLD, RATE_RATIO = np.array([0.4, 0.28]), 0.3, 0.5, 0.7


def covers(estimate: Estimate, truth: float) -> bool:
    return estimate.lower <= truth <= estimate.upper


def true_shares() -> tuple[float, float]:
    """Deaths are exponential, and everyone is followed for one year. Survivors differ by a normal score."""
    both_live = np.exp(-HAZARDS.sum())
    won, lost = HAZARDS / HAZARDS.sum() * (1 - both_live)
    won += both_live * special.ndtr((SHIFT - THRESHOLD) / np.sqrt(2))
    lost += both_live * special.ndtr((-SHIFT - THRESHOLD) / np.sqrt(2))
    return won, lost


def win_statistics(random: np.random.Generator) -> dict[str, bool]:
    years, score = random.exponential(1 / HAZARDS[ARM]), random.normal(SHIFT * ARM)
    tiers = [(wins.Times(np.minimum(years, 1), 1.0 * (years < 1)), True), (wins.Values(score, THRESHOLD), True)]
    whole = wins.tally(tiers, np.flatnonzero(ARM), np.flatnonzero(1 - ARM))
    strata = [wins.tally(tiers, part[1::2], part[::2]) for part in np.split(np.arange(PEOPLE), [80, 200])]
    small_strata = [wins.tally(tiers, part[1::2], part[::2]) for part in np.split(np.arange(PEOPLE), 20)]
    of_strata = [wins.win_ratio(stratum, ALPHA) for stratum in strata]
    test = cochran_q(np.log([each.value for each in of_strata]), np.array([each.se for each in of_strata]))
    won, lost = true_shares()
    return {
        "win ratio": covers(wins.win_ratio(whole, ALPHA), won / lost),
        "win odds": covers(wins.win_odds(whole, ALPHA), (1 + won - lost) / (1 - won + lost)),
        "net benefit": covers(wins.net_benefit(whole, ALPHA), won - lost),
        "win ratio in 3 strata": covers(wins.win_ratio(wins.over_strata(strata), ALPHA), won / lost),
        "win ratio in 20 strata": covers(wins.win_ratio(wins.over_strata(small_strata), ALPHA), won / lost),
        "Cochran's Q": test.p > ALPHA,
    }


def recurrent_events(random: np.random.Generator) -> dict[str, bool]:
    """Controls average one event a year. People differ in their rates, so their events are not independent."""
    follow_up = random.uniform(1, 3, PEOPLE)
    counts = random.poisson(random.gamma(2, 0.5, PEOPLE) * RATE_RATIO**ARM * follow_up)
    person = np.repeat(np.arange(PEOPLE), counts)
    time = random.random(len(person)) * follow_up[person]
    spell, design = spells(histories(follow_up, person, time)), 1.0 * ARM[:, None]
    sets = RiskSets(spell.stop, spell.event, np.zeros_like(spell.person), efron=True, start=spell.start)
    fit = cox_regression(design[spell.person], sets)
    fit = replace(fit, equations=CoxEquations(design[spell.person], fit.point, rows=spell.person))
    effect = with_sandwich(fit, design, np.arange(PEOPLE), "none").estimate(np.ones(1), ALPHA)
    of_control = ARM[person] == 0
    controls = histories(follow_up[::2], person[of_control] // 2, time[of_control])
    return {
        "Andersen-Gill": covers(effect, np.log(RATE_RATIO)),
        "mean events": covers(mean_events(controls, 2, ALPHA), 2),
    }


def main() -> bool:
    met = []
    for seed, trial in enumerate((win_statistics, recurrent_events)):
        random, covered = np.random.default_rng(seed), Counter()
        for _ in range(REPLICATES):
            covered.update({name: int(is_covered) for name, is_covered in trial(random).items()})
        for name, count in covered.items():
            percent = 100 * count / REPLICATES
            met.append(verdict(f"{name}, percent of {REPLICATES} covered", percent, at_least=93.5, at_most=96.5))
    return all(met)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(not main())
