"""How often 95% intervals hold the true effect in seeded synthetic trials of 12 and 30 clusters of 5 to 60 people.

The intraclass correlation is 0.1, on the latent scale for a binary outcome. Arguments choose among the analyses.
"""

import sys
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special
from simulated_coverage import coverage
from threadpoolctl import threadpool_limits

from sap_cli.stats.basic.two_samples import mean_difference
from sap_cli.stats.glm.families import Bernoulli
from sap_cli.stats.glm.gee import fit_gee
from sap_cli.stats.glm.least_squares import least_squares
from sap_cli.stats.glm.likelihood import fit_likelihood
from sap_cli.stats.mixed.between_within import between_within
from sap_cli.stats.mixed.glmm import fit_glmm
from sap_cli.stats.mixed.normal_mixed import fit_normal_mixed
from sap_cli.stats.mixed.outcome_covariance import Layout
from sap_cli.stats.mixed.visit_covariance import independent
from sap_cli.stats.sandwich import with_sandwich

REPLICATES, CORRELATION, EFFECT, PERIODS = 2000, 0.1, -0.5, 4


def parallel(random, count):
    """The design (arm last), and each person's cluster."""
    cluster = np.repeat(np.arange(count), random.integers(5, 61, count))
    return np.column_stack([np.ones(len(cluster)), cluster % 2]), cluster


def wedge(random, count):
    """The same with three steps, and an effect for each period. A cluster's people are spread over the periods."""
    _, cluster = parallel(random, count)
    period = np.arange(len(cluster)) % PERIODS
    return np.column_stack([np.eye(PERIODS)[period], period > cluster % (PERIODS - 1)]), cluster


def errors(random, cluster):
    """Standard normal, and correlated within a cluster."""
    shared, own = random.normal(size=cluster.max() + 1)[cluster], random.normal(size=len(cluster))
    return np.sqrt(CORRELATION) * shared + np.sqrt(1 - CORRELATION) * own


def scores(random, design, cluster):
    return EFFECT * design[:, -1] + errors(random, cluster)


def events(random, design, cluster):
    """EFFECT is the log odds ratio of the whole population."""
    return (special.ndtr(errors(random, cluster)) < special.expit(EFFECT * design[:, -1])).astype(float)


def of_arm(fit):
    return fit.estimate(np.eye(len(fit.coefficients))[-1], 0.05)


def of_means(values, cluster):
    means = np.bincount(cluster, values) / np.bincount(cluster)
    return mean_difference(means[1::2], means[::2], True, 0.05)


def cluster_means(random, design, cluster):
    return of_means(scores(random, design, cluster), cluster)


def cluster_proportions(random, design, cluster):
    return of_means(events(random, design, cluster), cluster)


def linear_mixed(random, design, cluster):
    """By REML, with Kenward and Roger's limits."""
    layout = Layout(np.arange(len(cluster)), np.zeros_like(cluster), {"cluster": cluster})
    return of_arm(fit_normal_mixed(design, scores(random, design, cluster), layout, independent({"": 0}), True, True))


def logistic_mixed(random, design, cluster):
    """With between-within limits. EFFECT is the log odds ratio within a cluster."""
    sd = np.sqrt(CORRELATION / (1 - CORRELATION) * np.pi**2 / 3)
    risk = special.expit(EFFECT * design[:, -1] + random.normal(0, sd, cluster.max() + 1)[cluster])
    fit = fit_glmm(Bernoulli(random.binomial(1, risk).astype(float)), design, {"cluster": cluster})
    return of_arm(replace(fit, df_by_contrast=between_within(design, [cluster])))


def linear_independence(correction, random, design, cluster):
    return of_arm(with_sandwich(least_squares(design, scores(random, design, cluster)), design, cluster, correction))


def logistic_independence(correction, random, design, cluster):
    fit = fit_likelihood(Bernoulli(events(random, design, cluster)), design)
    return of_arm(with_sandwich(fit, design, cluster, correction))


def logistic_exchangeable(correction, random, design, cluster):
    fit = fit_likelihood(Bernoulli(events(random, design, cluster)), design)
    return of_arm(fit_gee(fit, cluster, np.zeros_like(cluster), "exchangeable", correction))


ANALYSES = {
    "cluster_means": (parallel, cluster_means),
    "cluster_proportions": (parallel, cluster_proportions),
    "linear_mixed": (parallel, linear_mixed),
    "logistic_mixed": (parallel, logistic_mixed),
    "wedge_linear_mixed": (wedge, linear_mixed),
    "wedge_logistic_mixed": (wedge, logistic_mixed),
    "linear_mancl_derouen": (parallel, partial(linear_independence, "mancl_derouen")),
    "logistic_mancl_derouen": (parallel, partial(logistic_independence, "mancl_derouen")),
    "logistic_kauermann_carroll": (parallel, partial(logistic_independence, "kauermann_carroll")),
    "exchangeable_kauermann_carroll": (parallel, partial(logistic_exchangeable, "kauermann_carroll")),
}


def is_met(name, count):
    trial, analyse = ANALYSES[name]
    truth = special.expit(EFFECT) - 0.5 if analyse is cluster_proportions else EFFECT
    label = f"{name}, {count} clusters"
    return coverage(label, lambda random: analyse(random, *trial(random, count)), truth, count, REPLICATES)


if __name__ == "__main__":
    with threadpool_limits(1):
        met = [is_met(name, count) for name in sys.argv[1:] or ANALYSES for count in (12, 30)]
    sys.exit(not all(met))
