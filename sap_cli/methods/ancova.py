"""`method: ancova`."""

from dataclasses import replace

from sap_cli.data.frame import Frame
from sap_cli.methods.base import row
from sap_cli.methods.design import ARM, VISIT, Design
from sap_cli.methods.regression import Model, Regression, adjustment
from sap_cli.plan.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.fit import Fit
from sap_cli.stats.least_squares import least_squares


class Ancova(Regression):
    """Linear regression on arm, baseline and covariates (Frison and Pocock 1992)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        return [
            f"Linear regression, with t intervals. {adjustment(frame, analysis)}",
            "Adjusted means weigh a category's levels equally and hold numbers at their mean.",
        ]

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        return least_squares(design.matrix, frame.column("value"))

    def extras(self, model: Model) -> Findings:
        return Findings(adjusted_means(model))


def adjusted_means(model: Model) -> list[Row]:
    """Each arm's least-squares mean (Searle, Speed and Milliken 1980), by visit where the model has several."""
    rows = []
    for visit in model.frame.visits if model.analysis.fits_all_visits else [""]:
        for arm in model.arms:
            contrast = model.design.mean({ARM: arm, VISIT: visit} if visit else {ARM: arm})
            estimate = replace(model.fit.estimate(contrast, model.analysis.alpha), p=None)
            rows.append(row("adjusted_mean", estimate, arm=arm, visit=visit))
    return rows


METHOD = Ancova()
