"""The covariance V of all outcomes in a normal mixed model, which is used without ever being formed.

V = R + Σ σ²ZZ′. R has a block of visits for each person, and each Z marks the clusters of one random intercept.
Columns of data are held as grids: people by visits by columns, with zeros at the visits that were missed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sap_cli.stats.fit import Array, Codes

# A matrix with a column for each cluster. With few cells, it is quicker to use whole than sparse.
ByCluster = Any
SPARSE_FROM = 50_000


class Layout:
    """Who was seen at which visit, and in which clusters. A cluster's code is -1 where a row is in none."""

    def __init__(self, person: Codes, visit: Codes, clusters: Mapping[str, Codes]) -> None:
        person = np.unique(person, return_inverse=True)[1]
        seen = np.zeros((person.max() + 1, visit.max() + 1), dtype=bool)
        seen[person, visit] = True
        self.people, self.visits = seen.shape
        self.cells = person * self.visits + visit
        """Each row's place in a flattened grid."""
        # Each person's visits as one string of bytes, which sorts much faster than rows do.
        _, first, self.pattern = np.unique(seen.view(f"V{self.visits}").ravel(), return_index=True, return_inverse=True)
        self.together = seen[first, :, None] & seen[first, None, :]
        """For each pattern of missed visits, the pairs of visits that it holds."""
        self.pattern_sizes = np.bincount(self.pattern)
        self.cluster_names = list(clusters)
        indicators = [self._indicators(codes) for codes in clusters.values()]
        self.is_sparse = sum(z.shape[0] * z.shape[1] for z in indicators) >= SPARSE_FROM
        self.clusters: list[ByCluster] = [z if self.is_sparse else z.toarray() for z in indicators]

    def grid(self, columns: Array) -> Array:
        """Arrange columns of data as people by visits by columns, with zeros at missed visits."""
        grid = np.zeros((self.people * self.visits, columns.shape[1]))
        grid[self.cells] = columns
        return grid.reshape(self.people, self.visits, -1)

    def sum_by_pattern(self, blocks: Array) -> Array:
        """Add up each person's block of visits by visits, within each pattern of missed visits."""
        members = sparse.csr_array((np.ones(self.people), (self.pattern, np.arange(self.people))))
        return (members @ blocks.reshape(self.people, -1)).reshape(self.together.shape)

    def times_derivatives(self, within: Array, column: Array) -> Array:
        """A grid of ∂V/∂θ times one column, for each parameter: those within a person, then each cluster's variance."""
        products = np.tensordot(column[:, :, 0], within.T, 1)
        between = [(z @ (z.T @ flat(column))).reshape(column.shape) for z in self.clusters]
        return np.concatenate([products, *between], axis=2) if between else products

    def _indicators(self, codes: Codes) -> sparse.csr_array:
        inside = codes >= 0
        used, columns = np.unique(codes[inside], return_inverse=True)
        shape = (self.people * self.visits, len(used))
        return sparse.csr_array((np.ones(len(columns)), (self.cells[inside], columns)), shape=shape)


def flat(grid: Array) -> Array:
    """A grid as a matrix, with a row for each person and visit."""
    return grid.reshape(-1, grid.shape[2])


def sum_of_blocks(grid: Array) -> Array:
    """Visits by visits: the products of a person's rows, summed over people."""
    return np.tensordot(grid, grid, ((0, 2), (0, 2)))


@dataclass(frozen=True)
class _Correction:
    """What one random intercept takes from V⁻¹: `left` times the transpose of `right`."""

    left: ByCluster
    right: ByCluster


class Precision:
    """V⁻¹: R⁻¹, less a correction for each random intercept in turn, by Woodbury's identity.

    Raises LinAlgError where V is not positive definite.
    """

    def __init__(self, layout: Layout, within: Array, cluster_variances: Array) -> None:
        self.layout = layout
        # A missed visit stands in as an independent one of variance 1, which leaves the rest as it is.
        padded = np.where(layout.together, within, np.eye(layout.visits))
        roots = np.diagonal(np.linalg.cholesky(padded), axis1=1, axis2=2)
        self.log_determinant = 2 * float(layout.pattern_sizes @ np.log(roots).sum(axis=1))
        """Of V."""
        self.by_pattern = np.linalg.inv(padded) * layout.together
        self._by_person = self.by_pattern[layout.pattern]
        self._corrections: list[_Correction] = []
        # With the most clusters first, nested intercepts need no inverse but of a diagonal.
        for term in np.argsort([-z.shape[1] for z in layout.clusters], kind="stable"):
            self._add_intercept(term, cluster_variances[term])

    def times(self, grid: Array) -> Array:
        """V⁻¹ times each column of a grid."""
        product = self._by_person @ grid
        for each in self._corrections:
            product -= (each.left @ (each.right.T @ flat(grid))).reshape(grid.shape)
        return product

    def sum_of_blocks(self) -> Array:
        """Visits by visits: each person's own block of V⁻¹, summed."""
        people, visits = self.layout.people, self.layout.visits
        total = np.tensordot(self.layout.pattern_sizes, self.by_pattern, 1)
        for each in self._corrections:
            if not self.layout.is_sparse:
                left, right = each.left.reshape(people, visits, -1), each.right.reshape(people, visits, -1)
                total -= (left @ right.transpose(0, 2, 1)).sum(axis=0)
                continue
            for visit in range(visits):
                at_visit = each.right[np.repeat(np.arange(people) * visits + visit, visits)]
                total[visit] -= (each.left * at_visit).sum(axis=1).reshape(people, visits).sum(axis=0)
        return total

    def cluster_traces(self) -> list[float]:
        """The trace of Z′V⁻¹Z, for each random intercept."""
        traces = []
        for z, weighted in zip(self.layout.clusters, self._weighted_clusters, strict=True):
            corrections = sum(((z.T @ each.left) * (z.T @ each.right)).sum() for each in self._corrections)
            traces.append((z * weighted).sum() - corrections)
        return traces

    @cached_property
    def _weighted_clusters(self) -> list[ByCluster]:
        """R⁻¹Z, for each random intercept."""
        if not self.layout.is_sparse:
            shape = self.layout.people, self.layout.visits, -1
            return [flat(self._by_person @ z.reshape(shape)) for z in self.layout.clusters]
        people = np.arange(self.layout.people + 1)
        return [sparse.bsr_array((self._by_person, people[:-1], people)).tocsr() @ z for z in self.layout.clusters]

    def _add_intercept(self, term: int, variance: float) -> None:
        z, right = self.layout.clusters[term], self._weighted_clusters[term]
        for each in self._corrections:
            right = right - each.left @ (each.right.T @ z)
        overlap = z.T @ right
        if self.layout.is_sparse and overlap.count_nonzero() == np.count_nonzero(overlap.diagonal()):
            diagonal = 1 + variance * overlap.diagonal()
            self.log_determinant += np.log(diagonal).sum()
            inverse = sparse.diags_array(variance / diagonal, format="csr")
        else:
            crossed = np.eye(z.shape[1]) + variance * (overlap.toarray() if self.layout.is_sparse else overlap)
            self.log_determinant += np.linalg.slogdet(crossed).logabsdet
            inverse = variance * np.linalg.inv(crossed)
            inverse = sparse.csr_array(inverse) if self.layout.is_sparse else inverse
        self._corrections.append(_Correction(right @ inverse, right))
