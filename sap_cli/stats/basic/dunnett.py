"""Dunnett's (1955) single-step test, for any correlations (Hothorn, Bretz and Westfall 2008).

A multivariate t is a direction, uniform on a sphere, times a length whose square is a multiple of F. The chance that
any statistic exceeds a bound is thus the mean of an F tail over directions (Genz and Bretz 2002). That holds where one
comparison follows from others, too, and for degrees of freedom that are no whole number.
"""

import numpy as np
from scipy import special

from sap_cli.stats.fit import Array, critical_value

# The directions are 2**18 points of a scrambled Sobol sequence. The plan's seed plays no part.
POINTS_LOG2 = 18


class Dunnett:
    """The largest of several correlated t statistics, in absolute value."""

    def __init__(self, correlation: Array) -> None:
        from scipy.stats import qmc

        variances, axes = np.linalg.eigh(correlation)
        varies = variances > 1e-10
        loadings = axes[:, varies] * np.sqrt(variances[varies])
        self.tests, self.rank = loadings.shape
        # Half a step off the sequence's grid of 30 bits, no point lies at the centre or on an edge.
        uniform = qmc.Sobol(self.rank, bits=30, seed=0).random_base2(POINTS_LOG2) + 0.5**31
        normal = special.ndtri(uniform)
        directions = normal / np.linalg.norm(normal, axis=1, keepdims=True)
        self.squared_cosines = np.maximum((directions @ loadings.T) ** 2, 1e-100)

    def adjusted(self, p: float, df: float | None) -> float:
        """The chance, with no effects, that any test has a two-sided p-value as small as this one."""
        if not 0 < p < 1:
            return p
        squared_lengths = critical_value(p, df) ** 2 / self.squared_cosines
        if df is None:
            tails = special.chdtrc(self.rank, squared_lengths)
        else:
            tails = special.fdtrc(self.rank, df, squared_lengths / self.rank)
        of_any, of_one = tails.max(axis=1).mean(), tails.mean()
        # One test's chance is known to be p. Taking the ratio cancels most of the error of integration.
        inflation = of_any / of_one if of_one > 0 else self.tests
        return min(float(p * inflation), 1.0)
