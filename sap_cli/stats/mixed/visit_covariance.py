"""Structures for the covariance of one person's visits (Jennrich and Schluchter 1986)."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sap_cli.stats.fit import Array, Codes


@dataclass(frozen=True)
class Structure(ABC):
    names: list[str]
    """Each parameter, in words for a message."""
    bounded: list[bool]
    """Which parameters are variance components, and so may be zero but no less."""

    @abstractmethod
    def matrix(self, parameters: Array) -> Array:
        """Visits by visits."""

    @abstractmethod
    def derivatives(self, parameters: Array) -> Array:
        """Of the matrix, by each parameter."""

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
        return np.tensordot(parameters, self.basis, 1)

    def derivatives(self, parameters: Array) -> Array:
        return self.basis

    def near(self, matrix: Array) -> Array:
        parameters = np.linalg.lstsq(self.basis.reshape(len(self.basis), -1).T, matrix.ravel())[0]
        return np.where(self.bounded, np.maximum(parameters, 0), parameters)


@dataclass(frozen=True)
class Autoregressive(Structure):
    """A variance, times a correlation raised to the power of the lag."""

    lags: Codes

    def matrix(self, parameters: Array) -> Array:
        variance, correlation = parameters
        return variance * correlation**self.lags

    def derivatives(self, parameters: Array) -> Array:
        variance, correlation = parameters
        return np.array([correlation**self.lags, variance * self._slope(correlation)])

    def near(self, matrix: Array) -> Array:
        variance, neighbours = np.diag(matrix).mean(), np.diag(matrix, 1)
        return np.array([variance, neighbours.sum() / max(len(neighbours), 1) / variance])

    def curvature(self, parameters: Array, weights: Array) -> Array:
        variance, correlation = parameters
        mixed = np.sum(weights * self._slope(correlation))
        bend = self.lags * (self.lags - 1) * correlation ** np.maximum(self.lags - 2, 0)
        return np.array([[0, mixed], [mixed, variance * np.sum(weights * bend)]])

    def _slope(self, correlation: float) -> Array:
        return self.lags * correlation ** np.maximum(self.lags - 1, 0)


# Each of these takes the visits that the data hold, and their positions in the schedule.
Visits = Mapping[str, int]


def unstructured(visits: Visits) -> Structure:
    labels, unit = list(visits), np.eye(len(visits))
    terms = {f"the variance at visit {label}": np.diag(unit[a]) for a, label in enumerate(labels)}
    for a, b in zip(*np.triu_indices(len(visits), 1), strict=True):
        cell = np.outer(unit[a], unit[b])
        terms[f"the covariance of visits {labels[a]} and {labels[b]}"] = cell + cell.T
    return _linear(terms)


def toeplitz(visits: Visits) -> Structure:
    lags = _lags(visits)
    return _linear({f"the covariance at lag {lag}" if lag else "the variance": lags == lag for lag in np.unique(lags)})


def ar1(visits: Visits) -> Structure:
    return Autoregressive(["the variance", "the correlation between visits"], [False, False], _lags(visits))


def compound_symmetry(visits: Visits) -> Structure:
    lags = _lags(visits)
    return _linear({"the variance": lags == 0, "the covariance between visits": lags > 0})


def random_intercept(visits: Visits) -> Structure:
    """Compound symmetry whose covariance cannot be negative."""
    basis = np.array([np.eye(len(visits)), np.ones((len(visits), len(visits)))])
    return Linear(["the residual variance", "the variance between participants"], [False, True], basis)


def independent(visits: Visits) -> Structure:
    return _linear({"the residual variance": np.eye(len(visits))})


def _linear(terms: Mapping[str, np.ndarray]) -> Structure:
    return Linear(list(terms), [False] * len(terms), np.array(list(terms.values()), dtype=float))


def _lags(visits: Visits) -> Codes:
    positions = np.array(list(visits.values()))
    return np.abs(positions[:, None] - positions)
