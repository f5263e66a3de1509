"""Two-stage least squares, with as many instruments as terms (Angrist, Imbens and Rubin 1996)."""

from dataclasses import dataclass

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit, Scores

# A share, or a sum of squares of zeros and ones, that is only rounding.
ROUNDING = 1e-9


@dataclass(frozen=True)
class FirstStage:
    """How strong an instrument allocation is: the share of compliers, and its F statistic."""

    compliers: float
    """How much allocation adds to the chance of receiving the treatment."""
    f: float | None
    """None where the regression leaves nothing unexplained."""


def first_stage(adjusting: Array, allocated: Array, received: Array) -> FirstStage:
    """The regression of receipt on allocation. The columns of `adjusting` need not be independent."""
    both = np.column_stack([allocated, received])
    scaled = adjusting / np.maximum(np.linalg.norm(adjusting, axis=0), np.finfo(float).tiny)
    coefficients, _, rank, _ = np.linalg.lstsq(scaled, both, rcond=ROUNDING)
    instrument, receipt = (both - scaled @ coefficients).T
    instrument_squares = float(instrument @ instrument)
    df = len(both) - int(rank) - 1
    if instrument_squares < ROUNDING or df < 1:
        raise NotEstimable("The covariates leave too little to tell the arms apart by.")
    share = float(instrument @ receipt) / instrument_squares
    residual_squares = float(np.sum((receipt - share * instrument) ** 2))
    share = share if abs(share) > ROUNDING else 0.0
    if residual_squares > ROUNDING:
        return FirstStage(share, f=share**2 * instrument_squares * df / residual_squares)
    return FirstStage(share, f=None)


def two_stage_least_squares(instruments: Array, terms: Array, outcome: Array) -> Fit:
    """Regress the outcome on the terms, by way of the instruments (Angrist, Imbens and Rubin 1996).

    Large-sample inference, with RSS / n as the residual variance, as Stata's `ivregress 2sls` has.
    """
    basis = np.linalg.qr(instruments)[0]
    inverse = np.linalg.inv(basis.T @ terms)
    coefficients = inverse @ (basis.T @ outcome)
    residuals = outcome - terms @ coefficients
    if np.linalg.norm(residuals) <= 1e-12 * np.linalg.norm(outcome):
        raise NotEstimable("The model fits the outcome exactly, so there is no variance to judge it by.")
    variance = float(residuals @ residuals) / len(outcome)
    # The estimating equations weigh each residual by the terms as the instruments predict them.
    predicted = basis @ (basis.T @ terms)
    scores = Scores(predicted * residuals[:, None], inverse @ inverse.T, roots=predicted)
    return Fit(coefficients, variance * inverse @ inverse.T, equations=scores)
