"""A second calculation of standardised risks and rates: mean predictions with everyone set to one arm."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special
from statsmodels.genmod.families.links import Link, Log, Logit

from sap_cli.cross_check.design import Design
from sap_cli.cross_check.second import Array, Second, SecondFit
from sap_cli.plan.comparisons import Comparison

NODES = 80


def standardised_risks(design: Design, fit: SecondFit, comparison: Comparison) -> Iterator[Second]:
    """Their difference and their ratio, by the delta method (Ge et al. 2011)."""
    for visit, (active, control), (of_active, of_control) in _predictions(design, fit, comparison, Logit()):
        difference = _estimate(design, fit, "risk_difference", active - control, of_active - of_control)
        ratio = _estimate(
            design, fit, "risk_ratio", np.log(active / control), of_active / active - of_control / control
        )
        yield difference.at(**comparison.key, visit=visit)
        yield ratio.as_ratio().at(**comparison.key, visit=visit)


def standardised_rates(design: Design, fit: SecondFit, comparison: Comparison) -> Iterator[Second]:
    """Their difference, by the delta method."""
    for visit, (active, control), (of_active, of_control) in _predictions(design, fit, comparison, Log()):
        difference = _estimate(design, fit, "rate_difference", active - control, of_active - of_control)
        yield difference.at(**comparison.key, visit=visit)


def _predictions(
    design: Design, fit: SecondFit, comparison: Comparison, link: Link
) -> Iterator[tuple[str, list[float], list[Array]]]:
    """At each visit that has its own effect: each arm's mean prediction, and its gradient by the coefficients."""
    data, analysis = design.data, design.data.analysis
    nodes, weights = special.roots_hermitenorm(NODES)
    weights /= weights.sum()
    for visit in data.visits if analysis.has_effect_by_visit else [""]:
        is_included = (data.rows["visit"] == visit).to_numpy() | (not visit)
        means, gradients = [], []
        for arm in comparison.arms:
            matrix = design.matrix_if(arm)[is_included]
            has_intercept = any(term.arm in (None, arm) for term in analysis.random)
            predictor = (matrix @ fit.coefficients)[:, None] + (
                fit.intercept_sd * nodes if has_intercept else 0 * nodes
            )
            means.append(float(np.mean(link.inverse(predictor) @ weights)))
            gradients.append(link.inverse_deriv(predictor) @ weights @ matrix / len(matrix))
        yield visit, means, gradients


def _estimate(design: Design, fit: SecondFit, statistic: str, value: float, gradient: Array) -> Second:
    analysis = design.data.analysis
    if analysis.random or analysis.standardised_variance == "robust":
        fit = replace(fit, covariance=None, why_not_all="There is no second program for this variance.")
    return fit.estimate(statistic, gradient, analysis.alpha, value)
