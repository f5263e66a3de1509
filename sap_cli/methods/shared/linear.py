"""What the linear models share: adjusted means, and residuals."""

from dataclasses import replace

import numpy as np
from scipy import special

from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.design_matrix import ARM, VISIT
from sap_cli.methods.shared.regression import Model
from sap_cli.results import Row, Series
from sap_cli.stats.fit import Array

MEANS_NOTE = "Adjusted means weigh a category's levels equally and hold numbers at their mean."


def adjusted_means(model: Model) -> list[Row]:
    """Each arm's least-squares mean (Searle, Speed and Milliken 1980), by visit where the model has several."""
    visits = list(model.design.variables[VISIT].cat.categories) if model.analysis.fits_all_visits else []
    # Where one effect serves all visits, it is the difference of the means over all visits.
    if model.visits == [""]:
        visits.append("")
    rows = []
    for visit in visits:
        for arm in model.arms:
            contrast = model.design.mean({ARM: arm, VISIT: visit} if visit else {ARM: arm})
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
