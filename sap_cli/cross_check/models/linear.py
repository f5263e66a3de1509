"""Second fits of the linear models: least squares, two-stage least squares, quantiles, and costs with effects."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog
from statsmodels.genmod.families import Gaussian
from statsmodels.regression.linear_model import OLS
from statsmodels.regression.quantile_regression import QuantReg
from statsmodels.sandbox.regression.gmm import IV2SLS

from sap_cli.cross_check.design import Design
from sap_cli.cross_check.exported import Exported
from sap_cli.cross_check.models.sandwich import clusters_of, estimating_equations, from_scores
from sap_cli.cross_check.second import FORMULA, SEARCH, STATSMODELS, Array, CannotCheck, Second, SecondFit
from sap_cli.plan.comparisons import Comparison


def least_squares(design: Design) -> SecondFit:
    """statsmodels' OLS."""
    fitted = OLS(design.data.values(), design.matrix).fit()
    fit = SecondFit(STATSMODELS, fitted.params, fitted.cov_params(), fitted.df_resid, FORMULA)
    if not design.data.analysis.uses_sandwich:
        return fit
    return estimating_equations(replace(fit, tolerance=SEARCH), design, Gaussian())


def two_stage_least_squares(design: Design) -> SecondFit:
    """statsmodels' IV2SLS, with allocation as the instrument for receipt, and a residual variance of RSS / n."""
    data, control = design.data, design.data.source.control
    allocated = data.rows["arm"]
    actives = allocated[allocated != control].unique()
    # With two arms, a control may have received the treatment too.
    on_offer = allocated.where(allocated != control, actives[0])
    as_received = design.matrix_if(on_offer.where(data.numbers("received") == 1, control))
    fitted = IV2SLS(data.values(), as_received, design.matrix).fit()
    covariance = fitted.cov_params() * fitted.df_resid / len(data)
    fit = SecondFit(STATSMODELS, fitted.params, covariance, tolerance=FORMULA)
    if not data.analysis.uses_sandwich:
        return fit
    scores = fitted.exog_hat * fitted.resid[:, None]
    return from_scores(fit, design, np.linalg.inv(fitted.exog_hat.T @ fitted.exog_hat), scores, clusters_of(data))


def quantile_regression(design: Design) -> SecondFit:
    """statsmodels' QuantReg, which approaches the exact solution by reweighting."""
    values, matrix = design.data.values(), design.matrix
    # Its reweighting stops at residuals of 1e-6, whatever their unit.
    unit = values.std() / 1000
    fitted = QuantReg(values / unit, matrix).fit(design.data.analysis.quantile, p_tol=1e-8, max_iter=20_000)
    if not _is_the_only_minimum(matrix, fitted.resid, design.data.analysis.quantile):
        raise CannotCheck("Several fits are equally good, and programs may choose differently among them.")
    return SecondFit(STATSMODELS, fitted.params * unit, None, why_not_all="statsmodels has another standard error.")


def _is_the_only_minimum(matrix: Array, residuals: Array, quantile: float) -> bool:
    """Koenker's (2005) condition: the rows on the fit balance the rest, with weights strictly between τ − 1 and τ."""
    is_on_fit = np.abs(residuals) < 1e-3
    if not is_on_fit.any() or np.linalg.matrix_rank(matrix[is_on_fit], tol=1e-7) < matrix.shape[1]:
        return False
    pull = (quantile - (residuals < 0))[~is_on_fit] @ matrix[~is_on_fit]
    bounds = (quantile - 1 + 1e-4, quantile - 1e-4)
    return bool(linprog(np.zeros(is_on_fit.sum()), A_eq=matrix[is_on_fit].T, b_eq=-pull, bounds=bounds).success)


def costs_and_effects(data: Exported, comparisons: Sequence[Comparison]) -> Iterator[Second]:
    """The adjusted differences. Cost and effect each have their own baseline."""
    if data.analysis.cluster and data.term(data.analysis.cluster).groupby(data.rows["arm"]).nunique().min() < 2:
        raise CannotCheck("An arm has only one cluster.")
    as_outcome = {"cost": "value", "cost_baseline": "baseline"}
    costs = replace(
        data, rows=data.rows.drop(columns=["value", "baseline"], errors="ignore").rename(columns=as_outcome)
    )
    for statistic, own, other in (("effect_difference", data, "cost_baseline"), ("cost_difference", costs, "baseline")):
        covariates = [name for name in own.source.covariates if own.source.indicators.get(name) != other]
        own = replace(own, source=replace(own.source, covariates=covariates))
        design = Design.of(own, own, None)
        coefficients = OLS(own.values(), design.matrix).fit().params
        fit = SecondFit(STATSMODELS, coefficients, None, tolerance=FORMULA, why_not_all="It is from random resamples.")
        for comparison in comparisons:
            contrast = design.effect(*comparison.arms, None, None)
            yield fit.estimate(statistic, contrast, data.analysis.alpha).at(**comparison.key)
