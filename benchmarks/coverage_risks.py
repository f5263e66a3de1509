"""How often the 95% intervals of the risk models and of standardised rows cover the truth, and what size costs."""

import sys
import time
import tracemalloc
from contextlib import suppress

import numpy as np
from harness import verdict
from scipy.special import expit
from threadpoolctl import threadpool_limits

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import wald
from sap_cli.stats.glm.binomial import IdentityBinomial, LogBinomial, fit_binomial
from sap_cli.stats.glm.families import Bernoulli, Poisson
from sap_cli.stats.glm.likelihood import fit_likelihood
from sap_cli.stats.glm.standardisation import expected_rates, expected_risks, robust_covariance
from sap_cli.stats.mixed.glmm import fit_glmm
from sap_cli.stats.mixed.risk_models import fit_mixed_binomial, fit_mixed_poisson
from sap_cli.stats.sandwich import with_sandwich

REPLICATES, PEOPLE, CENTRE_SIZE = 2000, 600, 20
LOG_RATIO, DIFFERENCE, LOG_ODDS_RATIO = -0.3, -0.08, -0.5
ARM = np.array([0.0, 1, 0])
# The covariate is uniform on (−1, 1). These points stand for its whole population.
POPULATION = np.linspace(-1, 1, 2001)


def trial(random, people):
    """The design, with simple randomisation and one covariate, and each person's centre."""
    design = np.column_stack([np.ones(people), random.integers(0, 2, people), random.uniform(-1, 1, people)])
    return design, np.arange(people) // CENTRE_SIZE


def events(random, risks):
    return (random.random(len(risks)) < risks).astype(float)


def intercepts(random, centre, sd):
    return random.normal(0, sd, centre.max() + 1)[centre]


def log_risks(random, people, sd=0.0):
    design, centre = trial(random, people)
    return design, centre, events(random, np.exp(design @ [-1.3, LOG_RATIO, 0.3] + intercepts(random, centre, sd)))


def linear_risks(random, people, sd=0.0):
    design, centre = trial(random, people)
    return design, centre, events(random, design @ [0.45, DIFFERENCE, 0.1] + intercepts(random, centre, sd))


def log_binomial(random, people):
    design, _, y = log_risks(random, people)
    return fit_binomial(LogBinomial(y), design).estimate(ARM, 0.05), LOG_RATIO


def identity_binomial(random, people):
    design, _, y = linear_risks(random, people)
    return fit_binomial(IdentityBinomial(y), design).estimate(ARM, 0.05), DIFFERENCE


def modified_poisson(random, people):
    design, _, y = log_risks(random, people)
    fit = fit_likelihood(Poisson(y, np.ones(people)), design)
    return with_sandwich(fit, design, np.arange(people)).estimate(ARM, 0.05), LOG_RATIO


def log_binomial_by_centre(random, people):
    design, centre, y = log_risks(random, people, 0.25)
    return fit_mixed_binomial(LogBinomial(y), design, {"centre": centre}, 1).estimate(ARM, 0.05), LOG_RATIO


def identity_binomial_by_centre(random, people):
    design, centre, y = linear_risks(random, people, 0.07)
    return fit_mixed_binomial(IdentityBinomial(y), design, {"centre": centre}, 1).estimate(ARM, 0.05), DIFFERENCE


def modified_poisson_by_centre(random, people):
    design, centre, y = log_risks(random, people, 0.25)
    fit = with_sandwich(fit_mixed_poisson(y, design, {"centre": centre}, 1), design, centre, "kauermann_carroll")
    return fit.estimate(ARM, 0.05), LOG_RATIO


def standardise(fit, design, predict):
    """Everyone's prediction under each arm, and the delta-method covariance of the two means."""
    sds = np.sqrt(list(fit.variances.values()))
    columns, gradients = [], []
    for arm in (0, 1):
        matrix = np.where(ARM == 1, arm, design)
        predicted = predict(matrix @ fit.coefficients, sds @ sds)
        columns.append(predicted.means)
        gradients.append(np.append(predicted.by_predictor @ matrix, predicted.by_variance.sum() * 2 * sds))
    jacobian = np.array(gradients) / len(design)
    covariance = fit.covariance_with_sds if len(sds) else fit.covariance
    return np.column_stack(columns), jacobian @ covariance @ jacobian.T


