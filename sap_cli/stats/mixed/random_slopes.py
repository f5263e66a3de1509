"""A random intercept and slope for each person (Laird and Ware 1982), where people have times of their own.

Person i has covariance Vᵢ = σ²I + ZᵢGZᵢ′, where Zᵢ holds ones and times. The parameters are σ², and then G's
variance of intercepts, covariance, and variance of slopes. The other symbols are those of normal_likelihood.py.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes, Scores
from sap_cli.stats.glm.least_squares import least_squares
from sap_cli.stats.mixed.normal_mixed import AVERAGED_STEPS, CONVERGED, MOST_HALVINGS, MOST_STEPS
from sap_cli.stats.mixed.outcome_covariance import Layout, flat
from sap_cli.stats.mixed.small_sample import KenwardRogerFit, NormalFit
from sap_cli.stats.mixed.visit_covariance import Linear, Structure

NAMES = [
    "the residual variance",
    "the variance of intercepts",
    "their covariance with slopes",
    "the variance of slopes",
]
ON_BOUNDARY = (
    "The fit is on a boundary: slopes or intercepts have no variance, or are perfectly correlated. "
    "Name a `fallback`, such as `mmrm`."
)


def shared_times(times: Array) -> Structure:
    """The covariance of one person's visits, where everyone has these times."""
    return Linear(NAMES, [False] * len(NAMES), _derivatives(np.ones(len(times)), times))


def require_inside_boundary(parameters: Array) -> None:
    """Raises NotEstimable unless σ² is above zero, and G is positive definite."""
    residual, intercepts, covariance, slopes = parameters[: len(NAMES)]
    if min(residual, intercepts, slopes) <= 0 or covariance**2 >= intercepts * slopes:
        raise NotEstimable(ON_BOUNDARY)


def _derivatives(seen: Array, times: Array) -> Array:
    """V's derivative by each parameter. The arguments' last axis is the visit; both are 0 at a missed one."""

    def outer(left: Array, right: Array) -> Array:
        return left[..., :, None] * right[..., None, :]

    identity = outer(seen, seen) * np.eye(seen.shape[-1])
    return np.array([identity, outer(seen, seen), outer(seen, times) + outer(times, seen), outer(times, times)])


@dataclass(frozen=True)
class _Problem:
    """Grids of people by visits by columns."""

    design: Array
    outcome: Array
    seen: Array
    derivatives: Array
    restricted: bool


class _Point:
    """The likelihood and its derivatives at one value of the parameters. Raises LinAlgError if V is improper."""

    def __init__(self, problem: _Problem, parameters: Array) -> None:
        self.problem, self.parameters = problem, parameters
        # A missed visit stands in as an independent one of variance 1, which leaves the rest as it is.
        missed = (1 - problem.seen) * np.eye(problem.seen.shape[1])
        covariance = np.tensordot(parameters, problem.derivatives, 1) + missed
        log_determinant = 2 * np.log(np.diagonal(np.linalg.cholesky(covariance), axis1=1, axis2=2)).sum()
        self.precision = np.linalg.inv(covariance) - missed
        self.weighted = self.precision @ problem.design
        root = np.linalg.cholesky(flat(problem.design).T @ flat(self.weighted))
        self.covariance_root = np.linalg.inv(root).T
        self.f = self.weighted @ self.covariance_root
        self.coefficients = self.covariance_root @ (flat(self.f).T @ problem.outcome.ravel())
        self.residuals = problem.outcome - problem.design @ self.coefficients[:, None]
        self.r = self.precision @ self.residuals
        deviance = problem.seen.sum() * math.log(2 * math.pi) + log_determinant + np.vdot(self.residuals, self.r)
        if problem.restricted:
            deviance += 2 * np.log(np.diag(root)).sum() - len(root) * math.log(2 * math.pi)
        self.value = -float(deviance) / 2

    def slopes(self) -> Array:
        """F′VᵢF for each parameter."""
        return np.array([flat(self.f).T @ flat(derivative @ self.f) for derivative in self.problem.derivatives])

    def derivatives(self) -> tuple[Array, Array, Array]:
        """The score, the expected information and the observed information."""
        derivatives, slopes = self.problem.derivatives, self.slopes()
        relative = self.precision @ derivatives
        traces = np.einsum("ipaa->i", relative)
        pair_traces = np.einsum("ipab,jpba->ij", relative, relative)
        if self.problem.restricted:
            on_f = derivatives @ self.f
            traces = traces - np.einsum("iaa->i", slopes)
            pair_traces += np.einsum("iab,jba->ij", slopes, slopes)
            pair_traces -= 2 * np.einsum("ipab,jpab->ij", on_f, self.precision @ on_f)
        on_r = np.concatenate(list(derivatives @ self.r), axis=2)
        explained = flat(on_r).T @ flat(self.f)
        twice_average = flat(on_r).T @ flat(self.precision @ on_r) - explained @ explained.T
        score = (flat(on_r).T @ self.r.ravel() - traces) / 2
        return score, pair_traces / 2, twice_average - pair_traces / 2

    def inflation(self, uncertainty_root: Array) -> Array:
        """Σ Wᵢⱼ F′VᵢPVⱼF: the Λ of Kenward and Roger (1997), between L and L′."""
        total = np.zeros_like(self.covariance_root)
        for on_f in np.tensordot(uncertainty_root, self.problem.derivatives, 1) @ self.f:
            slope = flat(self.f).T @ flat(on_f)
            total += flat(on_f).T @ flat(self.precision @ on_f) - slope @ slope
        return total


