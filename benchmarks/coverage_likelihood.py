"""How often 95% intervals hold the true effect, in seeded synthetic trials: mixed models by quadrature, and Firth's."""

import sys

import numpy as np
from scipy.special import expit
from simulated_coverage import coverage_of_fit
from threadpoolctl import threadpool_limits

from sap_cli.stats.glm.families import Bernoulli, NegativeBinomial, Poisson, ProportionalOdds
from sap_cli.stats.glm.firth import fit_firth
from sap_cli.stats.mixed.glmm import fit_glmm

REPLICATES = 1500
PEOPLE, CENTRES, VISITS = 300, 20, 3
EFFECT = -0.5


def trial(random):
    """The design (intercept, arm, one covariate) and the fixed part of the predictor."""
    design = np.column_stack([np.ones(PEOPLE), np.arange(PEOPLE) % 2, random.normal(size=PEOPLE)])
    return design, design @ [0.2, EFFECT, 0.4]


def multicentre(random, draw):
    design, predictor = trial(random)
    centre = random.integers(CENTRES, size=PEOPLE)
    return fit_glmm(draw(predictor + random.normal(0, 0.5, CENTRES)[centre]), design, {"centre": centre})


def logistic_by_centre(random):
    return multicentre(random, lambda predictor: Bernoulli(random.binomial(1, expit(predictor)).astype(float)))


def ordinal_by_centre(random):
    def draw(predictor):
        return ProportionalOdds(np.digitize(random.logistic(predictor), [-1, 0, 1]).astype(float))

    return multicentre(random, draw)


def negative_binomial_by_centre(random):
    def draw(predictor):
        exposure = random.uniform(1, 3, PEOPLE)
        means = exposure * np.exp(predictor) * random.gamma(2, 1 / 2, PEOPLE)
        return NegativeBinomial(random.poisson(means).astype(float), exposure)

    return multicentre(random, draw)


def poisson_by_participant(random):
    design, predictor = trial(random)
    person = np.repeat(np.arange(PEOPLE), VISITS)
    counts = random.poisson(3 * np.exp(predictor + random.normal(0, 0.5, PEOPLE))[person]).astype(float)
    return fit_glmm(Poisson(counts, np.ones(len(person))), design[person], {"participant": person})


def firth_with_rare_events(random):
    design, predictor = trial(random)
    return fit_firth(design, random.binomial(1, expit(predictor - 3)).astype(float))


if __name__ == "__main__":
    models = [
        logistic_by_centre,
        firth_with_rare_events,
        poisson_by_participant,
        negative_binomial_by_centre,
        ordinal_by_centre,
    ]
    with threadpool_limits(1):
        met = [coverage_of_fit(simulate, 1, EFFECT, seed, REPLICATES) for seed, simulate in enumerate(models)]
    sys.exit(not all(met))
