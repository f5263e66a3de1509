"""Working correlations for statsmodels' GEE, by the moments of Liang and Zeger (1986), for all clusters at once.

As in SAS GENMOD, each divisor is less the number of coefficients.
Import this module only where it is needed, as statsmodels is slow to load.
"""

import numpy as np
from statsmodels.genmod.cov_struct import CovStruct

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes
from sap_cli.stats.glm.mean_model import MeanModel


class WorkingCorrelation(CovStruct):
    """The correlation of all the rows, which is zero between clusters and is never formed."""

    correlation: Array

    def solved(self, columns: Array) -> Array:
        """The inverse of the correlation matrix, times these columns."""
        raise NotImplementedError

    def covariance_matrix_solve(self, expval: Array, index: int, stdev: Array, rhs: list[Array]) -> list[Array]:
        """The inverse working covariance times each of `rhs`, which are vectors or matrices."""
        deviations = stdev[:, None]
        products = []
        for part in rhs:
            columns = part.reshape(len(deviations), -1)
            products.append((self.solved(columns / deviations) / deviations).reshape(part.shape))
        return products


class Exchangeable(WorkingCorrelation):
    """One correlation between any two rows of a cluster."""

    def __init__(self, clusters: Codes, coefficients: int) -> None:
        super().__init__()
        self.clusters, self.sizes = clusters, np.bincount(clusters)
        self.divisor = np.sum(self.sizes * (self.sizes - 1) / 2) - coefficients
        require_pairs(self.divisor)
        self.correlation = np.array(0.0)

    def update(self, params: Array) -> None:
        """Estimate the correlation from the Pearson residuals at these coefficients."""
        # statsmodels' own means, since a step of the search may leave the outcome's range and come back.
        ((means, _),) = self.model.cached_means
        residuals = (self.model.endog - means) / np.sqrt(self.model.family.variance(means))
        squares, totals = residuals @ residuals, np.bincount(self.clusters, residuals)
        scale = squares / (len(residuals) - len(params))
        products = (totals @ totals - squares) / 2
        self.correlation = np.array(products / scale / self.divisor)

    def solved(self, columns: Array) -> Array:
        """The inverse of the correlation matrix, times these columns."""
        means, of_means, of_deviations = self._parts(columns)
        return (columns - means) / of_deviations + means / of_means

    def whitened(self, columns: Array) -> Array:
        """The inverse root of the correlation matrix, times these columns."""
        means, of_means, of_deviations = self._parts(columns)
        require_positive_definite(min(of_deviations, of_means.min()))
        return np.asarray((columns - means) / np.sqrt(of_deviations) + means / np.sqrt(of_means))

    def _parts(self, columns: Array) -> tuple[Array, Array, float]:
        """Each row's cluster means; and the matrix's eigenvalues, for those means and for deviations from them."""
        sizes = self.sizes[self.clusters, None]
        totals = np.column_stack([np.bincount(self.clusters, column) for column in columns.T])
        return totals[self.clusters] / sizes, 1 + (sizes - 1) * self.correlation, float(1 - self.correlation)


class BetweenVisits(WorkingCorrelation):
    """`ar1` or `unstructured`. `correlation` holds the correlation of each two visits."""

    def __init__(self, structure: str, mean_model: MeanModel, people: Codes, visits: Codes) -> None:
        super().__init__()
        self.structure, self.mean_model, self.people, self.visits = structure, mean_model, people, visits
        self.seen = np.zeros((people.max() + 1, visits.max() + 1), dtype=bool)
        self.seen[people, visits] = True
        self.correlation = np.eye(self.seen.shape[1])
        row_at = np.full(self.seen.shape, -1)
        row_at[people, visits] = np.arange(len(people))
        patterns, pattern_of = np.unique(self.seen, axis=0, return_inverse=True)
        self.patterns = [(seen, row_at[pattern_of.ravel() == at][:, seen]) for at, seen in enumerate(patterns)]
        """Each set of visits at which people were seen, and those people's rows."""

    def update(self, params: Array) -> None:
        """Estimate the correlations from the Pearson residuals at these coefficients."""
        if len(self.people) == len(self.seen):
            # Nobody has two outcomes, so no correlation enters the equations.
            return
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
            self.correlation = (np.trace(products, offset=1) / divisor) ** lags
        else:
            attended = self.seen.any(axis=0)
            is_estimated = (lags > 0) & np.outer(attended, attended)
            require_pairs(pairs[is_estimated].min() - len(params) if is_estimated.any() else 0)
            self.correlation = np.divide(products, pairs - len(params), out=np.eye(len(pairs)), where=is_estimated)
        require_positive_definite(np.linalg.eigvalsh(self.correlation)[0])

    def solved(self, columns: Array) -> Array:
        """The inverse of the correlation matrix, times these columns."""
        product = np.empty_like(columns)
        for seen, rows in self.patterns:
            product[rows] = np.linalg.inv(self.correlation[np.ix_(seen, seen)]) @ columns[rows]
        return product

    def whitened(self, columns: Array) -> Array:
        """The inverse root of the correlation matrix, times these columns."""
        product = np.empty_like(columns)
        for seen, rows in self.patterns:
            product[rows] = np.linalg.inv(np.linalg.cholesky(self.correlation[np.ix_(seen, seen)])) @ columns[rows]
        return product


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
