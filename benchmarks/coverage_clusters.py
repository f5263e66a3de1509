"""How often 95% intervals hold the true effect in seeded synthetic trials of 12 and 30 clusters of 5 to 60 people."""

import sys

import numpy as np
from harness import verdict
from scipy import special
from threadpoolctl import threadpool_limits

from sap_cli.faults import NotEstimable
from sap_cli.stats.basic.two_samples import mean_difference
from sap_cli.stats.glm.families import Bernoulli
from sap_cli.stats.glm.least_squares import least_squares
from sap_cli.stats.glm.likelihood import fit_likelihood
from sap_cli.stats.sandwich import with_sandwich

REPLICATES, CORRELATION, EFFECT = 2000, 0.1, -0.5


def trial(random, count):
    """The design (arm last), each person's cluster, and normal errors that are correlated within it."""
    cluster = np.repeat(np.arange(count), random.integers(5, 61, count))
    shared, own = random.normal(size=count)[cluster], random.normal(size=len(cluster))
    design = np.column_stack([np.ones(len(cluster)), cluster % 2])
    return design, cluster, np.sqrt(CORRELATION) * shared + np.sqrt(1 - CORRELATION) * own


def events(design, error):
    return (special.ndtr(error) < special.expit(EFFECT * design[:, 1])).astype(float)


def of_means(values, cluster):
    means = np.bincount(cluster, values) / np.bincount(cluster)
    return mean_difference(means[1::2], means[::2], True, 0.05)


def cluster_means(design, cluster, error):
    return of_means(EFFECT * design[:, 1] + error, cluster), EFFECT


def cluster_proportions(design, cluster, error):
    return of_means(events(design, error), cluster), special.expit(EFFECT) - 0.5


def linear_mancl_derouen(design, cluster, error):
    fit = least_squares(design, EFFECT * design[:, 1] + error)
    return with_sandwich(fit, design, cluster, "mancl_derouen").estimate(np.eye(2)[1], 0.05), EFFECT


def logistic_mancl_derouen(design, cluster, error):
    fit = fit_likelihood(Bernoulli(events(design, error)), design)
    return with_sandwich(fit, design, cluster, "mancl_derouen").estimate(np.eye(2)[1], 0.05), EFFECT


def coverage(analyse, count):
    """A trial with no estimate counts as a miss."""
    covered = 0
    for replicate in range(REPLICATES):
        try:
            estimate, truth = analyse(*trial(np.random.default_rng([count, replicate]), count))
        except NotEstimable:
            continue
        covered += estimate.lower < truth < estimate.upper
    name = f"{analyse.__name__.replace('_', ' ')}, {count} clusters, % covered of {REPLICATES}"
    return verdict(name, 100 * covered / REPLICATES, at_least=93.5, at_most=96.5)


if __name__ == "__main__":
    analyses = [cluster_means, cluster_proportions, linear_mancl_derouen, logistic_mancl_derouen]
    with threadpool_limits(1):
        met = [coverage(analyse, count) for analyse in analyses for count in (12, 30)]
    sys.exit(not all(met))
