"""The family-wise error of Dunnett's test and of graphical testing, in seeded synthetic trials with normal outcomes."""

import sys
import time

import numpy as np
from harness import verdict
from scipy import optimize, special

from sap_cli.stats.basic.dunnett import Dunnett
from sap_cli.stats.basic.graphical import graph_adjusted
from sap_cli.stats.basic.several_arms import Means, excesses, rank_excesses
from sap_cli.stats.power.boundaries import thresholds
from sap_cli.stats.power.sequential_p import sequential_p
from sap_cli.stats.survival.several_arms import gray_excesses, logrank_excesses

SEED, REPLICATES, ALPHA = 2024, 10_000, 0.05
# Alpha, and two and a half Monte Carlo standard errors.
MOST = 100 * (ALPHA + 2.5 * np.sqrt(ALPHA * (1 - ALPHA) / REPLICATES))
SIZES = np.array([20, 10, 10, 15])
AGAINST_CONTROL = np.column_stack([-np.ones(3), np.eye(3)])
ALL_PAIRS = np.array([np.eye(4)[later] - np.eye(4)[earlier] for later in range(4) for earlier in range(later)])
WEIGHTS, PASSES = [0.7, 0.3, 0], [[0, 0.5, 0.5], [1, 0, 0], [0, 1, 0]]


def p_values(random, contrasts, means):
    """Trials by contrasts, from a one-way analysis of variance."""
    df = SIZES.sum() - len(SIZES)
    estimates = random.normal(means, SIZES**-0.5, (REPLICATES, len(SIZES))) @ contrasts.T
    errors = np.sqrt(np.outer(random.chisquare(df, REPLICATES) / df, contrasts**2 @ (1 / SIZES)))
    return 2 * special.stdtr(df, -np.abs(estimates / errors))


def dunnett(random, contrasts):
    covariance = contrasts / SIZES @ contrasts.T
    errors = np.sqrt(np.diag(covariance))
    test, df = Dunnett(covariance / np.outer(errors, errors)), SIZES.sum() - len(SIZES)
    threshold = optimize.brentq(lambda p: test.adjusted(p, df) - ALPHA, 1e-4, ALPHA)
    return np.mean(p_values(random, contrasts, np.zeros(4)).min(axis=1) < threshold)


def graph(random, means):
    is_null = AGAINST_CONTROL @ means == 0
    trials = p_values(random, AGAINST_CONTROL, means)
    return np.mean([(graph_adjusted(p, WEIGHTS, PASSES)[is_null] < ALPHA).any() for p in trials])


def graph_across_looks(random):
    """Two independent hypotheses in designs of their own. A false rejection at either look counts."""
    sequential = []
    for boundary, fraction in (("obrien_fleming_spending", 0.5), ("pocock_spending", 0.3)):
        early = random.normal(size=REPLICATES)
        final = early * np.sqrt(fraction) + random.normal(size=REPLICATES) * np.sqrt(1 - fraction)
        for look, z in enumerate((early, final)):

            def threshold_at(alpha, boundary=boundary, fraction=fraction, look=look):
                return thresholds(boundary, [fraction, 1], alpha, 0)[look]

            # No p above alpha can be rejected.
            trials = 2 * special.ndtr(-np.abs(z))
            sequential.append([sequential_p(p, threshold_at) if p < ALPHA else 1 for p in trials])
    by_look = np.reshape(sequential, (2, 2, REPLICATES)).transpose(2, 1, 0)
    both_ways = [[0, 1], [1, 0]]
    return np.mean([any(graph_adjusted(p, [0.6, 0.4], both_ways).min() < ALPHA for p in looks) for looks in by_look])


def tests_of_all_arms(random, people):
    arm, strata = np.arange(people) % 3, np.arange(people) // 3 % 2
    follow_up, cause = random.exponential(size=people), random.integers(0, 3, people)
    event, competing = 1.0 * (cause == 1), 1.0 * (cause == 2)
    return {
        "proportions": excesses(event, arm, strata),
        "Welch": Means.of(random.normal(0, 1 + arm), arm, equal_variance=False),
        "ranks": rank_excesses(follow_up, arm, strata),
        "log-rank": logrank_excesses(follow_up, event, arm, strata, 0, 0),
        "Gray": gray_excesses(follow_up, event, competing, arm),
    }


def seconds(random, people):
    start = time.process_time()
    tests_of_all_arms(random, people)
    return time.process_time() - start


def main():
    random = np.random.default_rng(SEED)
    errors = {
        "Dunnett, three arms against control": dunnett(random, AGAINST_CONTROL),
        "Dunnett, all pairs of four arms": dunnett(random, ALL_PAIRS),
        "graph, no effects": graph(random, np.zeros(4)),
        "graph, one true effect": graph(random, np.array([0, 3, 0, 0])),
        "graph, two designs of two looks": graph_across_looks(random),
    }
    met = [verdict(f"family-wise error, %: {name}", 100 * error, at_most=MOST) for name, error in errors.items()]
    rejections = {}
    for _ in range(2000):
        for name, tests in tests_of_all_arms(random, 240).items():
            rejections.setdefault(f"{name}, overall", []).append(tests.overall().p < ALPHA)
            rejections.setdefault(f"{name}, trend", []).append(tests.trend(np.array([0, 1, 3]), ALPHA)[0].p < ALPHA)
    for name, rejected in rejections.items():
        met.append(verdict(f"type I error, %: {name}", 100 * np.mean(rejected), at_least=3.5, at_most=6.5))
    growth = seconds(random, 200_000) / seconds(random, 20_000)
    met.append(verdict("time for ten times the people", growth, at_most=12))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
