"""What the linear models share: adjusted means, and residuals."""

from dataclasses import replace

import numpy as np
from scipy import special

from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.design_matrix import ARM, VISIT
from sap_cli.methods.shared.regression import Model
from sap_cli.plan.catalogue.average import AVERAGED
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Row, Series
from sap_cli.stats.fit import Array


def means_note(analysis: Analysis) -> str:
    """The footnote that says what adjusted means are averaged over."""
    weights = "equally" if analysis.mean_weights == "equal" else "by their share of the analysed rows,"
    return f"Adjusted means weigh a category's levels {weights} and hold numbers at their mean."


def adjusted_means(model: Model) -> list[Row]:
    """Each arm's least-squares mean (Searle, Speed and Milliken 1980), by visit where the model has several."""
    visits = list(model.design.variables[VISIT].cat.categories) if model.analysis.fits_all_visits else []
    # Where one effect serves all visits, it is the difference of the means over all visits.
    if model.visits == [""]:
        visits.append("")
    places = {visit: [visit] for visit in visits}
    if model.analysis.average:
        places[AVERAGED] = model.analysis.average
    rows = []
    for visit, averaged in places.items():
        for arm in model.arms:
            settings = [{ARM: arm, VISIT: each} if each else {ARM: arm} for each in averaged]
            contrast = np.mean([model.design.mean(setting) for setting in settings], axis=0)
            estimate = replace(model.fit.estimate(contrast, model.analysis.alpha), p=None)
            rows.append(row("adjusted_mean", estimate, arm=arm, visit=visit))
    return rows


def residual_series(model: Model, variances: Array | float) -> Series:
    """Departures from the fixed part, in the model's standard deviations, and their normal scores (Blom 1958)."""
    fitted = model.design.matrix @ model.fit.coefficients
    residual = (model.frame.column("value") - fitted) / np.sqrt(variances)
    ranks = np.argsort(np.argsort(residual)) + 1
    quantile = special.ndtri((ranks - 3 / 8) / (len(ranks) + 1 / 4))
    return Series(
        "residuals", {"fitted": fitted.tolist(), "residual": residual.tolist(), "quantile": quantile.tolist()}
    )
