"""`method: fine_gray`."""

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.time_to_event import HazardRegression, competing_follow_up, curve_series, incidence_curves
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.fit import Fit
from sap_cli.stats.survival.fine_gray import fine_gray_regression


class FineGray(HazardRegression):
    """Regression on the subdistribution hazard (Fine and Gray 1999)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        return [
            "Fine-Gray regression of the subdistribution hazard, with Breslow's method for ties, weights from the "
            "pooled censoring curve, and sandwich standard errors.",
        ]

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        return Findings(series=curve_series("cumulative_incidence", incidence_curves(frame, analysis.alpha)))

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        return fine_gray_regression(design.matrix, *competing_follow_up(frame))


METHOD = FineGray()
