"""Covariance structures with a variance of its own at each visit (Wolfinger 1996)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sap_cli.stats.fit import Array
from sap_cli.stats.mixed.visit_covariance import Structure, Visits


@dataclass(frozen=True)
class Heterogeneous(Structure):
    """Cell (a, b) is sₐ·s_b·Rₐᵦ. The parameters are each visit's standard deviation s, and then those of R."""

    correlation: Structure
    """A structure whose first parameter is its one variance. With that at 1, it gives R."""

    def matrix(self, parameters: Array) -> Array:
        """The correlations, times the standard deviations of their two visits."""
        deviations, of_correlation = self._split(parameters)
        return np.outer(deviations, deviations) * self.correlation.matrix(of_correlation)

    def derivatives(self, parameters: Array) -> Array:
        """By each standard deviation, and then by each parameter of the correlation."""
        deviations, of_correlation = self._split(parameters)
        by_deviation = _product_derivatives(deviations) * self.correlation.matrix(of_correlation)
        by_correlation = np.outer(deviations, deviations) * self.correlation.derivatives(of_correlation)[1:]
        return np.concatenate([by_deviation, by_correlation])

    def near(self, matrix: Array) -> Array:
        """The matrix's own standard deviations, and what comes nearest to its correlations."""
        deviations = np.sqrt(np.diag(matrix))
        return np.concatenate([deviations, self.correlation.near(matrix / np.outer(deviations, deviations))[1:]])

    def curvature(self, parameters: Array, weights: Array) -> Array:
        """The Hessian of the weighted sum of cells."""
        deviations, of_correlation = self._split(parameters)
        weighted = weights * self.correlation.matrix(of_correlation)
        by_correlation = self.correlation.derivatives(of_correlation)[1:]
        mixed = np.einsum("iab,jab->ij", _product_derivatives(deviations) * weights, by_correlation)
        own = self.correlation.curvature(of_correlation, weights * np.outer(deviations, deviations))[1:, 1:]
        return np.block([[weighted + weighted.T, mixed], [mixed.T, own]])

    def _split(self, parameters: Array) -> tuple[Array, Array]:
        visits = len(parameters) - (len(self.correlation.names) - 1)
        return parameters[:visits], np.concatenate([[1.0], parameters[visits:]])


def _product_derivatives(deviations: Array) -> Array:
    """The derivative of the matrix ss′ by each standard deviation."""
    one_sided = np.eye(len(deviations))[:, :, None] * deviations
    return one_sided + one_sided.transpose(0, 2, 1)


def heterogeneous(homogeneous: Callable[[Visits], Structure]) -> Callable[[Visits], Structure]:
    """The structure that has the correlations of `homogeneous`, and a variance for each visit."""

    def structure(visits: Visits) -> Structure:
        correlation = homogeneous(visits)
        names = [*(f"the variance at visit {visit}" for visit in visits), *correlation.names[1:]]
        return Heterogeneous(names, [False] * len(names), correlation)

    return structure
