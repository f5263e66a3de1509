"""Each row's score and observed information in the proportional odds model, for its sandwich."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from sap_cli.stats.fit import Array, Codes, Fit, Scores


@dataclass(frozen=True)
class OrdinalEquations:
    """The parameters are the coefficients, and then every threshold but the first, which is 0."""

    design: Array
    level: Codes
    thresholds: Array
    """Those after the first."""

    def scores(self, fit: Fit) -> Scores:
        """A row's likelihood is F(upper) − F(lower), where each is one of its level's thresholds less its predictor."""
        cuts = np.concatenate([[-np.inf, 0], self.thresholds, [np.inf]])
        predictor = self.design @ fit.coefficients
        lower, upper = cuts[self.level] - predictor, cuts[self.level + 1] - predictor
        is_cut = np.eye(len(cuts))[:, 2:-1]
        lower_gradient = np.hstack([-self.design, is_cut[self.level]])
        upper_gradient = np.hstack([-self.design, is_cut[self.level + 1]])
        # The likelihood is also F(upper) F(−lower) (1 − exp(−gap)). Each of the three factors gives a term.
        gap_gradient, gap_slope = upper_gradient - lower_gradient, 1 / np.expm1(upper - lower)
        gradients = np.stack([upper_gradient, lower_gradient, gap_gradient], axis=1)
        slopes = np.column_stack([special.expit(-upper), -special.expit(lower), gap_slope])
        curvatures = np.column_stack([_density(upper), _density(lower), gap_slope * (1 + gap_slope)])
        roots = gradients * np.sqrt(curvatures)[:, :, None]

        def information(rows: Codes) -> Array:
            return roots[rows].transpose(0, 2, 1) @ roots[rows]

        bread = np.linalg.inv(np.tensordot(roots, roots, ((0, 1), (0, 1)))).astype(float)
        by_row = np.einsum("rt,rtp->rp", slopes, gradients)
        return Scores(by_row, bread, information, further_intercepts=len(self.thresholds))


def _density(x: Array) -> Array:
    return special.expit(x) * special.expit(-x)
