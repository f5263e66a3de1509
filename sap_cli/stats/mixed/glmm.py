"""Maximum likelihood for any family with random intercepts."""

from dataclasses import replace

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes
from sap_cli.stats.glm.families import Family
from sap_cli.stats.glm.likelihood import ZERO, Likelihood, LikelihoodFit
from sap_cli.stats.glm.maximisation import Peak, climb_by_secants, observed_information
from sap_cli.stats.mixed.nesting import Groups, Level, lies_within, nest
from sap_cli.stats.mixed.quadrature import Block, Inputs, Runs, find_mode, integrate

# Inner and outer nodes. An outer cluster holds more data, so its integrand is nearer to normal and needs fewer.
LADDER = ((5, 3), (8, 5), (13, 7), (20, 9), (30, 11), (45, 14), (65, 17), (95, 21), (140, 26), (200, 32))
SETTLED = 1e-4
# Rows times nodes worked on at once, which bounds the memory.
BLOCK_SIZE = 200_000


class MarginalLikelihood:
    """Parameters are those of the plain likelihood, then each intercept's standard deviation.

    A deviation may take either sign. The likelihood is smooth and even in it, so zero is a maximum like any other.
    """

    def __init__(self, plain: Likelihood, inner: Level, outer: Level, nodes: tuple[int, int]) -> None:
        self.plain = plain
        self.nodes = nodes if outer.term.max() >= 0 else nodes[:1]
        order = np.lexsort((inner.cluster, outer.cluster))
        starts = Runs(outer.cluster[order]).starts
        cuts = starts[Runs(starts * np.prod(self.nodes) // BLOCK_SIZE).starts]
        self.blocks = [Block(plain.family, rows, inner, outer) for rows in np.split(order, cuts[1:])]

    def __call__(self, parameters: Array) -> tuple[float, Array]:
        fixed = len(self.plain.start)
        predictor, shape = self.plain.split(parameters[:fixed])
        # The term −1, no intercept, picks the final zero.
        deviations = np.append(parameters[fixed:], 0)
        total, by_row, by_shape, by_deviation = 0.0, np.zeros_like(predictor), 0 * shape, 0 * deviations
        for block in self.blocks:
            given = Inputs(predictor[block.rows], shape, deviations[block.inner_term], deviations[block.outer_term])
            if (mode := find_mode(block, given)) is None:
                return -np.inf, np.full_like(parameters, np.nan)
            value, gradient = integrate(mode, self.nodes[0], self.nodes[-1] if block.outer_term.max() >= 0 else 1)
            total += value
            by_row[block.rows] = gradient.predictor
            by_shape += gradient.shape
            np.add.at(by_deviation, block.inner_term, gradient.a)
            np.add.at(by_deviation, block.outer_term, gradient.g)
        return total, np.concatenate([by_row @ self.plain.basis, by_shape, by_deviation[:-1]])

    def first_peak(self, plain: Peak, terms: int) -> Peak:
        """From deviations of 1. Where that ends below the model with none, it found a lesser peak."""
        guess = np.eye(len(plain.parameters) + terms)
        guess[:-terms, :-terms] = plain.information
        for deviation in (1.0, 0.01):
            start = np.append(plain.parameters, np.full(terms, deviation))
            peak = climb_by_secants(self, start, observed_information(self, start, guess))
            if peak.value > plain.value - 1e-6:
                break
        return peak

    def examined(self, peak: Peak) -> Peak:
        """With the observed information. A deviation of zero is always level ground, and may be a trough to leave."""
        information = observed_information(self, peak.parameters, peak.information)
        values, axes = np.linalg.eigh(information)
        if values[0] < 0:
            peak = climb_by_secants(self, peak.parameters + 0.1 * axes[:, 0], information)
            information = observed_information(self, peak.parameters, peak.information)
        return replace(peak, information=information)

    def fit_at(self, peak: Peak, names: list[str]) -> LikelihoodFit:
        deviations = peak.parameters[-len(names) :]
        variances = np.where(np.abs(deviations) < ZERO, 0, deviations**2).tolist()
        return replace(self.plain.fit_at(peak), variances=dict(zip(names, variances, strict=True)), nodes=self.nodes)


# A trial step may overflow. The search then halves it.
@np.errstate(all="ignore")
def fit_glmm(family: Family, design: Array, groups: Groups, nodes: int | None = None) -> LikelihoodFit:
    """With a fixed number of `nodes`; or else with more and more, until estimates and errors have settled."""
    plain, names = Likelihood(family, design), list(groups)
    for name, clusters in groups.items():
        _check_identified(plain, name, clusters)
    levels = nest(groups)
    first, *finer = [(nodes, nodes)] if nodes else LADDER
    likelihood = MarginalLikelihood(plain, *levels, first)
    # What separates the plain model separates this one.
    peak = likelihood.first_peak(plain.peak(), len(names))
    if nodes:
        return likelihood.fit_at(likelihood.examined(peak), names)
    for rung in finer:
        coarse, coarse_peak = likelihood, peak
        likelihood = MarginalLikelihood(plain, *levels, rung)
        peak = climb_by_secants(likelihood, peak.parameters, peak.information)
        # Errors are costly, so they wait until the estimates have settled.
        if _close(coarse_peak.parameters, peak.parameters):
            peak = likelihood.examined(peak)
            before, fit = coarse.fit_at(coarse.examined(coarse_peak), names), likelihood.fit_at(peak, names)
            if _close(_summary(before, design), _summary(fit, design)):
                return fit
    raise NotEstimable(
        f"The model did not settle with {LADDER[-1][0]} quadrature nodes, as happens when a variance is very large."
    )


def _summary(fit: LikelihoodFit, design: Array) -> Array:
    """Each column's effect over its whole range, and its error, so that units do not matter."""
    return np.ptp(design, axis=0) * np.array([fit.coefficients, np.sqrt(np.diag(fit.covariance))])


def _close(before: Array, after: Array) -> bool:
    """In size alone, because a deviation's sign means nothing."""
    return bool(np.all(np.abs(np.abs(after) - np.abs(before)) < SETTLED * np.maximum(1, np.abs(after))))


def _check_identified(plain: Likelihood, name: str, clusters: Codes) -> None:
    present = np.unique(clusters[clusters >= 0])
    cannot = f"The variance of {name} cannot be estimated"
    if len(present) < 2:
        raise NotEstimable(f"{cannot} from fewer than two clusters.")
    if len(present) <= plain.width:
        members = clusters[:, None] == present
        if np.allclose(plain.basis @ (plain.basis.T @ members) / len(clusters), members, atol=1e-7):
            raise NotEstimable(f"{cannot}: the fixed terms already tell its clusters apart.")
    if plain.family.latent_variance and lies_within(clusters, plain.family.outcome):
        raise NotEstimable(f"{cannot}: the outcome never varies within one of its clusters.")
