"""Generalised estimating equations (Liang and Zeger 1986), solved by statsmodels."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Codes
from sap_cli.stats.glm.mean_model import MeanModel, whitened_scores
from sap_cli.stats.sandwich import AnyFit, with_sandwich

MOST_STEPS = 200
# The length of the score at which the search ends, on a scale where its standard error is about 1.
CONVERGED = 1e-7
NO_CONVERGENCE = "The estimating equations did not converge. Use `correlation: independence`."


def fit_gee(start: AnyFit, clusters: Codes, visits: Codes, structure: str, correction: str = "none") -> AnyFit:
    """Refit under a working correlation, from the fit that takes rows as independent, and give sandwich errors.

    `clusters` and `visits` have a code from 0 for each row. Only `ar1` and `unstructured` use the visits, and need
    each cluster's rows in their order.
    """
    # Imported here, as statsmodels is slow to load.
    from statsmodels.genmod.cov_struct import Exchangeable

    from sap_cli.stats.glm.working_correlation import BetweenVisits, require_pairs, require_positive_definite

    model = start.equations
    if not isinstance(model, MeanModel):
        raise NotEstimable("This model takes no working correlation.")
    # Columns of unit information, so that the units of the data do not decide when the search ends.
    derivatives, residuals = model.standardised(start.coefficients)
    to_scaled = np.linalg.qr(derivatives, mode="r")
    unit = float(np.std(residuals)) if model.variance == "constant" else 1.0
    scaled = replace(model, design=model.design @ np.linalg.inv(to_scaled), outcome=model.outcome / unit)
    sizes = np.bincount(clusters)
    if structure == "exchangeable":
        require_pairs(np.sum(sizes * (sizes - 1) / 2) - len(start.coefficients))
        working = Exchangeable()
    else:
        working = BetweenVisits(structure, scaled, clusters, visits)
    solution = _solve(scaled, clusters, working, to_scaled @ start.coefficients / unit)
    coefficients = np.linalg.solve(to_scaled, solution) * unit

    try:
        columns = np.column_stack(model.standardised(coefficients))
    except NotEstimable as reason:
        raise NotEstimable(f"{reason} {NO_CONVERGENCE}") from None
    if structure == "exchangeable":
        correlation = np.array(float(working.dep_params))
        require_positive_definite(min(1 - correlation, 1 + (sizes.max() - 1) * correlation))
        whitened = _whiten_exchangeable(columns, clusters, float(correlation))
    else:
        correlation = working.matrix
        whitened = _whiten_visits(columns, clusters, visits, correlation)
    scores = whitened_scores(whitened[:, :-1], whitened[:, -1])
    fit = replace(start, coefficients=coefficients, equations=scores, log_likelihood=None)
    fit = with_sandwich(fit, model.design, clusters, correction)
    assert fit.sandwich
    return replace(fit, sandwich=replace(fit.sandwich, working_correlation=correlation))


def _solve(model: MeanModel, clusters: Codes, working: Any, start: Array) -> Array:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_estimating_equations import GEE

    links = {"identity": families.links.Identity, "log": families.links.Log, "logit": families.links.Logit}
    kinds = {"constant": families.Gaussian, "binomial": families.Binomial, "count": families.Poisson}
    # statsmodels warns of what is checked here: convergence, and fitted values that are out of range.
    with warnings.catch_warnings(record=True), np.errstate(all="ignore"):
        link = links[model.link]()
        if model.overdispersion:
            family = families.NegativeBinomial(link, alpha=model.overdispersion)
        else:
            family = kinds[model.variance](link)
        offset = np.broadcast_to(model.offset, model.outcome.shape)
        equations = GEE(model.outcome, model.design, clusters, family=family, cov_struct=working, offset=offset)
        try:
            result = equations.fit(maxiter=MOST_STEPS, ctol=CONVERGED, start_params=start)
        except (np.linalg.LinAlgError, ValueError):
            raise NotEstimable(NO_CONVERGENCE) from None
    if result is None or not result.converged or not np.isfinite(result.params).all():
        raise NotEstimable(NO_CONVERGENCE)
    return np.asarray(result.params, dtype=float)


def _whiten_exchangeable(columns: Array, clusters: Codes, correlation: float) -> Array:
    """Multiply each cluster's rows by the inverse root of its correlation matrix, which is never formed."""
    sizes = np.bincount(clusters)[clusters, None]
    means = np.column_stack([np.bincount(clusters, column) for column in columns.T])[clusters] / sizes
    return np.asarray((columns - means) / np.sqrt(1 - correlation) + means / np.sqrt(1 + (sizes - 1) * correlation))


def _whiten_visits(columns: Array, people: Codes, visits: Codes, correlation: Array) -> Array:
    """Likewise, at once for all the people who were seen at the same visits."""
    row_at = np.full((people.max() + 1, len(correlation)), -1)
    row_at[people, visits] = np.arange(len(people))
    patterns, pattern_of = np.unique(row_at >= 0, axis=0, return_inverse=True)
    whitened = np.empty_like(columns)
    for number, seen in enumerate(patterns):
        rows = row_at[pattern_of.ravel() == number][:, seen]
        whitened[rows] = np.linalg.inv(np.linalg.cholesky(correlation[np.ix_(seen, seen)])) @ columns[rows]
    return whitened
