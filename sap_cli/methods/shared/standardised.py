"""Standardised risks and rates: each arm's mean prediction had everyone been in it, and their comparisons."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sap_cli.faults import NotEstimable
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.design_matrix import ARM, VISIT
from sap_cli.methods.shared.intercepts import intercept_name
from sap_cli.methods.shared.regression import Model
from sap_cli.plan.catalogue import statistic_named
from sap_cli.results import Row
from sap_cli.stats.fit import Array, Estimate, wald
from sap_cli.stats.glm.likelihood import LikelihoodFit
from sap_cli.stats.glm.mean_model import MeanModel
from sap_cli.stats.glm.standardisation import Predictions, robust_covariance

# From the linear predictor, and the total variance of the random intercepts.
Predict = Callable[[Array, float], Predictions]


@dataclass(frozen=True)
class Standardised:
    """The mean of each arm that is in the model, and their covariance."""

    means: Array
    covariance: Array
    mean_rows: Array
    """For each arm, the mean row of the design. It says whether a contrast is between clusters or within them."""


def standardised_rows(model: Model, predict: Predict, of_arm: str, compared: tuple[str, ...]) -> list[Row]:
    """The statistic `of_arm` for each arm, and those `compared` for each comparison (Ge et al. 2011)."""
    rows = []
    for visit in model.visits:
        standardised = _standardise(model, predict, visit)
        for statistic in compared:
            for comparison in model.comparisons:
                found = _row(model, standardised, statistic, comparison.arms)
                rows.append(replace(found, arm=comparison.arm, versus=comparison.versus, visit=visit))
        for arm in model.frame.arms:
            rows.append(replace(_row(model, standardised, of_arm, (arm,)), arm=arm, visit=visit, p=None))
    return rows


def standardised_note(model: Model, subject: str, noun: str) -> str:
    """The footnote. `subject` names the rows, and `noun` is what is predicted."""
    everyone = "everyone in the model" if model.visits == [""] else "everyone in the model at that visit"
    averaged = ", averaged over the random intercepts" if model.analysis.random else ""
    limits = "by the delta method, with covariates taken as fixed"
    if model.analysis.standardised_variance == "robust":
        limits = "from the robust variance of Ye and others (2023), for simple randomisation"
    return (
        f"{subject} are standardised: {everyone} has their {noun} predicted under each arm{averaged}, and the means "
        f"are compared. Their limits are {limits}."
    )


def _standardise(model: Model, predict: Predict, visit: str) -> Standardised:
    """Someone at the limit has the same prediction, of 0 or 1, under every arm. They count in the mean."""
    fit, design = model.fit, model.design
    assert isinstance(fit, LikelihoodFit)
    is_included, at_limit = np.ones(len(design.matrix), dtype=bool), design.rows_at_limit
    if visit:
        is_included, at_limit = (design.variables[VISIT] == visit).to_numpy(), at_limit[at_limit["visit"] == visit]
    sds = np.sqrt([fit.variances[intercept_name(term)] for term in model.analysis.random])
    size = is_included.sum() + len(at_limit)
    columns, gradients, mean_rows = [], [], []
    for arm in model.arms:
        matrix = design.matrix_if({ARM: arm})[is_included]
        mean_rows.append(matrix.mean(axis=0))
        own_sds = sds * [term.arm in (None, arm) for term in model.analysis.random]
        predicted = predict(matrix @ fit.coefficients, float(own_sds @ own_sds))
        columns.append(np.append(predicted.means, at_limit["value"].to_numpy(dtype=float)))
        gradients.append(np.append(predicted.by_predictor @ matrix, predicted.by_variance.sum() * 2 * own_sds) / size)
    predictions, jacobian = np.column_stack(columns), np.array(gradients)
    if model.analysis.standardised_variance == "robust":
        covariance = _robust_covariance(model, predictions, at_limit)
    else:
        of_parameters = fit.covariance if fit.covariance_with_sds is None else fit.covariance_with_sds
        covariance = jacobian @ of_parameters @ jacobian.T
    return Standardised(predictions.mean(axis=0), covariance, np.array(mean_rows))


def _robust_covariance(model: Model, predictions: Array, at_limit: pd.DataFrame) -> Array:
    # The fit holds the outcomes that it was given, which may be imputed ones.
    assert isinstance(model.fit.equations, MeanModel)
    outcome = np.append(model.fit.equations.outcome, at_limit["value"].to_numpy(dtype=float))
    arms = pd.Index(model.arms).get_indexer(pd.Index([*model.design.variables[ARM], *at_limit["arm"]]))
    return robust_covariance(outcome, arms, predictions)


def _row(model: Model, standardised: Standardised, statistic: str, arms: tuple[str, ...]) -> Row:
    """One arm's mean, or the first arm against the second. A row that cannot be had says why, and fails nothing."""
    declared, means = statistic_named(statistic), standardised.means
    contrast = np.zeros(len(means))
    for arm, sign in zip(arms, (1, -1), strict=False):
        if arm not in model.arms:
            return row(statistic, Estimate(None), note=f"Arm {arm} is not in the model.")
        contrast[model.arms.index(arm)] = sign
    if declared.is_ratio:
        value, gradient = contrast @ np.log(means), contrast / means
    else:
        value, gradient = contrast @ means, contrast
    variance = float(gradient @ standardised.covariance @ gradient)
    try:
        df = model.fit.degrees_of_freedom(contrast[None, :] @ standardised.mean_rows)
        estimate = wald(float(value), math.sqrt(max(variance, 0)), model.analysis.alpha, df)
        if declared.is_ratio:
            return row(statistic, estimate.as_ratio())
        return row(statistic, estimate.with_limits_on(declared.limits_on, model.analysis.alpha))
    except NotEstimable as reason:
        return row(statistic, Estimate(None), note=str(reason))
