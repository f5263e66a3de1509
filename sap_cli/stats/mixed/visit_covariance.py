"""Structures for the covariance of one person's visits (Jennrich and Schluchter 1986)."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sap_cli.stats.fit import Array, Codes


@dataclass(frozen=True)
class Structure(ABC):
    """The covariance of one person's visits, as a function of some parameters."""

    names: list[str]
    """Each parameter, in words for a message."""
    bounded: list[bool]
    """Which parameters are variance components, and so may be zero but no less."""

    @abstractmethod
    def matrix(self, parameters: Array) -> Array:
        """The covariance matrix, visits by visits."""

    @abstractmethod
    def derivatives(self, parameters: Array) -> Array:
        """The derivative of the matrix by each parameter."""

    @abstractmethod
    def near(self, matrix: Array) -> Array:
        """Parameters that roughly give this matrix."""

    def curvature(self, parameters: Array, weights: Array) -> Array:
        """The second derivatives of a weighted sum of the matrix's cells."""
        return np.zeros((len(parameters), len(parameters)))


@dataclass(frozen=True)
class Linear(Structure):
    """A weighted sum of fixed matrices."""

    basis: Array

    def matrix(self, parameters: Array) -> Array:
        """The basis matrices, weighted by the parameters."""
        return np.tensordot(parameters, self.basis, 1)

    def derivatives(self, parameters: Array) -> Array:
        """The basis matrices themselves."""
        return self.basis

    def near(self, matrix: Array) -> Array:
        """The least squares fit to the matrix's cells, with no variance component below zero."""
        parameters = np.linalg.lstsq(self.basis.reshape(len(self.basis), -1).T, matrix.ravel())[0]
        return np.where(self.bounded, np.maximum(parameters, 0), parameters)


@dataclass(frozen=True)
class Autoregressive(Structure):
    """A variance, times a correlation raised to the power of the lag."""

    lags: Codes

    def matrix(self, parameters: Array) -> Array:
        """σ²ρ^lag."""
        variance, correlation = parameters
        return variance * correlation**self.lags

    def derivatives(self, parameters: Array) -> Array:
        """By σ², and then by ρ."""
        variance, correlation = parameters
        return np.array([correlation**self.lags, variance * self._slope(correlation)])

    def near(self, matrix: Array) -> Array:
        """The mean variance, and the mean covariance of neighbouring visits over it."""
        variance, neighbours = np.diag(matrix).mean(), np.diag(matrix, 1)
        return np.array([variance, neighbours.sum() / max(len(neighbours), 1) / variance])

    def curvature(self, parameters: Array, weights: Array) -> Array:
        """The Hessian in σ² and ρ of the weighted sum of cells."""
        variance, correlation = parameters
        mixed = np.sum(weights * self._slope(correlation))
        second_derivative = self.lags * (self.lags - 1) * correlation ** np.maximum(self.lags - 2, 0)
        return np.array([[0, mixed], [mixed, variance * np.sum(weights * second_derivative)]])

    def _slope(self, correlation: float) -> Array:
        return self.lags * correlation ** np.maximum(self.lags - 1, 0)


# Each of these takes the visits that the data hold, and their positions in the schedule.
Visits = Mapping[str, int]


def unstructured(visits: Visits) -> Structure:
    """A variance for each visit, and a covariance for each pair."""
    labels, unit = list(visits), np.eye(len(visits))
    terms = {f"the variance at visit {label}": np.diag(unit[a]) for a, label in enumerate(labels)}
    for a, b in zip(*np.triu_indices(len(visits), 1), strict=True):
        cell = np.outer(unit[a], unit[b])
        terms[f"the covariance of visits {labels[a]} and {labels[b]}"] = cell + cell.T
    return _linear(terms)


def toeplitz(visits: Visits) -> Structure:
    """One variance, and a covariance for each lag."""
    lags = _lags(visits)
    terms = {}
    for lag in np.unique(lags):
        name = f"the covariance at lag {lag}" if lag else "the variance"
        terms[name] = lags == lag
    return _linear(terms)


def ar1(visits: Visits) -> Structure:
    """First-order autoregression: one variance, and a correlation that falls geometrically with the lag."""
    return Autoregressive(["the variance", "the correlation between visits"], [False, False], _lags(visits))


def compound_symmetry(visits: Visits) -> Structure:
    """One variance, and one covariance for all pairs of visits, which may be negative."""
    lags = _lags(visits)
    return _linear({"the variance": lags == 0, "the covariance between visits": lags > 0})


def random_intercept(visits: Visits) -> Structure:
    """Compound symmetry whose covariance cannot be negative."""
    basis = np.array([np.eye(len(visits)), np.ones((len(visits), len(visits)))])
    return Linear(["the residual variance", "the variance between participants"], [False, True], basis)


def independent(visits: Visits) -> Structure:
    """One variance, and no covariance."""
    return _linear({"the residual variance": np.eye(len(visits))})


def _linear(terms: Mapping[str, np.ndarray]) -> Structure:
    return Linear(list(terms), [False] * len(terms), np.array(list(terms.values()), dtype=float))


def _lags(visits: Visits) -> Codes:
    positions = np.array(list(visits.values()))
    return np.abs(positions[:, None] - positions)
