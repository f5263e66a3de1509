"""Two-stage least squares, with as many instruments as terms (Angrist, Imbens and Rubin 1996)."""

from dataclasses import dataclass

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit

# A share, or a sum of squares of zeros and ones, that is only rounding.
NOTHING = 1e-9


@dataclass(frozen=True)
class FirstStage:
    compliers: float
    """How much allocation adds to the chance of receiving the treatment."""
    f: float | None
    """None where the regression leaves nothing unexplained."""


def first_stage(adjusting: Array, allocated: Array, received: Array) -> FirstStage:
    """The regression of receipt on allocation. The columns of `adjusting` need not be independent."""
    both = np.column_stack([allocated, received])
    scaled = adjusting / np.maximum(np.linalg.norm(adjusting, axis=0), np.finfo(float).tiny)
    coefficients, _, rank, _ = np.linalg.lstsq(scaled, both, rcond=NOTHING)
    instrument, receipt = (both - scaled @ coefficients).T
    spread, df = float(instrument @ instrument), len(both) - int(rank) - 1
    if spread < NOTHING or df < 1:
        raise NotEstimable("The covariates leave too little to tell the arms apart by.")
    share = float(instrument @ receipt) / spread
    unexplained = float(np.sum((receipt - share * instrument) ** 2))
    share = share if abs(share) > NOTHING else 0.0
    return FirstStage(share, share**2 * spread * df / unexplained if unexplained > NOTHING else None)


def two_stage_least_squares(instruments: Array, terms: Array, outcome: Array) -> Fit:
    """Large-sample inference, with RSS / n as the residual variance, as Stata's `ivregress 2sls` has."""
    basis = np.linalg.qr(instruments)[0]
    inverse = np.linalg.inv(basis.T @ terms)
    coefficients = inverse @ (basis.T @ outcome)
    residuals = outcome - terms @ coefficients
    if np.linalg.norm(residuals) <= 1e-12 * np.linalg.norm(outcome):
        raise NotEstimable("The model fits the outcome exactly, so there is no variance to judge it by.")
    return Fit(coefficients, float(residuals @ residuals) / len(outcome) * inverse @ inverse.T)
