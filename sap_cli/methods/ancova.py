"""`method: ancova`."""

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.geometric import log_notes
from sap_cli.methods.shared.linear import adjusted_means, means_note, residual_series
from sap_cli.methods.shared.regression import Model, Regression
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings
from sap_cli.stats.fit import Fit
from sap_cli.stats.glm.least_squares import least_squares


class Ancova(Regression):
    """Linear regression on arm, baseline and covariates (Frison and Pocock 1992)."""

    is_least_squares = True

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        return ["Linear regression, with t intervals.", means_note(analysis), *log_notes(analysis)]

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        return least_squares(design.matrix, frame.column("value"))

    def extras(self, model: Model) -> Findings:
        series = [residual_series(model, model.fit.variances["residual"])] if model.analysis.diagnostics else []
        return Findings(adjusted_means(model), series)


METHOD = Ancova()
