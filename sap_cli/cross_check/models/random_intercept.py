"""A second likelihood with one random intercept, by adaptive Gauss-Hermite quadrature (Liu and Pierce 1994)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, sparse, special

from sap_cli.cross_check.design import Design
from sap_cli.cross_check.models.search import maximise
from sap_cli.cross_check.second import QUADRATURE, SCIPY, Array, CannotCheck, SecondFit
from sap_cli.plan.sections.analyses import PARTICIPANT

# Each row's log density, given a column of linear predictors for each node, and the family's own parameters.
LogDensity = Callable[[Array, Array], Array]
# A large cluster's intercept has a nearly normal likelihood, and so needs few nodes.
NODES_FOR_PEOPLE, NODES_FOR_CLUSTERS = 51, 15
# For differences in the intercept. A smaller one would leave noise in the likelihood.
STEP = 1e-2


@dataclass(frozen=True, kw_only=True)
class BetweenWithin(SecondFit):
    """A fit whose contrasts have the degrees of freedom between clusters, or those within them."""

    estimable: Array
    """Orthonormal columns that span the contrasts which can be estimated within clusters."""
    dfs: tuple[float, float]

    def df_of(self, contrast: Array) -> float:
        between, within = self.dfs
        return within if np.isclose(np.linalg.norm(contrast @ self.estimable), np.linalg.norm(contrast)) else between


def bernoulli(events: Array) -> LogDensity:
    """A binary outcome, with the logit link."""
    signs = (2 * events - 1)[:, None]
    return lambda predictor, _: special.log_expit(signs * predictor)


def poisson(counts: Array, offset: Array) -> LogDensity:
    """Less a constant."""
    return lambda predictor, _: counts[:, None] * predictor - np.exp(predictor + offset[:, None])


def negative_binomial(counts: Array, offset: Array) -> LogDensity:
    """Less a constant. Its own parameter is log(1/k)."""

    def log_density(predictor: Array, own: Array) -> Array:
        k, count, log_mean = np.exp(-own[0]), counts[:, None], predictor + offset[:, None]
        ways = special.gammaln(count + k) - special.gammaln(k)
        return ways + count * (log_mean - np.log(k)) - (count + k) * np.log1p(np.exp(log_mean) / k)

    return log_density


def cumulative_logit(levels: np.ndarray) -> LogDensity:
    """Its own parameters are the first threshold, and the logarithms of the steps to the others."""

    def log_density(predictor: Array, own: Array) -> Array:
        thresholds = np.concatenate([[-np.inf], np.cumsum(np.append(own[0], np.exp(own[1:]))), [np.inf]])
        below, above = thresholds[levels, None], thresholds[levels + 1, None]
        ends = special.log_expit(above - predictor) + special.log_expit(predictor - below)
        return ends + np.log1p(-np.exp(below - above))

    return log_density


def fit(design: Design, log_density: LogDensity, start: Array, matrix: Array | None = None) -> SecondFit:
    """`start` has the coefficients and the family's own parameters, from the fit without the intercept."""
    data, matrix = design.data, design.matrix if matrix is None else matrix
    if len(data.analysis.random) > 1:
        raise CannotCheck("There is no second program for more than one random intercept in this model.")
    term, width = data.analysis.random[0], matrix.shape[1]
    labels = data.rows["participant"] if term.group == PARTICIPANT else data.term(term.group)
    has_intercept = data.is_in(term.arm) if term.arm else np.ones(len(data), dtype=bool)
    clusters = pd.factorize(labels.where(has_intercept, "\n"))[0]
    summed = sparse.csr_array((np.ones(len(data)), (clusters, np.arange(len(data)))))
    is_small = np.median(np.bincount(clusters)) < 15
    nodes, weights = special.roots_hermitenorm(
        data.analysis.quadrature or (NODES_FOR_PEOPLE if is_small else NODES_FOR_CLUSTERS)
    )
    modes = np.zeros((clusters.max() + 1, 1))

    def log_likelihood(parameters: Array) -> float:
        fixed, own, sd = (matrix @ parameters[:width])[:, None], parameters[width:-1], parameters[-1]

        def log_joint(intercepts: Array) -> Array:
            """By cluster, for intercepts in units of their standard deviation."""
            predictor = fixed + sd * intercepts[clusters] * has_intercept[:, None]
            return summed @ log_density(predictor, own) - intercepts**2 / 2

        spreads = _move_to_modes(log_joint, modes)
        terms = log_joint(modes + spreads * nodes) + nodes**2 / 2 + np.log(weights * spreads)
        return float(special.logsumexp(terms, axis=1).sum())

    estimates, covariance = maximise(log_likelihood, np.append(start, 0.5))
    fitted = SecondFit(
        SCIPY, estimates[:width], covariance[:width, :width], tolerance=QUADRATURE, intercept_sd=estimates[-1]
    )
    if not data.analysis.between_within:
        return fitted
    within = matrix - pd.DataFrame(matrix).groupby(clusters).transform("mean").to_numpy()
    estimable = linalg.orth(within.T, rcond=1e-7) if np.abs(within).max() > 1e-7 else np.empty((width, 0))
    between = np.linalg.matrix_rank(np.column_stack([matrix, np.ones(len(data))])) - estimable.shape[1]
    df_between, df_within = len(modes) - between, len(data) - len(modes) - estimable.shape[1]
    return BetweenWithin(**{**vars(fitted), "df": np.nan}, estimable=estimable, dfs=(df_between, df_within))


def _move_to_modes(log_joint: Callable[[Array], Array], modes: Array) -> Array:
    """Newton's steps, from the last modes and in their place. Returns the spread about each."""
    modes[~np.isfinite(modes)] = 0
    for _ in range(50):
        below, at, above = np.hsplit(log_joint(modes + STEP * np.array([-1, 0, 1])), 3)
        curvature = np.maximum((2 * at - below - above) / STEP**2, 1)
        step = np.clip((above - below) / (2 * STEP) / curvature, -1, 1)
        modes += step
        if not np.abs(step).max() > 1e-8:
            break
    return 1 / np.sqrt(curvature)
