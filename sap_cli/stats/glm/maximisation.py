"""Climb a smooth log-likelihood, by Newton's method or its secant form, with step halving."""

from collections.abc import Callable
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
        step = _newton_step(positive(information(parameters)), score)
        if step @ score < ARRIVED:
            return Peak(parameters + step, value, information(parameters + step))
        parameters, value, score = _advance(objective, parameters, value, score, step)
    raise NotEstimable(NO_CONVERGENCE)


def climb_by_secants(objective: Objective, start: Array, guess: Array) -> Peak:
    """BFGS (Nocedal and Wright 2006, chapter 6), from a guess at the information. The peak's is a guess too."""
    parameters, information = start, positive(guess)
    value, score = objective(parameters)
    for _ in range(MOST_STEPS):
        step = _newton_step(information, score)
        if abs(step @ score) < ARRIVED:
            return Peak(parameters, value, information)
        reached, value, new_score = _advance(objective, parameters, value, score, step)
        moved, fall = reached - parameters, score - new_score
        expected = information @ moved
        # Powell's damping keeps the guess positive where the surface is not concave.
        if moved @ fall < 0.2 * (bend := moved @ expected):
            fall = expected + (fall - expected) * 0.8 * bend / (bend - moved @ fall)
        information = positive(
            information + np.outer(fall, fall) / (moved @ fall) - np.outer(expected, expected) / bend
        )
        parameters, score = reached, new_score
    raise NotEstimable(NO_CONVERGENCE)


def observed_information(objective: Objective, parameters: Array, guess: Array) -> Array:
    """By differences of the analytic gradient. Steps follow the axes of a guess, so each suits its own direction."""
    values, axes = np.linalg.eigh(positive(guess))
    shifts, score = 1e-5 * (axes / np.sqrt(values)).T, objective(parameters)[1]
    bends = np.array([shifts @ (score - objective(parameters + shift)[1]) for shift in shifts])
    back = np.linalg.inv(shifts)
    return back @ (bends + bends.T) @ back.T / 2


def _newton_step(information: Array, score: Array) -> Array:
    return np.linalg.solve(information, score).astype(float)


def _advance(objective: Objective, start: Array, value: float, score: Array, step: Array) -> tuple[Array, float, Array]:
    slack = 1e-4 if step @ score < NEAR else 0
    for _ in range(MOST_HALVINGS):
        new_value, new_score = objective(start + step)
        if np.isfinite(new_value) and np.isfinite(new_score).all() and new_value >= value - slack:
            return start + step, new_value, new_score
        step = step / 2
    raise NotEstimable(NO_CONVERGENCE)


def positive(information: Array) -> Array:
    """With every eigenvalue made positive, a Newton step leads uphill even where the surface is not concave."""
    if not (np.isfinite(information).all() and information.any()):
        raise NotEstimable(NO_CONVERGENCE)
    values, vectors = np.linalg.eigh(information)
    return (vectors * np.maximum(np.abs(values), 1e-14 * np.abs(values).max())) @ vectors.T


def inverse(information: Array) -> Array:
    """The covariance at a proper maximum."""
    values = np.linalg.eigvalsh(information)
    if not values[0] > 1e-12 * values[-1]:
        raise NotEstimable("The likelihood has no clear maximum: the data cannot identify every term of the model.")
    return np.linalg.inv(information).astype(float)