def fit_own_times(
    design: Array, outcome: Array, layout: Layout, times: Array, restricted: bool, kenward_roger: bool
) -> NormalFit:
    """As `fit_normal_mixed`, with a time for each row. The times should be centred, and of about unit size."""
    ordinary = least_squares(design, outcome)
    residuals = outcome - design @ ordinary.coefficients
    seen = layout.grid(np.ones((len(outcome), 1)))
    derivatives = _derivatives(seen[:, :, 0], layout.grid(times[:, None])[:, :, 0])
    problem = _Problem(layout.grid(design), layout.grid(residuals[:, None]), seen, derivatives, restricted)
    best = _maximise(_Point(problem, ordinary.variances["residual"] * np.array([0.5, 0.4, 0, 0.1])))
    try:
        uncertainty_root = np.linalg.inv(np.linalg.cholesky(best.derivatives()[2]))
    except np.linalg.LinAlgError:
        raise NotEstimable("The model did not converge to a proper maximum of the likelihood.") from None
    root = best.covariance_root
    unadjusted = root @ root.T
    weighted, residuals = flat(best.weighted)[layout.cells], flat(best.residuals)[layout.cells]

    def information(rows: Codes) -> Array:
        return weighted[rows, :, None] * design[rows, None, :]

    kind = KenwardRogerFit if kenward_roger else NormalFit
    return kind(
        ordinary.coefficients + best.coefficients,
        unadjusted + 2 * root @ best.inflation(uncertainty_root) @ root.T if kenward_roger else unadjusted,
        log_likelihood=best.value,
        equations=Scores(weighted * residuals, unadjusted, information),
        parameters=best.parameters,
        # People share no covariance of visits.
        within=np.empty((0, 0)),
        unadjusted=unadjusted,
        slopes=root @ np.tensordot(uncertainty_root, best.slopes(), 1) @ root.T,
    )


def _maximise(point: _Point) -> _Point:
    """Fisher's scoring, and then Newton's method."""
    for count in range(MOST_STEPS):
        score, expected, observed = point.derivatives()
        eigenvalues = np.linalg.eigvalsh(expected)
        if eigenvalues[0] < 1e-12 * eigenvalues[-1]:
            if count == 0:
                raise NotEstimable("Too few participants are seen at different times to tell the variances apart.")
            break
        is_near = count >= AVERAGED_STEPS and np.linalg.eigvalsh(observed)[0] > 0
        step = np.linalg.solve(observed if is_near else expected, score).astype(float)
        if step @ score < CONVERGED:
            return point
        if (higher := _halve_step(point, step)) is None:
            break
        point = higher
    require_inside_boundary(point.parameters)
    raise NotEstimable("The model did not converge.")


def _halve_step(point: _Point, step: Array) -> _Point | None:
    rounding = 1e-12 * (abs(point.value) + point.problem.seen.sum())
    for length in 0.5 ** np.arange(MOST_HALVINGS):
        with suppress(np.linalg.LinAlgError):
            trial = _Point(point.problem, point.parameters + length * step)
            if trial.value >= point.value - rounding:
                return trial
    return None
