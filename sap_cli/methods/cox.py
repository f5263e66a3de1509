"""`method: cox`."""

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.methods.design import Design
from sap_cli.methods.regression import adjustment
from sap_cli.methods.time_to_event import (
    HazardRegression,
    cause_specific,
    curve_series,
    follow_up,
    stratification,
    survival_curves,
)
from sap_cli.plan.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.cox import cox_regression
from sap_cli.stats.fit import Fit
from sap_cli.stats.risk_sets import RiskSets


class Cox(HazardRegression):
    """Proportional hazards regression (Cox 1972)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        model = f"Cox regression{stratification(analysis)}, with {analysis.ties.title()}'s method for ties"
        return [f"{model} and Wald intervals. {adjustment(frame, analysis)}", *cause_specific(frame)]

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        return Findings(series=curve_series("survival", survival_curves(frame, analysis.alpha)))

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        if analysis.random:
            raise NotEstimable("Frailty is not available.")
        return cox_regression(design.matrix, _risk_sets(frame, analysis))


def _risk_sets(frame: Frame, analysis: Analysis) -> RiskSets:
    return RiskSets(*follow_up(frame), frame.strata(analysis.strata), efron=analysis.ties == "efron")


METHOD = Cox()
