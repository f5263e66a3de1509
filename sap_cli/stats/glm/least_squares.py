"""Ordinary least squares."""

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit
from sap_cli.stats.glm.mean_model import MeanModel


def least_squares(design: Array, outcome: Array) -> Fit:
    """Fit a linear regression by QR decomposition. The design must have full rank."""
    residual_df = len(outcome) - design.shape[1]
    if residual_df < 1:
        raise NotEstimable(f"{len(outcome)} outcomes are too few for a model with {design.shape[1]} terms.")
    q, r = np.linalg.qr(design)
    inverse = np.linalg.inv(r)
    coefficients = inverse @ (q.T @ outcome)
    residuals = outcome - design @ coefficients
    if np.linalg.norm(residuals) <= 1e-12 * np.linalg.norm(outcome):
        raise NotEstimable("The model fits the outcome exactly, so there is no variance to judge it by.")
    variance = float(residuals @ residuals / residual_df)
    equations = MeanModel(design, outcome, "identity", "constant")
    covariance = variance * inverse @ inverse.T
    return Fit(coefficients, covariance, residual_df, variances={"residual": variance}, equations=equations)
