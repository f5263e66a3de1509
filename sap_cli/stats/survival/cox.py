"""Maximise a partial likelihood by Newton's method, or find that it has no maximum."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit, Separation
from sap_cli.stats.glm.maximisation import NO_CONVERGENCE
from sap_cli.stats.survival.risk_sets import PartialLikelihood, RiskSets
from sap_cli.stats.survival.score_residuals import CoxEquations

MOST_STEPS = 100
MOST_HALVINGS = 30
# Steps are measured by how far they move one person's log hazard against another's, which no covariate's unit affects.
SETTLED, STILL_MOVING, LONGEST_FIRST_STEP = 1e-8, 0.5, 5.0
# A gain in log-likelihood that counts as none, and a share of the information that is mere rounding.
NO_GAIN, NO_INFORMATION = 1e-8, 1e-12
# A risk set with this little hazard, beside the highest person's, shows coefficients that have run away.
RUNAWAY = 1e-140

Likelihood = TypeVar("Likelihood", bound=PartialLikelihood)


@dataclass(frozen=True, kw_only=True)
class HazardFit(Fit):
    """A proportional hazards fit. The coefficients are log hazard ratios."""

    point: PartialLikelihood
    """The likelihood at the estimates, from which residuals follow."""


def cox_regression(design: Array, sets: RiskSets) -> HazardFit:
    """Fit Cox's (1972) model. Raises Separation where the likelihood is monotone (Bryson and Johnson 1981)."""
    design = centred(design)

    def likelihood_at(coefficients: Array) -> PartialLikelihood:
        return PartialLikelihood(sets, design @ coefficients)

    coefficients = np.zeros(design.shape[1])
    point = likelihood_at(coefficients)
    for _ in range(MOST_STEPS):
        covariance, score = _inverse_information(point, design, coefficients), point.score(design)
        step = covariance @ score
        length = np.ptp(design @ step)
        if length < SETTLED:
            equations = CoxEquations(design, point)
            return HazardFit(coefficients, covariance, log_likelihood=point.value, point=point, equations=equations)
        # Near a maximum, steps shrink with the gain. On the way to infinity they stay long while the gain vanishes.
        if score @ step < NO_GAIN and length > STILL_MOVING:
            raise _separation(step, design)
        longest = max(LONGEST_FIRST_STEP, np.ptp(design @ coefficients))
        step *= min(1, longest / length)
        coefficients, point = halve_step(likelihood_at, point, coefficients, step)
        if point.total.min() < RUNAWAY:
            raise _separation(coefficients, design)
    raise NotEstimable(NO_CONVERGENCE)


def centred(design: Array) -> Array:
    """Centre each column on its median. That changes no estimate, and keeps sums accurate beside an outlier."""
    return design - np.median(design, axis=0)


def halve_step(
    evaluate: Callable[[Array], Likelihood], point: Likelihood, start: Array, step: Array
) -> tuple[Array, Likelihood]:
    """Halve the step until the likelihood does not fall, rounding aside."""
    lowest_accepted = point.value - 1e-12 * (1 + abs(point.value))
    for halvings in range(MOST_HALVINGS):
        trial = start + step / 2**halvings
        reached = evaluate(trial)
        if reached.value >= lowest_accepted:
            return trial, reached
    raise NotEstimable(NO_CONVERGENCE)


def _inverse_information(point: PartialLikelihood, design: Array, coefficients: Array) -> Array:
    """The covariance. Singular information means aliasing at the start, and separation later on."""
    size = np.sqrt(point.expected @ design**2)
    size[size == 0] = 1
    values, vectors = np.linalg.eigh(point.information(design) / np.outer(size, size))
    vectors = vectors / size[:, None]
    if values[0] > NO_INFORMATION:
        return vectors / values @ vectors.T
    if coefficients.any():
        raise _separation(vectors[:, 0], design)
    raise NotEstimable("Aliased terms: among those at risk at the events, a term is constant or follows from the rest.")


def _separation(direction: Array, design: Array) -> Separation:
    """Blames the columns that carry the movement in this direction."""
    movement = np.abs(direction) * np.ptp(design, axis=0)
    return Separation(np.flatnonzero(movement > 0.01 * movement.max()).tolist())
