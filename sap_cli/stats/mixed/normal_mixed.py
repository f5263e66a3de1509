"""Fit a normal mixed model by restricted (Patterson and Thompson 1971) or plain maximum likelihood."""

from contextlib import suppress

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Mask
from sap_cli.stats.glm.least_squares import least_squares
from sap_cli.stats.mixed.normal_likelihood import Likelihood, Problem
from sap_cli.stats.mixed.outcome_covariance import Layout, flat, sum_of_blocks
from sap_cli.stats.mixed.scores import MixedEquations
from sap_cli.stats.mixed.small_sample import KenwardRogerFit, NormalFit
from sap_cli.stats.mixed.visit_covariance import Structure

MOST_STEPS = 200
MOST_HALVINGS = 40
# The average information leads from afar; Newton's method finishes whatever is left after this many steps.
AVERAGED_STEPS = 10
# The squared distance to the maximum, in standard errors, that counts as arriving; and the one that must do where
# variances of very different size leave so much rounding in the likelihood that Newton's method gets no nearer.
CONVERGED, NEAR_ENOUGH = 1e-12, 1e-8
# A covariance is singular where its least eigenvalue is this share of its greatest.
SINGULAR, NEARLY_SINGULAR = 1e-10, 1e-6
# The share of a parameter's squared action on residuals that must be its own.
ALIASED = 1e-12


def fit_normal_mixed(
    design: Array, outcome: Array, layout: Layout, structure: Structure, restricted: bool, kenward_roger: bool
) -> NormalFit:
    """Fit by REML or maximum likelihood, with Satterthwaite's (1946) or Kenward and Roger's (1997) inference.

    The design must have full rank. Raises NotEstimable where the likelihood has no proper maximum.
    """
    # Fit what least squares leaves, on orthonormal columns, so that the data's units and origin cost no precision.
    ordinary = least_squares(design, outcome).coefficients
    basis, triangle = np.linalg.qr(design)
    residuals = outcome - design @ ordinary
    problem = Problem(layout, structure, layout.grid(basis), layout.grid(residuals[:, None]), restricted)
    start = _start(problem)
    _require_identified(problem, start)
    best = _maximise(Likelihood(problem, start))

    uncertainty_root = _uncertainty_root(best)
    root = np.linalg.solve(triangle, best.covariance_root)
    unadjusted = root @ root.T
    covariance = unadjusted
    if kenward_roger:
        covariance = unadjusted + 2 * root @ best.inflation(uncertainty_root) @ root.T
    # The restricted likelihood depends on the scale of the design, which the orthonormal columns changed.
    log_determinant = float(np.log(np.abs(np.diag(triangle))).sum())
    kind = KenwardRogerFit if kenward_roger else NormalFit
    return kind(
        ordinary + np.linalg.solve(triangle, best.coefficients),
        covariance,
        log_likelihood=best.value - restricted * log_determinant,
        equations=MixedEquations(design, outcome, layout, best.within, best.cluster_variances),
        parameters=best.parameters,
        within=best.within,
        unadjusted=unadjusted,
        slopes=root @ np.tensordot(uncertainty_root, best.slopes, 1) @ root.T,
    )


def _start(problem: Problem) -> Array:
    """Near the residuals' moments, with covariances shrunk until the matrix is safely positive definite."""
    layout, structure = problem.layout, problem.structure
    people_with_both_visits = np.tensordot(layout.pattern_sizes, layout.together, 1)
    moments = sum_of_blocks(problem.outcome) / np.maximum(people_with_both_visits, 1)
    variances = np.maximum(np.diag(moments), 1e-6 * np.diag(moments).max())
    for kept in (0.99, 0.9, 0.7, 0.4, 0):
        own = structure.near(kept * moments + np.diag(variances - kept * np.diag(moments)))
        matrix = structure.matrix(own)
        if np.linalg.eigvalsh(matrix - 0.005 * np.diag(np.diag(matrix))).min() > 0:
            break
    return np.concatenate([own, np.full(len(layout.clusters), variances.min() / 4)])


