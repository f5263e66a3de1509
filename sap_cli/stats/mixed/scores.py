"""Each row's part in the generalised least squares equations of a normal mixed model, for its sandwich."""

from dataclasses import dataclass

import numpy as np

from sap_cli.stats.fit import Array, Codes, Fit, Scores
from sap_cli.stats.mixed.outcome_covariance import Layout, Precision, flat


@dataclass(frozen=True)
class MixedEquations:
    """X′V⁻¹(y − Xβ) = 0, with the outcomes' covariance V held at its estimate."""

    design: Array
    outcome: Array
    layout: Layout
    within: Array
    cluster_variances: Array

    def scores(self, fit: Fit) -> Scores:
        """They add up to a score and an information only over clusters that V takes to be independent."""
        precision = Precision(self.layout, self.within, self.cluster_variances)
        weighted = flat(precision.times(self.layout.grid(self.design)))[self.layout.cells]
        residuals = self.outcome - self.design @ fit.coefficients

        def information(rows: Codes) -> Array:
            return weighted[rows, :, None] * self.design[rows, None, :]

        return Scores(weighted * residuals[:, None], np.linalg.inv(weighted.T @ self.design), information)
