"""How often 95% intervals from sandwich errors and GEE hold the true effect, in seeded synthetic trials.

Outcomes in a cluster are tied together by a normal copula, so that each keeps the marginal model that is fitted.
The first argument names another correction, and any further ones choose among the models.
"""

import sys

import numpy as np
from scipy import special
from simulated_coverage import coverage_of_fit
from threadpoolctl import threadpool_limits

from sap_cli.stats.glm.families import Bernoulli, NegativeBinomial, ProportionalOdds
from sap_cli.stats.glm.gee import fit_gee
from sap_cli.stats.glm.instruments import two_stage_least_squares
from sap_cli.stats.glm.least_squares import least_squares
from sap_cli.stats.glm.likelihood import fit_likelihood
from sap_cli.stats.mixed.normal_mixed import fit_normal_mixed
from sap_cli.stats.mixed.outcome_covariance import Layout
from sap_cli.stats.mixed.visit_covariance import compound_symmetry
from sap_cli.stats.sandwich import with_sandwich
from sap_cli.stats.survival.cox import cox_regression
from sap_cli.stats.survival.fine_gray import fine_gray_regression
from sap_cli.stats.survival.risk_sets import RiskSets

REPLICATES = 2000
CLUSTERS, CORRELATION, VISITS = 30, 0.1, 4
EFFECT = -0.5
CORRECTION = sys.argv[1] if len(sys.argv) > 1 else "kauermann_carroll"


def cluster_trial(random):
    """30 randomised clusters of 5 to 25. Gives the design (arm last), the clusters, and correlated normal errors."""
    cluster = np.repeat(np.arange(CLUSTERS), random.integers(5, 26, CLUSTERS))
    design = np.column_stack([np.ones(len(cluster)), random.normal(size=len(cluster)), cluster % 2])
    shared, own = random.normal(size=CLUSTERS)[cluster], random.normal(size=len(cluster))
    return design, cluster, np.sqrt(CORRELATION) * shared + np.sqrt(1 - CORRELATION) * own


def predictor(design):
    return design @ [0.2, 0.4, EFFECT]


def linear(random):
    design, cluster, error = cluster_trial(random)
    fit = least_squares(design, predictor(design) + error * (1 + design[:, -1]))
    return with_sandwich(fit, design, cluster, CORRECTION)


def logistic_exchangeable(random):
    design, cluster, error = cluster_trial(random)
    events = special.ndtr(error) < special.expit(predictor(design))
    fit = fit_likelihood(Bernoulli(events.astype(float)), design)
    return fit_gee(fit, cluster, np.zeros_like(cluster), "exchangeable", CORRECTION)


def ordinal(random):
    design, cluster, error = cluster_trial(random)
    levels = np.digitize(predictor(design) + special.logit(special.ndtr(error)), [-1, 0, 1])
    return with_sandwich(fit_likelihood(ProportionalOdds(levels.astype(float)), design), design, cluster, CORRECTION)


def negative_binomial(random):
    design, cluster, error = cluster_trial(random)
    counts = random.poisson(np.exp(predictor(design) + 0.7 * error)).astype(float)
    fit = fit_likelihood(NegativeBinomial(counts, np.ones(len(counts))), design)
    return with_sandwich(fit, design, cluster, CORRECTION)


def cox(random):
    design, cluster, error = cluster_trial(random)
    time, end = -special.log_ndtr(error) / np.exp(predictor(design)), random.uniform(0, 3, len(error))
    sets = RiskSets(np.minimum(time, end), (time < end).astype(float), np.zeros_like(cluster), efron=True)
    return with_sandwich(cox_regression(design[:, 1:], sets), design[:, 1:], cluster, CORRECTION)


def fine_gray(random):
    """The cumulative incidence is 1 − (1 − 0.6(1 − exp(−t)))^r, with r the subdistribution hazard ratio."""
    design, cluster, error = cluster_trial(random)
    share = (1 - special.ndtr(error) ** np.exp(-predictor(design))) / 0.6
    has_event = share < 1
    time = np.where(has_event, -np.log1p(-share * has_event), random.exponential(size=len(share)))
    end = random.uniform(0, 4, len(time))
    event, competing = (has_event & (time < end)).astype(float), (~has_event & (time < end)).astype(float)
    fit = fine_gray_regression(design[:, 1:], np.minimum(time, end), event, competing)
    return with_sandwich(fit, design[:, 1:], cluster, CORRECTION)


def complier_effect(random):
    design, cluster, error = cluster_trial(random)
    terms = design.copy()
    terms[:, -1] *= error + random.normal(size=len(error)) > -1
    fit = two_stage_least_squares(design, terms, predictor(terms) + error)
    return with_sandwich(fit, design, cluster, CORRECTION)


def repeated_trial(random, people=60):
    """Each person's outcome is a random walk, which neither of the fitted covariances describes."""
    person, visit = np.repeat(np.arange(people), VISITS), np.tile(np.arange(VISITS), people)
    design = np.column_stack([np.ones(people), random.normal(size=people), np.arange(people) % 2])[person]
    return design, predictor(design) + random.normal(size=(people, VISITS)).cumsum(axis=1).ravel(), person, visit


def linear_ar1(random):
    design, outcome, person, visit = repeated_trial(random)
    return fit_gee(least_squares(design, outcome), person, visit, "ar1", CORRECTION)


def mmrm(random):
    design, outcome, person, visit = repeated_trial(random)
    structure = compound_symmetry({str(position): position for position in range(VISITS)})
    fit = fit_normal_mixed(design, outcome, Layout(person, visit, {}), structure, True, False)
    return with_sandwich(fit, design, person, CORRECTION)


if __name__ == "__main__":
    models = [
        linear,
        ordinal,
        negative_binomial,
        cox,
        fine_gray,
        complier_effect,
        mmrm,
        logistic_exchangeable,
        linear_ar1,
    ]
    with threadpool_limits(1):
        chosen = sys.argv[2:] or [simulate.__name__ for simulate in models]
        met = [
            coverage_of_fit(simulate, -1, EFFECT, seed, REPLICATES)
            for seed, simulate in enumerate(models)
            if simulate.__name__ in chosen
        ]
    sys.exit(not all(met))
