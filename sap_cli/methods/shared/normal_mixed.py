"""What `mmrm` and `linear_mixed` share: the fit, its footnotes, variances and residuals."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.faults import listed
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.geometric import log_notes
from sap_cli.methods.shared.intercepts import cluster_codes, intercept_findings, intercept_name
from sap_cli.methods.shared.linear import adjusted_means, means_note, residual_series
from sap_cli.methods.shared.regression import Model, Regression
from sap_cli.plan.sections.analyses import Analysis, RandomIntercept
from sap_cli.results import Findings, Row
from sap_cli.stats.fit import Codes
from sap_cli.stats.mixed.normal_mixed import fit_normal_mixed
from sap_cli.stats.mixed.outcome_covariance import Layout
from sap_cli.stats.mixed.small_sample import NormalFit
from sap_cli.stats.mixed.visit_covariance import Structure, Visits

ESTIMATION = {"reml": "restricted maximum likelihood", "ml": "maximum likelihood"}
INFERENCE = {
    "satterthwaite": "Satterthwaite's degrees of freedom",
    "kenward_roger": "Kenward and Roger's standard errors and degrees of freedom",
}


class NormalMixed(Regression):
    """A subclass says how one person's visits covary; clusters come on top."""

    @abstractmethod
    def model_name(self, analysis: Analysis) -> str:
        """The start of the first footnote."""

    @abstractmethod
    def structure(self, analysis: Analysis) -> Callable[[Visits], Structure]:
        """The covariance of one person's visits."""

    @abstractmethod
    def covariance_findings(self, model: Model, fit: NormalFit) -> Findings:
        """What the method reports of its covariance."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        model = self.model_name(analysis)
        if analysis.random:
            model += f" with a random intercept for {listed([intercept_name(term) for term in analysis.random])}"
        return [f"{model}. {fitted_by(analysis)}", means_note(analysis), *log_notes(analysis)]

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> NormalFit:
        layout = layout_of(frame, analysis)
        structure = self.structure(analysis)(seen_visits(frame))
        restricted, kenward_roger = analysis.estimation == "reml", analysis.df == "kenward_roger"
        return fit_normal_mixed(design.matrix, frame.column("value"), layout, structure, restricted, kenward_roger)

    def extras(self, model: Model) -> Findings:
        frame, fit = model.frame, model.fit
        assert isinstance(fit, NormalFit)
        findings = Findings([*adjusted_means(model), Row("log_likelihood", fit.log_likelihood)])
        findings.extend(self.covariance_findings(model, fit))
        if model.analysis.diagnostics:
            variances = np.diag(fit.within)[_visit_codes(frame)]
            for term, variance in cluster_variances(model.analysis, fit):
                variances = variances + variance * (cluster_codes(frame, term) >= 0)
            findings.series.append(residual_series(model, variances))
        return findings


def fitted_by(analysis: Analysis) -> str:
    """The sentence that names a normal mixed model's estimation and inference."""
    inference = "t intervals" if analysis.uses_sandwich else INFERENCE[analysis.df]
    return f"Fitted by {ESTIMATION[analysis.estimation]}, with {inference}."


def layout_of(frame: Frame, analysis: Analysis) -> Layout:
    """Who was seen at which visit, and in which clusters."""
    clusters = {intercept_name(term): cluster_codes(frame, term) for term in analysis.clusters}
    return Layout(pd.factorize(frame.data["person"])[0], _visit_codes(frame), clusters)


def seen_visits(frame: Frame) -> Visits:
    """The visits that anyone attended, and their positions among all visits."""
    return {frame.visits[position]: position for position in np.unique(frame.data["visit"].cat.codes).tolist()}


def cluster_variances(analysis: Analysis, fit: NormalFit) -> list[tuple[RandomIntercept, float]]:
    """Each cluster's intercept with its variance. These are the fit's last parameters."""
    first = len(fit.parameters) - len(analysis.clusters)
    return list(zip(analysis.clusters, fit.parameters[first:].tolist(), strict=True))


def variance_findings(intercepts: list[tuple[RandomIntercept, float]], residuals: dict[str, float]) -> Findings:
    """The rows of the intercepts, and the residual variance at each visit."""
    findings = intercept_findings(intercepts, residuals)
    findings.rows += [Row("variance", value, variable="residual", visit=visit) for visit, value in residuals.items()]
    return findings


def _visit_codes(frame: Frame) -> Codes:
    return np.unique(frame.data["visit"].cat.codes, return_inverse=True)[1]
