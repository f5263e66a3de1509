"""Maximum likelihood for any family with random intercepts."""

from dataclasses import replace

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes
from sap_cli.stats.glm.families import Family
from sap_cli.stats.glm.likelihood import ZERO, Likelihood, LikelihoodFit
from sap_cli.stats.glm.maximisation import Maximum, bfgs, inverse_information, observed_information
from sap_cli.stats.mixed.nesting import Groups, Level, lies_within, nest
from sap_cli.stats.mixed.quadrature import Block, Inputs, Runs, find_mode, integrate

# Inner and outer nodes. An outer cluster holds more data, so its integrand is nearer to normal and needs fewer.
NODE_COUNTS = ((5, 3), (8, 5), (13, 7), (20, 9), (30, 11), (45, 14), (65, 17), (95, 21), (140, 26), (200, 32))
SETTLED = 1e-4
# Rows times nodes worked on at once. This bounds the memory, and lets the arrays stay in the processor's cache.
BLOCK_SIZE = 60_000


class MarginalLikelihood:
    """The log-likelihood with the random intercepts integrated out. Calling it gives its value and its score.

    The parameters are those of the plain likelihood, then each intercept's standard deviation. That may take either
    sign. The likelihood is smooth and even in it, so zero is a maximum like any other.
    """

    def __init__(self, plain: Likelihood, inner: Level, outer: Level, nodes: tuple[int, int]) -> None:
        self.plain = plain
        self.nodes = nodes if outer.term.max() >= 0 else nodes[:1]
        order = np.lexsort((inner.cluster, outer.cluster))
        starts = Runs(outer.cluster[order]).starts
        # Blocks are cut between outer clusters only.
        block_of_cluster = starts * np.prod(self.nodes) // BLOCK_SIZE
        # Rows with no outer intercept, as in an arm that is not treated in groups, need no outer nodes.
        has_outer = outer.term[order][starts] >= 0
        cuts = starts[Runs(2 * block_of_cluster + has_outer).starts]
        self.blocks = [Block(plain.family, rows, inner, outer) for rows in np.split(order, cuts[1:])]

    def __call__(self, parameters: Array) -> tuple[float, Array]:
        fixed = len(self.plain.start)
        predictor, shape = self.plain.split(parameters[:fixed])
        # The term −1, no intercept, picks the final zero.
        sds = np.append(parameters[fixed:], 0)
        total = 0.0
        # The score in each row's predictor, in the shape and in each standard deviation.
        by_row, by_shape, by_sd = np.zeros_like(predictor), 0 * shape, 0 * sds
        for block in self.blocks:
            given = Inputs(predictor[block.rows], shape, sds[block.inner_term], sds[block.outer_term])
            if (mode := find_mode(block, given)) is None:
                return -np.inf, np.full_like(parameters, np.nan)
            outer_nodes = self.nodes[-1] if block.outer_term.max() >= 0 else 1
            value, gradient = integrate(mode, self.nodes[0], outer_nodes)
            total += value
            by_row[block.rows] = gradient.predictor
            by_shape += gradient.shape
            np.add.at(by_sd, block.inner_term, gradient.a)
            np.add.at(by_sd, block.outer_term, gradient.g)
        return total, np.concatenate([by_row @ self.plain.basis, by_shape, by_sd[:-1]])

    def first_maximum(self, plain: Maximum, terms: int) -> Maximum:
        """Maximise from standard deviations of 1; and again from near 0, if that ends below the plain model."""
        guess = np.eye(len(plain.parameters) + terms)
        guess[:-terms, :-terms] = plain.information
        for sd in (1.0, 0.01):
            start = np.append(plain.parameters, np.full(terms, sd))
            maximum = bfgs(self, start, observed_information(self, start, guess))
            if maximum.value > plain.value - 1e-6:
                break
        return maximum

    def with_information(self, maximum: Maximum) -> Maximum:
        """Add the observed information to a maximum, after moving on from it if it is only a saddle point.

        The score for a standard deviation is always zero at zero, so the search can stop there wrongly.
        """
        information = observed_information(self, maximum.parameters, maximum.information)
        values, axes = np.linalg.eigh(information)
        if values[0] < 0:
            maximum = bfgs(self, maximum.parameters + 0.1 * axes[:, 0], information)
            information = observed_information(self, maximum.parameters, maximum.information)
        return replace(maximum, information=information)

    def fit_at(self, maximum: Maximum, names: list[str]) -> LikelihoodFit:
        """The fit, with the variance of each random intercept by name."""
        sds = maximum.parameters[-len(names) :]
        variances = np.where(np.abs(sds) < ZERO, 0, sds**2).tolist()
        # From the search's parameters to the coefficients and the standard deviations, which are taken as positive.
        width = self.plain.width
        back = np.zeros((width + len(names), len(maximum.parameters)))
        back[:width, :width] = self.plain.to_coefficients
        back[width:, -len(names) :] = np.diag(np.sign(sds))
        return replace(
            self.plain.fit_at(maximum),
            variances=dict(zip(names, variances, strict=True)),
            nodes=self.nodes,
            covariance_with_sds=back @ inverse_information(maximum.information) @ back.T,
        )


