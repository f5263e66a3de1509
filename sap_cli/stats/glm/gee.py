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

    `clusters` and `visits` have a code from 0 for each row. Only `ar1` and `unstructured` use the visits.
    """
    # Imported here, as statsmodels is slow to load.
    from sap_cli.stats.glm.working_correlation import BetweenVisits, Exchangeable

    model = start.equations
    if not isinstance(model, MeanModel):
        raise NotEstimable("This model takes no working correlation.")
    # Columns of unit information, so that the units of the data do not decide when the search ends.
    derivatives, residuals = model.standardised(start.coefficients)
    to_scaled = np.linalg.qr(derivatives, mode="r")
    unit = float(np.std(residuals)) if model.variance == "constant" else 1.0
    scaled = replace(model, design=model.design @ np.linalg.inv(to_scaled), outcome=model.outcome / unit)
    working: Exchangeable | BetweenVisits
    if structure == "exchangeable":
        working = Exchangeable(clusters, len(start.coefficients))
    else:
        working = BetweenVisits(structure, scaled, clusters, visits)
    solution = _solve(scaled, working, to_scaled @ start.coefficients / unit)
    coefficients = np.linalg.solve(to_scaled, solution) * unit

    try:
        columns = np.column_stack(model.standardised(coefficients))
    except NotEstimable as reason:
        raise NotEstimable(f"{reason} {NO_CONVERGENCE}") from None
    whitened = working.whitened(columns)
    scores = whitened_scores(whitened[:, :-1], whitened[:, -1])
    fit = replace(start, coefficients=coefficients, equations=scores, log_likelihood=None)
    fit = with_sandwich(fit, model.design, clusters, correction)
    assert fit.sandwich
    return replace(fit, sandwich=replace(fit.sandwich, working_correlation=working.correlation))


def _solve(model: MeanModel, working: Any, start: Array) -> Array:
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
        # statsmodels loops over its groups in Python. So it is given one, and `working` keeps the clusters apart.
        one_group = np.zeros(len(model.outcome))
        equations = GEE(model.outcome, model.design, one_group, family=family, cov_struct=working, offset=offset)
        try:
            result = equations.fit(maxiter=MOST_STEPS, ctol=CONVERGED, start_params=start)
        except (np.linalg.LinAlgError, ValueError):
            raise NotEstimable(NO_CONVERGENCE) from None
    if result is None or not result.converged or not np.isfinite(result.params).all():
        raise NotEstimable(NO_CONVERGENCE)
    return np.asarray(result.params, dtype=float)
