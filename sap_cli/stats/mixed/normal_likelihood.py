"""The likelihood of a normal mixed model's covariance parameters θ, and its derivatives (Harville 1977).

Below, Vᵢ is ∂V/∂θᵢ, Φ is (X′V⁻¹X)⁻¹, P is V⁻¹ − V⁻¹XΦX′V⁻¹, and r is Py.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sap_cli.stats.fit import Array, Mask
from sap_cli.stats.mixed.outcome_covariance import Layout, Precision, flat, sum_of_blocks
from sap_cli.stats.mixed.visit_covariance import Structure

# The step of a central difference, in standard errors of the parameter.
DIFFERENCE_STEP = 1e-4


@dataclass(frozen=True)
class Problem:
    """What is fitted. The parameters are the structure's, then the variance of each random intercept."""

    layout: Layout
    structure: Structure
    design: Array
    outcome: Array
    restricted: bool

    @property
    def names(self) -> list[str]:
        """Each covariance parameter, in words for a message."""
        return [*self.structure.names, *(f"the variance of {name}" for name in self.layout.cluster_names)]

    @property
    def bounded(self) -> Mask:
        """Which parameters are variance components, and so cannot be negative."""
        return np.array([*self.structure.bounded, *[True] * len(self.layout.clusters)])


class Likelihood:
    """The log-likelihood at one θ, with the coefficients at their generalised least squares estimates.

    Raises LinAlgError where V is not positive definite.
    """

    def __init__(self, problem: Problem, parameters: Array) -> None:
        self.problem, self.layout, self.parameters = problem, problem.layout, parameters
        self._own, self.cluster_variances = np.split(parameters, [len(problem.structure.names)])
        self.within = problem.structure.matrix(self._own)
        self._derivatives = problem.structure.derivatives(self._own)
        self._precision = Precision(self.layout, self.within, self.cluster_variances)

        weighted = self._precision.times(problem.design)
        root = np.linalg.cholesky(flat(problem.design).T @ flat(weighted))
        self.covariance_root = np.linalg.inv(root).T
        """L, where Φ is LL′."""
        self._f = (flat(weighted) @ self.covariance_root).reshape(weighted.shape)
        """F, which is V⁻¹XL, so that P is V⁻¹ − FF′."""
        self.coefficients = self.covariance_root @ (flat(self._f).T @ problem.outcome.ravel())
        fitted = (flat(problem.design) @ self.coefficients).reshape(problem.outcome.shape)
        residuals = problem.outcome - fitted
        self._r = self._precision.times(residuals)

        deviance = len(self.layout.cells) * math.log(2 * math.pi) + self._precision.log_determinant
        deviance += np.vdot(residuals, self._r)
        if problem.restricted:
            deviance += 2 * np.log(np.diag(root)).sum() - len(root) * math.log(2 * math.pi)
        self.value = -float(deviance) / 2

    @cached_property
    def score(self) -> Array:
        """½ (r′Vᵢr − tr PVᵢ), with V⁻¹ for P where the likelihood is not restricted."""
        within = np.tensordot(self._derivatives, self._score_by_cell, 2)
        between = []
        for z, trace in zip(self.layout.clusters, self._precision.cluster_traces(), strict=True):
            squared_totals = sum(np.sum((z.T @ flat(grid)) ** 2) for grid in self._score_grids)
            between.append((squared_totals - trace) / 2)
        return np.concatenate([within, between])

    @property
    def _score_grids(self) -> list[Array]:
        return [self._r, self._f] if self.problem.restricted else [self._r]

    @cached_property
    def _score_by_cell(self) -> Array:
        """The derivative by each cell of the covariance of visits."""
        return (sum(map(sum_of_blocks, self._score_grids)) - self._precision.sum_of_blocks()) / 2

    @cached_property
    def average_information(self) -> Array:
        """½ r′VᵢPVⱼr: cheap, and never negative (Gilmour, Thompson and Cullis 1995)."""
        if self.layout.clusters:
            products = self.layout.times_derivatives(self._derivatives, self._r)
            whole = flat(products).T @ flat(self._precision.times(products))
            explained = flat(products).T @ flat(self._f)
        else:
            whole = self._traces(self.layout.sum_by_pattern(self._r * self._r.transpose(0, 2, 1)))
            explained = np.tensordot(self._derivatives, np.tensordot(self._r[:, :, 0].T, self._f, 1), 2)
        return (whole - explained @ explained.T) / 2

    def observed_information(self, free: Mask) -> Array:
        """Minus the Hessian in the free parameters.

        It has a closed form where people are independent, and else comes from differences of the score.
        """
        if not self.layout.clusters:
            curvature = self.problem.structure.curvature(self._own, self._score_by_cell)
            information = 2 * self.average_information - self._expected_information() - curvature
            return information[np.ix_(free, free)]
        # The score keeps a step short where the average information happens to vanish.
        scales = np.diag(self.average_information) + self.score**2
        columns = []
        for position in np.flatnonzero(free):
            step = DIFFERENCE_STEP / math.sqrt(scales[position]) * np.eye(len(free))[position]
            before = Likelihood(self.problem, self.parameters - step).score
            after = Likelihood(self.problem, self.parameters + step).score
            columns.append((before - after)[free] / (2 * step[position]))
        return (np.array(columns) + np.array(columns).T) / 2

    def _expected_information(self) -> Array:
        """½ tr PVᵢPVⱼ, with V⁻¹ for P where the likelihood is not restricted. People must be independent."""
        blocks = self.layout.pattern_sizes[:, None, None] * self._precision.by_pattern
        if not self.problem.restricted:
            return self._traces(blocks) / 2
        blocks -= 2 * self.layout.sum_by_pattern(self._f @ self._f.transpose(0, 2, 1))
        return (self._traces(blocks) + np.tensordot(self.slopes, self.slopes, ((1, 2), (1, 2)))) / 2

    def _traces(self, blocks: Array) -> Array:
        """Σ tr VᵢR⁻¹VⱼB over the patterns of missed visits, each with its block B. One visit at a time saves memory."""
        derivatives, total = self._derivatives, np.zeros((len(self._own), len(self._own)))
        for visit in range(self.layout.visits):
            products = np.tensordot(blocks[:, visit].T, self._precision.by_pattern, 1)
            total += derivatives[:, visit] @ np.tensordot(products, derivatives, ((0, 2), (1, 2)))
        return total

    @cached_property
    def slopes(self) -> Array:
        """F′VᵢF for each parameter. Between L and L′, it is the derivative of Φ."""
        people, visits, terms = self.layout.people, self.layout.visits, len(self.coefficients)
        within = np.zeros((len(self._derivatives), terms, terms))
        for visit in range(visits):
            products = (self._f.reshape(people, -1).T @ self._f[:, visit]).reshape(visits, terms, terms)
            within += np.tensordot(self._derivatives[:, visit], products, 1)
        totals = [z.T @ flat(self._f) for z in self.layout.clusters]
        return np.array([*within, *(total.T @ total for total in totals)])

    def inflation(self, uncertainty_root: Array) -> Array:
        """Σ Wᵢⱼ F′VᵢPVⱼF, where W is the covariance of θ: the Λ of Kenward and Roger (1997), between L and L′.

        Each row of the root, whose crossproduct is W, blends the Vᵢ. That turns the double sum into a single one.
        """
        within, between = np.split(uncertainty_root, [len(self._own)], axis=1)
        blends, f = np.tensordot(within, self._derivatives, 1), self._f
        if self.layout.clusters:
            total = np.zeros_like(self.covariance_root)
            for blend, weights in zip(blends, between, strict=True):
                product = blend @ f
                for weight, z in zip(weights, self.layout.clusters, strict=True):
                    product += weight * (z @ (z.T @ flat(f))).reshape(f.shape)
                total += flat(product).T @ flat(self._precision.times(product))
        else:
            middle = np.array([flat(blends).T @ flat(inverse @ blends) for inverse in self._precision.by_pattern])
            total = flat(f).T @ flat(middle[self.layout.pattern] @ f)
        slopes = np.tensordot(uncertainty_root, self.slopes, 1)
        return total - (slopes @ slopes).sum(axis=0)