def difference(predictions, covariance):
    contrast = np.array([-1, 1])
    return wald(predictions.mean(axis=0) @ contrast, np.sqrt(contrast @ covariance @ contrast), 0.05)


def robust_risk_difference_of_a_wrong_model(random, people):
    design, _ = trial(random, people)
    arm, covariate = design[:, 1], design[:, 2]
    y = events(random, expit(LOG_ODDS_RATIO * arm + 2 * covariate * arm - covariate**2))
    predictions, _ = standardise(fit_likelihood(Bernoulli(y), design), design, expected_risks)
    truth = np.mean(expit(LOG_ODDS_RATIO + 2 * POPULATION - POPULATION**2) - expit(-(POPULATION**2)))
    return difference(predictions, robust_covariance(y, arm.astype(int), predictions)), truth


def risk_difference_over_centres(random, people):
    design, centre = trial(random, people)
    y = events(random, expit(design @ [-0.5, LOG_ODDS_RATIO, 0.5] + intercepts(random, centre, 0.7)))
    fit = fit_glmm(Bernoulli(y), design, {"centre": centre}, 1)
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    control = -0.5 + 0.5 * POPULATION[:, None] + 0.7 * nodes
    truth = np.mean((expit(control + LOG_ODDS_RATIO) - expit(control)) @ weights) / weights.sum()
    return difference(*standardise(fit, design, expected_risks)), truth


def rate_difference(random, people):
    design, _ = trial(random, people)
    exposure = random.uniform(0.5, 2, people)
    counts = random.poisson(exposure * np.exp(design @ [0, LOG_RATIO, 0.5])).astype(float)
    fit = fit_likelihood(Poisson(counts, exposure), design)
    truth = np.mean(np.exp(0.5 * POPULATION)) * np.expm1(LOG_RATIO)
    return difference(*standardise(fit, design, expected_rates)), truth


def coverage(simulate, seed):
    """A trial with no estimate counts as a miss."""
    covered = failed = 0
    for replicate in range(REPLICATES):
        try:
            estimate, truth = simulate(np.random.default_rng([seed, replicate]), PEOPLE)
            covered += estimate.lower < truth < estimate.upper
        except NotEstimable:
            failed += 1
    name = f"{simulate.__name__.replace('_', ' ')}, % covered of {REPLICATES} ({failed} failed)"
    return verdict(name, 100 * covered / REPLICATES, at_least=93.5, at_most=96.5)


def cost(simulate, people):
    """The least processor time of three trials, and the peak memory of one."""
    seconds = []
    for seed in range(3):
        start = time.process_time()
        # A boundary is found only after the fit, which has then cost as much as any other.
        with suppress(NotEstimable):
            simulate(np.random.default_rng(seed), people)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    simulate(np.random.default_rng(0), people)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return np.array([min(seconds), peak])


def growth(simulate):
    time_ratio, memory_ratio = cost(simulate, 20_000) / cost(simulate, 2_000)
    name = f"{simulate.__name__.replace('_', ' ')}, 20,000 people against 2,000"
    return all([verdict(f"{name}, time", time_ratio, at_most=12), verdict(f"{name}, memory", memory_ratio, at_most=12)])


if __name__ == "__main__":
    models = [
        log_binomial,
        identity_binomial,
        modified_poisson,
        robust_risk_difference_of_a_wrong_model,
        rate_difference,
        log_binomial_by_centre,
        identity_binomial_by_centre,
        modified_poisson_by_centre,
        risk_difference_over_centres,
    ]
    with threadpool_limits(1):
        met = [all([coverage(simulate, seed), growth(simulate)]) for seed, simulate in enumerate(models)]
    sys.exit(not all(met))
