"""Quantile regression (Koenker and Bassett 1978), solved exactly as a linear program."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit, Scores
from sap_cli.stats.glm.least_squares import least_squares

# In standard deviations of the residuals, or in a rank score from 0 to 1, anything less is rounding.
ROUNDING = 1e-8


@dataclass(frozen=True, kw_only=True)
class QuantileFit(Fit):
    """A quantile regression's fit."""

    is_unique: bool
    """Whether these coefficients alone reach the least loss."""
    share_on_quantile: float
    """Of the outcomes, beyond the one for each coefficient that any fit passes through. Ties raise it."""


def quantile_regression(design: Array, outcome: Array, quantile: float) -> QuantileFit:
    """The fit, with Hendricks and Koenker's (1992) covariance. The design must have full rank."""
    rows, terms = design.shape
    # Fit what least squares leaves, on orthogonal columns, so that the solver's tolerances suit any units.
    ordinary = least_squares(design, outcome)
    spread = math.sqrt(ordinary.variances["residual"])
    basis, triangle = np.linalg.qr(design)
    basis, to_coefficients = basis * math.sqrt(rows), np.linalg.inv(triangle) * math.sqrt(rows) * spread
    standardised = (outcome - design @ ordinary.coefficients) / spread
    solution, is_unique = _solve(basis, standardised, quantile)

    # An outcome's density at the quantile is the step in probability over the step between two neighbouring fits.
    bandwidth = hall_sheather_bandwidth(quantile, rows)
    above, below = (_solve(basis, standardised, quantile + step)[0] for step in (bandwidth, -bandwidth))
    gaps = basis @ (above - below)
    densities = np.divide(2 * bandwidth / spread, gaps, out=np.zeros(rows), where=gaps > ROUNDING)
    if np.linalg.matrix_rank(basis[densities > 0]) < terms:
        raise NotEstimable(
            f"Near the {quantile:g} quantile, outcomes are too few or too often tied to give a standard error."
        )
    bread = np.linalg.inv(design.T @ (densities[:, None] * design))
    residuals = standardised - basis @ solution
    scores = design * (quantile - (residuals < -ROUNDING))[:, None]
    return QuantileFit(
        ordinary.coefficients + to_coefficients @ solution,
        quantile * (1 - quantile) * bread @ design.T @ design @ bread,
        rows - terms,
        equations=Scores(scores, bread, roots=np.sqrt(densities)[:, None] * design),
        is_unique=is_unique,
        share_on_quantile=max(int(np.sum(np.abs(residuals) <= ROUNDING)) - terms, 0) / rows,
    )


def hall_sheather_bandwidth(quantile: float, rows: int) -> float:
    """Hall and Sheather's (1988), for 95% limits whatever the alpha, and halved until it stays between 0 and 1."""
    z = float(special.ndtri(quantile))
    density = math.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    bandwidth = float((special.ndtri(0.975) ** 2 * 1.5 * density**2 / (2 * z**2 + 1) / rows) ** (1 / 3))
    while not bandwidth < quantile < 1 - bandwidth:
        bandwidth /= 2
    return bandwidth


def _solve(design: Array, outcome: Array, quantile: float) -> tuple[Array, bool]:
    """Coefficients with the least loss, and whether they are the only ones.

    The dual program has a rank score for each row: 1 above the fit, 0 below it, and anything between on it.
    """
    from scipy.optimize import linprog

    totals = (1 - quantile) * design.sum(axis=0)
    dual = linprog(-outcome, A_eq=design.T, b_eq=totals, bounds=(0, 1), method="highs-ipm", options={"presolve": False})
    if not dual.success:
        raise NotEstimable("The linear program of the quantile regression could not be solved.")
    rank_scores = dual.x
    is_on_fit = (rank_scores > ROUNDING) & (rank_scores < 1 - ROUNDING)
    if is_on_fit.sum() >= design.shape[1]:
        return -dual.eqlin.marginals, True
    lowest, highest = _extreme_solutions(design, outcome, rank_scores > 0.5, is_on_fit)
    return (lowest + highest) / 2, bool(np.abs(highest - lowest).max() < ROUNDING)


def _extreme_solutions(design: Array, outcome: Array, is_above: np.ndarray, is_on_fit: np.ndarray) -> list[Array]:
    """Of all fits that keep each row on its side, and so have the least loss, the lowest and the highest."""
    from scipy.optimize import linprog

    # Slightly unequal weights break ties in height, whatever the order of the rows or the coding of the terms.
    weights = 1 + np.tanh(outcome) / 100
    height = weights @ design / len(design)
    side = np.where(is_above, 1.0, -1.0)[~is_on_fit]
    constraints = {
        "A_ub": side[:, None] * design[~is_on_fit],
        "b_ub": side * outcome[~is_on_fit],
        "A_eq": design[is_on_fit],
        "b_eq": outcome[is_on_fit],
    }
    ends = [linprog(sign * height, bounds=(None, None), **constraints) for sign in (1, -1)]
    if not all(end.success for end in ends):
        raise NotEstimable("The linear program of the quantile regression could not be solved.")
    return [end.x for end in ends]
