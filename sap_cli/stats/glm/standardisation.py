"""Predictions for standardising a regression over its participants, and the robust covariance of their means."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes


@dataclass(frozen=True)
class Predictions:
    """Each row's expected outcome, averaged over a normal random intercept, and its derivatives."""

    means: Array
    by_predictor: Array
    by_variance: Array
    """In the intercept's variance."""


def expected_risks(predictor: Array, variance: float) -> Predictions:
    """The mean of expit(predictor + intercept), by the trapezoid rule.

    Unlike Gauss-Hermite's, its error stays below 1e-10 however large the variance, as the steps shrink to suit.
    """
    sd = np.sqrt(variance)
    nodes = np.arange(-8, 8, 0.5 / max(sd, 1)) if variance else np.zeros(1)
    weights = np.exp(-(nodes**2) / 2)
    means, slopes, bends = np.zeros((3, len(predictor)))
    for node, weight in zip(nodes, weights / weights.sum(), strict=True):
        risks = special.expit(predictor + sd * node)
        means += weight * risks
        slopes += weight * risks * (1 - risks)
        bends += weight * risks * (1 - risks) * (1 - 2 * risks)
    # A normal mean's derivative in the variance is half its second derivative in the location.
    return Predictions(means, slopes, bends / 2)


def expected_rates(predictor: Array, variance: float) -> Predictions:
    """The mean of exp(predictor + intercept), which is that of a log-normal distribution."""
    rates = np.exp(predictor + variance / 2)
    return Predictions(rates, rates, rates / 2)


def robust_covariance(outcome: Array, arm: Codes, predictions: Array) -> Array:
    """The covariance of standardised means under simple randomisation (Ye, Bannick, Yi and Shao 2023).

    `predictions` has a row for each person and a column for each arm. `arm` is the column of each person's own.
    """
    people, arms = predictions.shape
    between_predictions = np.cov(predictions, rowvar=False)
    with_outcome, residual = np.empty((arms, arms)), np.empty(arms)
    for own in range(arms):
        in_arm = arm == own
        if in_arm.sum() < 2:
            raise NotEstimable("The robust variance needs two participants in each arm.")
        within_arm = np.cov(outcome[in_arm], predictions[in_arm], rowvar=False)
        with_outcome[own] = within_arm[0, 1:]
        residual_variance = within_arm[0, 0] + between_predictions[own, own] - 2 * with_outcome[own, own]
        residual[own] = residual_variance / in_arm.mean()
    return (np.diag(residual) + with_outcome + with_outcome.T - between_predictions) / people