def _require_identified(problem: Problem, start: Array) -> None:
    """Each parameter must act on residuals in a way of its own. Any residuals that are not special will show that."""
    layout, basis, names = problem.layout, flat(problem.design)[problem.layout.cells], problem.names
    derivatives = problem.structure.derivatives(start[: len(problem.structure.names)])

    def actions(column: Array) -> Array:
        return flat(layout.times_derivatives(derivatives, layout.grid(column)))[layout.cells]

    noise = np.random.default_rng(0).standard_normal((len(basis), 1))
    sizes = np.linalg.norm(actions(noise), axis=0)
    for position in np.flatnonzero(sizes == 0):
        raise NotEstimable(f"The data cannot identify {names[position]}: no participant has the outcomes it needs.")
    on_residuals = actions(noise - basis @ (basis.T @ noise))
    explained = basis.T @ on_residuals
    overlap = (on_residuals.T @ on_residuals - explained.T @ explained) / np.outer(sizes, sizes)
    for count, name in enumerate(names, 1):
        if np.linalg.eigvalsh(overlap[:count, :count])[0] < ALIASED:
            raise NotEstimable(f"The data cannot tell {name} apart from the rest of the model.")


def _maximise(point: Likelihood) -> Likelihood:
    """Average information steps (Gilmour, Thompson and Cullis 1995), and then Newton's."""
    for count in range(MOST_STEPS):
        # The search may pass through a negative eigenvalue, as only the visits seen together bear on the likelihood.
        if np.abs(_eigenvalue_shares(point)).min() < SINGULAR:
            break
        step = _step(point, newton=count >= AVERAGED_STEPS)
        tolerance = CONVERGED if count < 2 * AVERAGED_STEPS else NEAR_ENOUGH
        if step @ point.score < tolerance:
            if _eigenvalue_shares(point).min() < 0:
                break
            return point
        if (higher := _halve_step(point, step)) is None:
            break
        point = higher
    if _eigenvalue_shares(point).min() < NEARLY_SINGULAR:
        raise NotEstimable("The estimated covariance is singular: the data are too few or too alike for this model.")
    raise NotEstimable("The model did not converge.")


def _step(point: Likelihood, newton: bool) -> Array:
    """Towards the maximum, holding at zero each variance that would otherwise turn negative."""
    at_zero = _at_zero(point)
    free = ~at_zero | (point.score > 0)
    while True:
        root = None
        if newton:
            with suppress(np.linalg.LinAlgError):
                root = _inverse_root(point.observed_information(free))
        if root is None:
            average = point.average_information[np.ix_(free, free)]
            # The small addition keeps a step finite where the data happen to say nothing of a parameter.
            root = _inverse_root(average + 1e-10 * np.diag(np.diag(average) + point.score[free] ** 2))
        step = np.zeros(len(free))
        step[free] = root.T @ (root @ point.score[free])
        if not np.any(held := at_zero & (step < 0)):
            return step
        free &= ~held


def _halve_step(point: Likelihood, step: Array) -> Likelihood | None:
    """Go no further than brings a variance to zero, and halve the step until the likelihood does not fall."""
    falling = point.problem.bounded & (step < 0)
    room = np.divide(point.parameters, -step, out=np.full(len(step), np.inf), where=falling)
    rounding = 1e-12 * (abs(point.value) + len(point.layout.cells))
    for length in min(1, room.min()) / 2.0 ** np.arange(MOST_HALVINGS):
        with suppress(np.linalg.LinAlgError):
            trial = Likelihood(point.problem, np.where(room <= length, 0, point.parameters + length * step))
            if trial.value >= point.value - rounding:
                return trial
    return None


def _uncertainty_root(best: Likelihood) -> Array:
    """A matrix whose crossproduct is the parameters' covariance. A variance of zero counts as known, as in SAS."""
    free = ~_at_zero(best)
    try:
        return _inverse_root(best.observed_information(free)) @ np.eye(len(free))[free]
    except np.linalg.LinAlgError:
        raise NotEstimable("The model did not converge to a proper maximum of the likelihood.") from None


def _inverse_root(information: Array) -> Array:
    return np.linalg.inv(np.linalg.cholesky(information))


def _at_zero(point: Likelihood) -> Mask:
    return point.problem.bounded & (point.parameters == 0)


def _eigenvalue_shares(point: Likelihood) -> Array:
    """The eigenvalues of the covariance of visits, relative to the greatest plus the clusters' variances."""
    eigenvalues = np.linalg.eigvalsh(point.within)
    return eigenvalues / (eigenvalues[-1] + point.cluster_variances.sum())
