"""`method: mmrm`."""

from collections.abc import Callable

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.data.selection.incomplete import observed
from sap_cli.faults import NotEstimable, listed
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.normal_mixed import NormalMixed, cluster_variances, seen_visits, variance_findings
from sap_cli.methods.shared.regression import Model
from sap_cli.plan.catalogue.methods.mmrm import are_nested, structures_of
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.fit import Fit
from sap_cli.stats.mixed import visit_covariance
from sap_cli.stats.mixed.choice import TEST_LEVEL, Candidate, chosen, likelihood_ratio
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
RULES = {
    "aic": "the lowest AIC",
    "bic": "the lowest BIC",
    "likelihood_ratio": f"a likelihood ratio test at {TEST_LEVEL:.0%}",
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
            findings.extend(self._comparison(model))
        return findings

    def settled(self, frame: Frame, analysis: Analysis) -> tuple[Analysis, Findings]:
        """The covariance is chosen once, from the observed outcomes and without any subgroup factor."""
        if not analysis.choose_covariance:
            return analysis, Findings()
        settled = analysis.model_copy(update={"compare_covariances": [], "choose_covariance": None})
        candidates, failures = {}, {}
        for name in structures_of(analysis):
            trial = settled.model_copy(update={"covariance": name, "by": [], "missing": None, "compare": None})
            attempt, model, _ = self._effects(observed(frame), trial, None)
            if model:
                candidates[name] = _candidate(model, model.fit)
            else:
                failures[name] = " ".join(attempt.failures)
        if not candidates:
            return settled, Findings()
        best = chosen(candidates, analysis.choose_covariance)
        findings = _compared(candidates, failures, best)
        findings.rows += [Row("chosen", int(name == best), level=name) for name in structures_of(analysis)]
        if len(candidates) > 1:
            among = listed([STRUCTURES[name][1] for name in candidates])
            findings.notes.append(
                f"Of the covariances {among}, {STRUCTURES[best][1]} was chosen by {RULES[analysis.choose_covariance]} "
                f"in the observed data{', without subgroups' if analysis.by else ''}. Intervals take it as given."
            )
        if analysis.by:
            findings.rows = []
        return settled.model_copy(update={"covariance": best}), findings

    def _comparison(self, model: Model) -> Findings:
        analysis = model.analysis
        candidates, failures = {analysis.covariance: _candidate(model, model.fit)}, {}
        for name in structures_of(analysis)[1:]:
            try:
                other = self.fit(model.frame, model.design, analysis.model_copy(update={"covariance": name}))
                candidates[name] = _candidate(model, other)
            except NotEstimable as reason:
                failures[name] = str(reason)
        return _compared(candidates, failures, analysis.covariance)


def _candidate(model: Model, fit: Fit) -> Candidate:
    """As in SAS, coefficients count as parameters only under plain likelihood."""
    assert isinstance(fit, NormalFit) and fit.log_likelihood is not None
    count = len(fit.parameters) + (len(fit.coefficients) if model.analysis.estimation == "ml" else 0)
    return Candidate(fit.log_likelihood, count, model.frame.data["person"].nunique())


def _compared(candidates: dict[str, Candidate], failures: dict[str, str], analysed: str) -> Findings:
    """A structure that fails here is named, but is no failure of the analysis: that would set off its fallback."""
    findings = Findings()
    for name, candidate in candidates.items():
        for statistic in ("log_likelihood", "parameters", "aic", "bic"):
            findings.rows.append(Row(statistic, getattr(candidate, statistic), level=name))
        if are_nested(name, analysed) and (test := likelihood_ratio(candidate, candidates[analysed])):
            findings.rows.append(row("likelihood_ratio", test, level=name))
    for name, reason in failures.items():
        findings.rows.append(Row("log_likelihood", level=name, note=reason))
        findings.notes.append(f"The {STRUCTURES[name][1]} covariance could not be compared. {reason}")
    return findings


METHOD = Mmrm()
