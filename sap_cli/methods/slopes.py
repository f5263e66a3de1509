"""`method: slopes`."""

import math

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import listed
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.design_matrix import TIME, Design
from sap_cli.methods.shared.intercepts import intercept_findings, intercept_name
from sap_cli.methods.shared.normal_mixed import cluster_variances, fitted_by, layout_of
from sap_cli.methods.shared.regression import Model, Regression
from sap_cli.plan.catalogue.methods.slopes import OWN_VARIANCES
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row, number_text
from sap_cli.stats.mixed.normal_mixed import fit_normal_mixed
from sap_cli.stats.mixed.random_slopes import fit_own_times, require_inside_boundary, shared_times
from sap_cli.stats.mixed.small_sample import NormalFit


class Slopes(Regression):
    """Straight lines over time, with a random intercept and slope for each person (Laird and Ware 1982)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        model = (
            "Linear mixed model of arm, time and their product, with a random intercept and slope for each participant"
        )
        if analysis.random:
            model += f", and a random intercept for {listed([intercept_name(term) for term in analysis.random])}"
        time = analysis.time or "the visit's number"
        if isinstance(time, dict):
            time = listed([f"{number_text(number)} at visit {visit}" for visit, number in time.items()])
        return [f"{model}. {fitted_by(analysis)}", f"Time is {time}. A slope is the change for each unit of it."]

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> NormalFit:
        # The origin and unit of time change no estimate, but they would cost precision.
        times = design.variables[TIME]
        standardised = (times - times.mean()) / times.std()
        layout, outcome = layout_of(frame, analysis), frame.column("value")
        restricted, kenward_roger = analysis.estimation == "reml", analysis.df == "kenward_roger"
        if "time" in frame.data:
            fit = fit_own_times(design.matrix, outcome, layout, standardised.to_numpy(), restricted, kenward_roger)
        else:
            of_visits = standardised.groupby(frame.data["visit"], observed=True).first().to_numpy()
            fit = fit_normal_mixed(design.matrix, outcome, layout, shared_times(of_visits), restricted, kenward_roger)
        require_inside_boundary(fit.parameters)
        return fit

    def extras(self, model: Model) -> Findings:
        fit = model.fit
        assert isinstance(fit, NormalFit)
        findings = Findings()
        for arm in model.arms:
            slope = fit.estimate(model.design.slope(arm, {}), model.analysis.alpha)
            findings.rows.append(row("slope", slope, arm=arm))
        findings.rows += [Row("log_likelihood", fit.log_likelihood), *_variances(model, fit)]
        findings.extend(intercept_findings(cluster_variances(model.analysis, fit), {}))
        return findings


def _variances(model: Model, fit: NormalFit) -> list[Row]:
    """In the plan's own unit of time, with the intercept at time 0."""
    times = model.design.variables[TIME]
    residual, intercepts, covariance, slopes = fit.parameters[:4]
    to_own_time = np.array([[1, -times.mean() / times.std()], [0, 1 / times.std()]])
    g = to_own_time @ np.array([[intercepts, covariance], [covariance, slopes]]) @ to_own_time.T
    rows = [Row("slope_correlation", float(g[0, 1] / math.sqrt(g[0, 0] * g[1, 1])))]
    for name, variance in zip(OWN_VARIANCES, (g[0, 0], g[1, 1], residual), strict=True):
        rows.append(Row("variance", float(variance), variable=name))
    return rows


METHOD = Slopes()
