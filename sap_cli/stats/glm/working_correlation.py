"""Working correlations between visits, for statsmodels' GEE, by the moments of Liang and Zeger (1986).

statsmodels estimates these two in other ways. As in SAS GENMOD, each divisor here is less the number of coefficients.
Import this module only where it is needed, as statsmodels is slow to load.
"""

from typing import Any

import numpy as np
from statsmodels.genmod.cov_struct import CovStruct

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes
from sap_cli.stats.glm.mean_model import MeanModel


class BetweenVisits(CovStruct):
    """`ar1` or `unstructured`. `matrix` holds the correlation of each two visits."""

    def __init__(self, structure: str, mean_model: MeanModel, people: Codes, visits: Codes) -> None:
        super().__init__()
        self.structure, self.mean_model, self.people, self.visits = structure, mean_model, people, visits
        self.seen = np.zeros((people.max() + 1, visits.max() + 1), dtype=bool)
        self.seen[people, visits] = True
        self.matrix = np.eye(self.seen.shape[1])
        self.inverses: dict[bytes, Array] = {}

    def update(self, params: Array) -> None:
        """Estimate the correlations from the Pearson residuals at these coefficients."""
        _, residuals = self.mean_model.standardised(params)
        scale = residuals @ residuals / (len(residuals) - len(params))
        by_visit = np.zeros(self.seen.shape)
        by_visit[self.people, self.visits] = residuals
        products = by_visit.T @ by_visit / scale
        pairs = self.seen.T.astype(float) @ self.seen
        positions = np.arange(len(pairs))
        lags = np.abs(positions[:, None] - positions)
        if self.structure == "ar1":
            divisor = np.trace(pairs, offset=1) - len(params)
            require_pairs(divisor)
            self.matrix = (np.trace(products, offset=1) / divisor) ** lags
        else:
            attended = self.seen.any(axis=0)
            is_estimated = (lags > 0) & np.outer(attended, attended)
            require_pairs(pairs[is_estimated].min() - len(params) if is_estimated.any() else 0)
            self.matrix = np.divide(products, pairs - len(params), out=np.eye(len(pairs)), where=is_estimated)
        require_positive_definite(np.linalg.eigvalsh(self.matrix)[0])
        self.inverses = {}

    def covariance_matrix_solve(self, expval: Array, index: int, stdev: Array, rhs: Any) -> list[Array]:
        """One person's inverse working covariance times each of `rhs`. Their rows must be in order of visit."""
        seen = self.seen[index]
        pattern = seen.tobytes()
        if pattern not in self.inverses:
            self.inverses[pattern] = np.linalg.inv(self.matrix[np.ix_(seen, seen)])
        inverse = self.inverses[pattern] / np.outer(stdev, stdev)
        return [inverse @ columns for columns in rhs]


def require_pairs(divisor: float) -> None:
    """A moment needs more pairs of outcomes than the model has coefficients."""
    if divisor <= 0:
        raise NotEstimable(
            "Too few pairs of outcomes share a cluster to estimate this correlation. Use a simpler `correlation`."
        )


def require_positive_definite(least_eigenvalue: float) -> None:
    """Moments can give a matrix that no correlations could form."""
    if not least_eigenvalue > 1e-8:
        raise NotEstimable(
            "The estimated working correlation is on or beyond its boundary. Use a simpler `correlation`."
        )
