"""Maximise a likelihood that no library has, with scipy."""

from collections.abc import Callable

import numpy as np
from scipy import optimize
from statsmodels.tools.numdiff import approx_fprime

from sap_cli.cross_check.second import Array, CannotCheck

NO_CONVERGENCE = "The second program did not converge."
# The squared distance from the maximum, in standard errors, at which a search has ended.
SETTLED = 1e-8
STEP = 1e-4


def maximise(
    log_likelihood: Callable[[Array], float], start: Array, score: Callable[[Array], Array] | None = None
) -> tuple[Array, Array]:
    """The estimates, and the inverse of their observed information. Parameters should all be of about size 1."""

    def gradient(parameters: Array) -> Array:
        if score:
            return score(parameters)
        return np.ravel(approx_fprime(parameters, log_likelihood, epsilon=STEP, centered=True))

    size = 1 + abs(log_likelihood(start))
    found = optimize.minimize(
        lambda parameters: np.nan_to_num(-log_likelihood(parameters) / size, nan=np.inf),
        start,
        jac=lambda parameters: -gradient(parameters) / size,
        method="BFGS",
        options={"gtol": 1e-7},
    )
    estimates = found.x
    # Newton's steps finish the search, and show that it is at a maximum.
    for _ in range(5):
        curvature = np.atleast_2d(approx_fprime(estimates, gradient, epsilon=10 * STEP, centered=True))
        information = -(curvature + curvature.T) / 2
        if not (np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0):
            break
        covariance, slope = np.linalg.inv(information), gradient(estimates)
        estimates = estimates + covariance @ slope
        if slope @ covariance @ slope < SETTLED:
            return estimates, covariance
    raise CannotCheck(NO_CONVERGENCE)
