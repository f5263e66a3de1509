"""A regression seen through its mean and variance alone (Wedderburn 1974): all that a sandwich or GEE needs."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Fit, Scores

# A score, squared and in standard errors, that is too far from zero for the coefficients to solve their equations.
UNSOLVED = 1e-6


@dataclass(frozen=True)
class MeanModel:
    """link(μ) = design × coefficients + offset, and the outcome's variance is proportional to a function of μ."""

    design: Array
    outcome: Array
    link: Literal["identity", "log", "logit"]
    variance: Literal["constant", "binomial", "count"]
    """1, μ(1 − μ), or Poisson's μ."""
    offset: Array | float = 0.0
    overdispersion: float = 0.0
    """The negative binomial's 1/k, which adds μ²/k to Poisson's variance. It is taken as known."""

    def standardised(self, coefficients: Array) -> tuple[Array, Array]:
        """The mean's derivatives in the coefficients, and the residuals, both in standard deviations of the outcome."""
        mean, slope = self._mean_and_slope(self.design @ coefficients + self.offset)
        variances = self._variances(mean)
        if not (variances > 0).all():
            raise NotEstimable("A fitted value lies on the boundary of what the outcome can be.")
        deviations = np.sqrt(variances)
        return self.design * (slope / deviations)[:, None], (self.outcome - mean) / deviations

    def scores(self, fit: Fit) -> Scores:
        """Each row's quasi-score and expected information, with rows taken as independent."""
        return whitened_scores(*self.standardised(fit.coefficients))

    def _mean_and_slope(self, predictor: Array) -> tuple[Array, Array]:
        if self.link == "identity":
            return predictor, np.ones_like(predictor)
        if self.link == "log":
            return np.exp(predictor), np.exp(predictor)
        # An outlying covariate may give a risk that rounds to 1, although the fit is sound.
        risk = special.expit(np.clip(predictor, -30, 30))
        return risk, risk * (1 - risk)

    def _variances(self, mean: Array) -> Array:
        if self.variance == "constant":
            return np.ones_like(mean)
        return mean * (1 - mean) if self.variance == "binomial" else mean + self.overdispersion * mean**2


def whitened_scores(derivatives: Array, residuals: Array) -> Scores:
    """The scores of least squares on rows that the working model takes to be uncorrelated and of equal variance."""
    inverse_root = np.linalg.inv(np.linalg.qr(derivatives, mode="r"))
    by_row = derivatives * residuals[:, None]
    if not np.sum((by_row.sum(axis=0) @ inverse_root) ** 2) <= UNSOLVED * np.mean(residuals**2):
        raise NotEstimable("The model did not converge.")
    return Scores(by_row, inverse_root @ inverse_root.T, roots=derivatives)
