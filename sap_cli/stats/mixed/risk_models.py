"""Log-binomial, identity-link and modified Poisson models with random intercepts."""

from dataclasses import replace

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes, Scores
from sap_cli.stats.glm.binomial import BoundedRisk, maximum_in_range
from sap_cli.stats.glm.families import Family, Poisson
from sap_cli.stats.glm.likelihood import Likelihood, LikelihoodFit
from sap_cli.stats.glm.maximisation import NO_CONVERGENCE, inverse_information
from sap_cli.stats.mixed.glmm import MarginalLikelihood, fit_glmm
from sap_cli.stats.mixed.nesting import Groups, nest
from sap_cli.stats.mixed.quadrature import Inputs, Integrand, find_mode, integrate

# For central differences of the score, on a scale where no covariate's unit matters.
STEP = 1e-4
# Where an intercept's tail takes a risk out of range, the integrand has a corner. More nodes then gain little.
SETTLED_WITH_CORNERS = 5e-3


class FittedClusters:
    """A fitted mixed model, cluster by cluster. Its family must have no shape.

    The parameters are the coefficients, and then each intercept's standard deviation.
    """

    def __init__(self, family: Family, design: Array, groups: Groups, fit: LikelihoodFit) -> None:
        self.design, self.width = design, design.shape[1]
        self.estimates = np.append(fit.coefficients, np.sqrt(list(fit.variances.values())))
        inner, outer = nest(groups)
        self.outermost = outer.cluster
        self.likelihood = MarginalLikelihood(Likelihood(family, design), inner, outer, (fit.nodes[0], fit.nodes[-1]))

    def modes(self, parameters: Array) -> list[Integrand]:
        """Each block of clusters, at its most likely intercepts."""
        predictor = self.design @ parameters[: self.width]
        # The term −1, no intercept, picks the final zero.
        sds = np.append(parameters[self.width :], 0)
        modes = []
        for block in self.likelihood.blocks:
            given = Inputs(predictor[block.rows], np.empty(0), sds[block.inner_term], sds[block.outer_term])
            if (mode := find_mode(block, given)) is None:
                raise NotEstimable(NO_CONVERGENCE)
            modes.append(mode)
        return modes

    def scores(self, parameters: Array) -> Array:
        """A row for each outermost cluster: the gradient of its own log-likelihood."""
        # The last column gathers the term −1, and is dropped.
        scores = np.zeros((self.outermost.max() + 1, len(parameters) + 1))
        of_coefficients, of_sds = scores[:, : self.width], scores[:, self.width :]
        nodes = self.likelihood.nodes
        for mode in self.modes(parameters):
            block = mode.block
            _, gradient = integrate(mode, nodes[0], nodes[-1] if block.outer_term.max() >= 0 else 1)
            of_row = self.outermost[block.rows]
            of_inner_cluster = of_row[block.inner.starts]
            np.add.at(of_coefficients, of_row, gradient.predictor[:, None] * self.design[block.rows])
            np.add.at(of_sds, (of_inner_cluster, block.inner_term), gradient.a)
            np.add.at(of_sds, (of_inner_cluster, block.outer_term), gradient.g)
        return scores[:, :-1]

    def information(self) -> Array:
        """Each outermost cluster's observed information, by central differences of its score."""
        column_sizes = np.sqrt(np.mean(self.design**2, axis=0))
        steps = STEP / np.append(column_sizes, np.ones(len(self.estimates) - self.width))
        falls = []
        for step, shift in zip(steps, np.diag(steps), strict=True):
            falls.append((self.scores(self.estimates - shift) - self.scores(self.estimates + shift)) / (2 * step))
        information = np.stack(falls, axis=1)
        return (information + information.transpose(0, 2, 1)) / 2


@np.errstate(all="ignore")
def fit_mixed_binomial(family: BoundedRisk, design: Array, groups: Groups, nodes: int | None = None) -> LikelihoodFit:
    """Wacholder's (1986) models with random intercepts. A row's fitted risk includes its clusters' likeliest ones."""
    # The search starts from the fit without intercepts.
    maximum_in_range(family, design)
    try:
        fit = fit_glmm(family, design, groups, nodes, SETTLED_WITH_CORNERS)
        clusters = FittedClusters(family, design, groups, fit)
        modes = clusters.modes(clusters.estimates)
    except NotEstimable as reason:
        if str(reason) != NO_CONVERGENCE:
            raise
        raise NotEstimable(f"{reason} That happens when a cluster's fitted risk is driven to 0 or 1.") from None
    if not all(family.is_inside(mode.predictor) for mode in modes):
        raise NotEstimable(family.on_boundary)
    unit = family.unit
    assert fit.covariance_with_sds is not None
    return replace(
        fit,
        coefficients=unit * fit.coefficients,
        covariance=unit**2 * fit.covariance,
        covariance_with_sds=unit**2 * fit.covariance_with_sds,
        variances={name: unit**2 * variance for name, variance in fit.variances.items()},
    )


@np.errstate(all="ignore")
def fit_mixed_poisson(events: Array, design: Array, groups: Groups, nodes: int | None = None) -> LikelihoodFit:
    """A Poisson mixed model of a 0/1 outcome, with the outermost clusters' scores for a sandwich (White 1982)."""
    family = Poisson(events, np.ones(len(events)))
    fit = fit_glmm(family, design, groups, nodes)
    clusters = FittedClusters(family, design, groups, fit)
    information = clusters.information()
    total = information.sum(axis=0)
    sizes = np.outer(np.sqrt(np.abs(np.diag(total))), np.sqrt(np.abs(np.diag(total))))
    bread = inverse_information(total / sizes) / sizes
    _, first_rows = np.unique(clusters.outermost, return_index=True)
    # Leverages take the variances as known. A cluster's share of a small variance's information can be above 1.
    width = design.shape[1]
    to_coefficients = np.linalg.solve(total[:width, :width], total[:width])

    def information_of(units: Codes) -> Array:
        return np.asarray(to_coefficients.T @ information[units, :width, :width] @ to_coefficients)

    return replace(fit, equations=Scores(clusters.scores(clusters.estimates), bread, information_of, rows=first_rows))
