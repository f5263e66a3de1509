"""`method: linear_mixed`."""

from collections.abc import Callable

from sap_cli.methods.shared.normal_mixed import NormalMixed, cluster_variances, variance_findings
from sap_cli.methods.shared.regression import Model
from sap_cli.plan.sections.analyses import PARTICIPANT, Analysis
from sap_cli.results import Findings
from sap_cli.stats.mixed.small_sample import NormalFit
from sap_cli.stats.mixed.visit_covariance import Structure, Visits, independent, random_intercept


class LinearMixed(NormalMixed):
    """Random intercepts (Laird and Ware 1982), which may exist in one arm only (Roberts and Roberts 2005)."""

    def model_name(self, analysis: Analysis) -> str:
        return "Linear mixed model"

    def structure(self, analysis: Analysis) -> Callable[[Visits], Structure]:
        return random_intercept if analysis.fits_all_visits else independent

    def covariance_findings(self, model: Model, fit: NormalFit) -> Findings:
        participant = [(term, float(fit.parameters[1])) for term in model.analysis.random if term.group == PARTICIPANT]
        return variance_findings(participant + cluster_variances(model.analysis, fit), {"": float(fit.parameters[0])})


METHOD = LinearMixed()
