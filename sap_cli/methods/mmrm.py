"""`method: mmrm`."""

import math
from collections.abc import Callable

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.normal_mixed import NormalMixed, cluster_variances, seen_visits, variance_findings
from sap_cli.methods.shared.regression import Model
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.fit import chi_square_test
from sap_cli.stats.mixed import visit_covariance
from sap_cli.stats.mixed.heterogeneous import heterogeneous
from sap_cli.stats.mixed.small_sample import NormalFit
from sap_cli.stats.mixed.visit_covariance import Structure, Visits

STRUCTURES = {
    "unstructured": (visit_covariance.unstructured, "unstructured"),
    "toeplitz": (visit_covariance.toeplitz, "Toeplitz"),
    "ar1": (visit_covariance.ar1, "first-order autoregressive"),
    "compound_symmetry": (visit_covariance.compound_symmetry, "compound symmetry"),
    "heterogeneous_toeplitz": (heterogeneous(visit_covariance.toeplitz), "heterogeneous Toeplitz"),
    "heterogeneous_ar1": (heterogeneous(visit_covariance.ar1), "heterogeneous first-order autoregressive"),
    "heterogeneous_compound_symmetry": (
        heterogeneous(visit_covariance.compound_symmetry),
        "heterogeneous compound symmetry",
    ),
}
# Only a structure and one of its special cases can be compared by likelihood ratio.
SPECIAL_CASES = {
    "unstructured": set(STRUCTURES),
    "toeplitz": {"ar1", "compound_symmetry"},
    "heterogeneous_toeplitz": set(STRUCTURES) - {"unstructured"},
    "heterogeneous_ar1": {"ar1"},
    "heterogeneous_compound_symmetry": {"compound_symmetry"},
}


class Mmrm(NormalMixed):
    """The mixed model for repeated measures (Mallinckrodt et al. 2008)."""

    def model_name(self, analysis: Analysis) -> str:
        return f"Mixed model for repeated measures ({STRUCTURES[analysis.covariance][1]} covariance)"

    def structure(self, analysis: Analysis) -> Callable[[Visits], Structure]:
        return STRUCTURES[analysis.covariance][0]

    def covariance_findings(self, model: Model, fit: NormalFit) -> Findings:
        findings = Findings()
        if model.analysis.clusters:
            residuals = dict(zip(seen_visits(model.frame), np.diag(fit.within).tolist(), strict=True))
            findings.extend(variance_findings(cluster_variances(model.analysis, fit), residuals))
        if model.analysis.compare_covariances:
            findings.extend(self._comparison(model, fit))
        return findings

    def _comparison(self, model: Model, own: NormalFit) -> Findings:
        """A structure that fails here is named, but is no failure of the analysis: that would set off its fallback."""
        analysis = model.analysis
        findings = Findings(_criteria(model, own, analysis.covariance))
        for name in [name for name in analysis.compare_covariances if name != analysis.covariance]:
            try:
                other = self.fit(model.frame, model.design, analysis.model_copy(update={"covariance": name}))
            except NotEstimable as reason:
                findings.rows.append(Row("log_likelihood", level=name, note=str(reason)))
                findings.notes.append(f"The {STRUCTURES[name][1]} covariance could not be compared. {reason}")
                continue
            findings.rows += _criteria(model, other, name)
            small, large = sorted((own, other), key=lambda fit: len(fit.parameters))
            df = len(large.parameters) - len(small.parameters)
            if df and _are_nested(name, analysis.covariance):
                test = chi_square_test(max(_deviance(small) - _deviance(large), 0), df)
                findings.rows.append(row("likelihood_ratio", test, level=name))
        return findings


def _are_nested(first: str, second: str) -> bool:
    return first in SPECIAL_CASES.get(second, ()) or second in SPECIAL_CASES.get(first, ())


def _criteria(model: Model, fit: NormalFit, level: str) -> list[Row]:
    """As in SAS: coefficients count as parameters only under plain likelihood, and BIC counts people."""
    count = len(fit.parameters) + (len(fit.coefficients) if model.analysis.estimation == "ml" else 0)
    values = {
        "log_likelihood": fit.log_likelihood,
        "parameters": count,
        "aic": _deviance(fit) + 2 * count,
        "bic": _deviance(fit) + math.log(model.frame.data["person"].nunique()) * count,
    }
    return [Row(statistic, value, level=level) for statistic, value in values.items()]


def _deviance(fit: NormalFit) -> float:
    assert fit.log_likelihood is not None
    return -2 * fit.log_likelihood


METHOD = Mmrm()
