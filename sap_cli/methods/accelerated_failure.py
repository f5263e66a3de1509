"""`method: accelerated_failure`."""

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.regression import Model
from sap_cli.methods.shared.time_to_event import HazardRegression, cause_specific, curve_series, survival_curves
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.fit import Fit
from sap_cli.stats.survival.accelerated_failure import accelerated_failure

DISTRIBUTIONS = {"weibull": "Weibull", "lognormal": "Log-normal", "loglogistic": "Log-logistic"}


class AcceleratedFailure(HazardRegression):
    """A linear model of log time, with censoring (Kalbfleisch and Prentice 2002; Wei 1992)."""

    intercept = True

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        return [
            f"{DISTRIBUTIONS[analysis.distribution]} accelerated failure time model, by maximum likelihood, with Wald "
            "intervals. A time ratio above 1 means a longer time to the event.",
            *cause_specific(frame),
        ]

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        return Findings(series=curve_series("survival", survival_curves(frame, analysis.alpha)))

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        return accelerated_failure(design.matrix, frame.column("time"), frame.column("event"), analysis.distribution)

    def extras(self, model: Model) -> Findings:
        return Findings([Row("scale", model.fit.variances["scale"])])


METHOD = AcceleratedFailure()
