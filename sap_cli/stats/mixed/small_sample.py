"""Inference on a normal mixed model's coefficients that allows for its covariance being estimated."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Estimate, Fit


@dataclass(frozen=True, kw_only=True)
class NormalFit(Fit):
    """A normal mixed model's fit, with the degrees of freedom of Satterthwaite (1946)."""

    parameters: Array
    """The structure's, then each random intercept's variance."""
    within: Array
    """The covariance of one person's visits, apart from clusters."""
    unadjusted: Array
    """(X′V⁻¹X)⁻¹."""
    slopes: Array
    """The derivatives of `unadjusted` along independent directions of the parameters, each one standard error long."""

    def degrees_of_freedom(self, contrasts: Array) -> float:
        """Satterthwaite's for each independent contrast, combined as by Fai and Cornelius (1996)."""
        if self.sandwich and self.residual_df:
            # A sandwich takes its degrees of freedom from the number of clusters.
            return self.residual_df
        variances, rotation = np.linalg.eigh(contrasts @ self.unadjusted @ contrasts.T)
        independent = rotation.T @ contrasts
        # Twice the squared variance over the variance of the variance, which comes from the delta method.
        relative_slopes = np.sum((independent @ self.slopes) * independent, axis=2) / variances
        dfs = 2 / np.sum(relative_slopes**2, axis=0)
        if dfs.min() <= 2:
            # F has no mean to match, so the least certain contrast decides.
            return float(dfs.min())
        return float(2 + len(dfs) / np.sum(1 / (dfs - 2)))


@dataclass(frozen=True, kw_only=True)
class KenwardRogerFit(NormalFit):
    """`covariance` is inflated, and a joint test is scaled, as in Kenward and Roger (1997), whose symbols these are."""

    def joint_test(self, contrasts: Array) -> Estimate:
        """The F test, with its scale and denominator's degrees of freedom matched to its mean and variance."""
        rank = len(contrasts)
        if rank == 1:
            return super().joint_test(contrasts)
        relative = np.linalg.solve(contrasts @ self.unadjusted @ contrasts.T, contrasts @ self.slopes @ contrasts.T)
        a1 = np.sum(np.trace(relative, axis1=1, axis2=2) ** 2)
        a2 = np.sum(relative * relative.transpose(0, 2, 1))
        b = (a1 + 6 * a2) / (2 * rank)
        g = ((rank + 1) * a1 - (rank + 4) * a2) / ((rank + 2) * a2)
        c1, c2, c3 = np.array([g, rank - g, rank + 2 - g]) / (3 * rank + 2 * (1 - g))
        with np.errstate(all="ignore"):
            mean = 1 / (1 - a2 / rank)
            variance = 2 / rank * (1 + c1 * b) / ((1 - c2 * b) ** 2 * (1 - c3 * b))
            df = 4 + (rank + 2) / (rank * variance / (2 * mean**2) - 1)
            scale = df / (mean * (df - 2))
        if not (0 < df < math.inf and 0 < scale < math.inf):
            raise NotEstimable("There are too few data for Kenward and Roger's joint test.")
        estimates = contrasts @ self.coefficients
        covariance = contrasts @ self.covariance @ contrasts.T
        statistic = float(scale * estimates @ np.linalg.solve(covariance, estimates) / rank)
        return Estimate(statistic, df=rank, p=float(special.fdtrc(rank, df, statistic)))