# A trial step may overflow. The search then halves it.
@np.errstate(all="ignore")
def fit_glmm(
    family: Family, design: Array, groups: Groups, nodes: int | None = None, settled: float = SETTLED
) -> LikelihoodFit:
    """Fit a generalised linear mixed model by adaptive quadrature (Pinheiro and Chao 2006).

    It uses the given number of `nodes`; or else more and more, until estimates and standard errors move by less than
    `settled`.
    """
    plain, names = Likelihood(family, design), list(groups)
    for name, clusters in groups.items():
        _check_identified(plain, name, clusters)
    levels = nest(groups)
    first, *finer = [(nodes, nodes)] if nodes else NODE_COUNTS
    likelihood = MarginalLikelihood(plain, *levels, first)
    # What separates the plain model separates this one.
    maximum = likelihood.first_maximum(plain.maximise(), len(names))
    if nodes:
        return likelihood.fit_at(likelihood.with_information(maximum), names)
    for node_counts in finer:
        coarse, coarse_maximum = likelihood, maximum
        likelihood = MarginalLikelihood(plain, *levels, node_counts)
        maximum = bfgs(likelihood, maximum.parameters, maximum.information)
        # Errors are costly, so they wait until the estimates have settled.
        if _close(coarse_maximum.parameters, maximum.parameters, settled):
            maximum = likelihood.with_information(maximum)
            before = coarse.fit_at(coarse.with_information(coarse_maximum), names)
            fit = likelihood.fit_at(maximum, names)
            if _close(_effects_and_errors(before, design), _effects_and_errors(fit, design), settled):
                return fit
    most_nodes, _ = NODE_COUNTS[-1]
    raise NotEstimable(
        f"The model did not settle with {most_nodes} quadrature nodes, as happens when a variance is very large."
    )


def _effects_and_errors(fit: LikelihoodFit, design: Array) -> Array:
    """Each column's effect over its whole range, and its error, so that units do not matter."""
    return np.ptp(design, axis=0) * np.array([fit.coefficients, np.sqrt(np.diag(fit.covariance))])


def _close(before: Array, after: Array, settled: float) -> bool:
    """Whether two sets of estimates agree in size. The sign of a standard deviation means nothing."""
    change = np.abs(np.abs(after) - np.abs(before))
    return bool(np.all(change < settled * np.maximum(1, np.abs(after))))


def _check_identified(plain: Likelihood, name: str, clusters: Codes) -> None:
    present = np.unique(clusters[clusters >= 0])
    cannot = f"The variance of {name} cannot be estimated"
    if len(present) < 2:
        raise NotEstimable(f"{cannot} from fewer than two clusters.")
    if len(present) <= plain.width:
        members = clusters[:, None] == present
        fitted_membership = plain.basis @ (plain.basis.T @ members) / len(clusters)
        if np.allclose(fitted_membership, members, atol=1e-7):
            raise NotEstimable(f"{cannot}: the fixed terms already tell its clusters apart.")
    if plain.family.latent_variance and lies_within(clusters, plain.family.outcome):
        raise NotEstimable(f"{cannot}: the outcome never varies within one of its clusters.")
