"""`method: cox`."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.clustered import BETWEEN_WITHIN_NOTE
from sap_cli.methods.shared.design_matrix import ARM, Design
from sap_cli.methods.shared.intercepts import cluster_codes
from sap_cli.methods.shared.periods import by_period, strata_by_period
from sap_cli.methods.shared.regression import Model
from sap_cli.methods.shared.time_to_event import (
    HazardRegression,
    cause_specific,
    curve_series,
    follow_up,
    stratification,
    survival_curves,
)
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row, Series
from sap_cli.stats.fit import Fit
from sap_cli.stats.survival.cox import HazardFit, centred, cox_regression
from sap_cli.stats.survival.proportional_hazards import drift_tests, scaled_schoenfeld
from sap_cli.stats.survival.risk_sets import RiskSets


class Cox(HazardRegression):
    """Proportional hazards regression (Cox 1972), with or without a frailty (Ripatti and Palmgren 2000)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        model = f"Cox regression{stratification(analysis)}, with {analysis.ties.title()}'s method for ties"
        frailties = [
            f"Log-normal frailty for {term.group}{f' in arm {term.arm}' if term.arm else ''}, by Laplace's "
            "approximation. Hazard ratios are conditional on it."
            for term in analysis.random
        ]
        frailties += [BETWEEN_WITHIN_NOTE] if analysis.between_within else []
        periods = []
        if analysis.split_at:
            periods.append(
                "Each period includes its end, and has its own effect of arm; a covariate's effect is the same in all. "
                "A later period compares only those who reached it, who are no longer balanced by randomisation."
            )
        return [f"{model} and Wald intervals.", *periods, *frailties, *cause_specific(frame)]

    def rows_to_fit(self, frame: Frame, design: Design, analysis: Analysis) -> tuple[Frame, Design]:
        return by_period(frame, design, analysis) if analysis.split_at else (frame, design)

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        return Findings(series=curve_series("survival", survival_curves(frame, analysis.alpha)))

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        strata = strata_by_period(frame, analysis) if analysis.split_at else frame.strata(analysis.strata)
        sets = RiskSets(*follow_up(frame), strata, efron=analysis.ties == "efron")
        if not analysis.random:
            return cox_regression(design.matrix, sets)
        if len(analysis.random) > 1 or not analysis.clusters:
            raise NotEstimable("A Cox model takes one random intercept, which must be a column.")
        # Imported here, as its optimiser is slow to load.
        from sap_cli.stats.survival.frailty import frailty_regression

        (term,) = analysis.random
        return frailty_regression(design.matrix, sets, cluster_codes(frame, term), str(term.group))

    def extras(self, model: Model) -> Findings:
        variances = model.fit.variances
        findings = Findings([Row("variance", variance, variable=name) for name, variance in variances.items()])
        if 0 in variances.values():
            findings.notes.append("The frailty's variance is estimated as zero, which leaves a plain Cox model.")
        if model.analysis.diagnostics:
            findings.extend(_diagnostics(model))
        return findings


def _diagnostics(model: Model) -> Findings:
    """A test that cannot be made is noted, but is no failure: it must not call a fallback in."""
    assert isinstance(model.fit, HazardFit)
    point, design = model.fit.point, centred(model.design.matrix)
    times = point.sets.time[point.sets.set_of_event]
    order = np.argsort(times, kind="stable")
    residuals = (scaled_schoenfeld(point, design) + model.fit.coefficients)[order]
    series = []
    for column, of_column in enumerate(residuals.T):
        points = {"time": times[order].tolist(), "residual": of_column.tolist()}
        series.append(Series("schoenfeld", points, variable=model.design.name(column)))
    # Each term is tested over all its columns, arm first; and last, under no name, all terms together.
    terms: dict[str, list[int]] = {ARM: []}
    for column, ((term, _),) in enumerate(model.design.products):
        terms.setdefault(term, []).append(column)
    terms[""] = list(range(len(model.design.products)))
    try:
        tests = drift_tests(point, design, follow_up(model.frame)[0], list(terms.values()))
    except NotEstimable as reason:
        return Findings([Row("proportional_hazards", note=str(reason))], series, [str(reason)])
    names = map(model.design.term_name, terms)
    rows = [row("proportional_hazards", test, variable=name) for name, test in zip(names, tests, strict=True)]
    held = ", with each frailty held at its estimate" if model.analysis.random else ""
    held += ", which ignores clustering" if model.analysis.cluster else ""
    note = f"Proportional hazards: Grambsch and Therneau's score test on the Kaplan-Meier time scale{held}."
    return Findings(rows, series, [note])


METHOD = Cox()
