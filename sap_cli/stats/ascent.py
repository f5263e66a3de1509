"""Climb a smooth log-likelihood, by Newton's method with step halving."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array

# Parameters in; the log-likelihood and its gradient out.
Objective = Callable[[Array], tuple[float, Array]]
MOST_STEPS, MOST_HALVINGS = 200, 60
# Squared lengths of a step, in standard errors: one that ends the search, and one whose gain rounding may hide.
ARRIVED, NEAR = 1e-14, 1e-6
NO_CONVERGENCE = "The model did not converge."


@dataclass(frozen=True)
class Peak:
    parameters: Array
    value: float
    information: Array


def climb(objective: Objective, start: Array, information: Callable[[Array], Array]) -> Peak:
    """`information` gives minus the Hessian. The parameters should be of like scale."""
    parameters = start
    value, score = objective(parameters)
    for _ in range(MOST_STEPS):
        step = np.linalg.solve(positive(information(parameters)), score)
        if step @ score < ARRIVED:
            return Peak(parameters + step, value, information(parameters + step))
        parameters, value, score = _advance(objective, parameters, value, score, step)
    raise NotEstimable(NO_CONVERGENCE)


def _advance(objective: Objective, start: Array, value: float, score: Array, step: Array) -> tuple[Array, float, Array]:
    near = step @ score < NEAR
    for _ in range(MOST_HALVINGS):
        new_value, new_score = objective(start + step)
        if np.isfinite(new_value) and np.isfinite(new_score).all() and new_value >= value - near * NEAR**0.5:
            return start + step, new_value, new_score
        step = step / 2
    raise NotEstimable(NO_CONVERGENCE)


def positive(information: Array) -> Array:
    """With every eigenvalue made positive, a Newton step leads uphill even where the surface is not concave."""
    if not (np.isfinite(information).all() and information.any()):
        raise NotEstimable(NO_CONVERGENCE)
    values, vectors = np.linalg.eigh(information)
    return (vectors * np.maximum(np.abs(values), 1e-14 * np.abs(values).max())) @ vectors.T


def differenced(objective: Objective, parameters: Array, positions: Iterable[int]) -> Array:
    """These rows of the information, by central differences of the analytic gradient."""
    step = 3e-5
    shifts = step * np.eye(len(parameters))[list(positions)]
    rows = [objective(parameters - shift)[1] - objective(parameters + shift)[1] for shift in shifts]
    return np.reshape(rows, shifts.shape) / (2 * step)


def inverse(information: Array) -> Array:
    """The covariance at a proper maximum."""
    values = np.linalg.eigvalsh(positive(information)), np.linalg.eigvalsh(information)
    if values[1][0] <= 1e-12 * values[0][-1]:
        raise NotEstimable("The likelihood has no clear maximum: the data cannot identify every term of the model.")
    return np.linalg.inv(information)
