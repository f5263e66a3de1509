"""`method: andersen_gill`."""

from dataclasses import replace

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.design_matrix import Design
from sap_cli.methods.shared.regression import Regression
from sap_cli.methods.shared.time_to_event import stratification
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row, Series, number_text
from sap_cli.stats.fit import Estimate, Fit
from sap_cli.stats.survival.cox import cox_regression
from sap_cli.stats.survival.recurrent_events import Histories, histories, mean_curve, mean_events, spells
from sap_cli.stats.survival.risk_sets import RiskSets
from sap_cli.stats.survival.score_residuals import CoxEquations


class AndersenGill(Regression):
    """Proportional rates of recurrent events (Andersen and Gill 1982), with the errors of Lin et al. (2000)."""

    intercept = False

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        notes = [
            f"Andersen-Gill model{stratification(analysis)}, with {analysis.ties.title()}'s method for ties. "
            "Everyone is at risk throughout their follow-up, whose end is taken to say nothing of further events."
        ]
        if analysis.times and not analysis.by:
            notes.append("Mean numbers of events are Nelson and Aalen's, unadjusted, with robust log-scale limits.")
        return notes

    def at_limit(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        return None if cell.column("value").any() else "no events"

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        spell = spells(_histories(frame))
        matrix, strata = design.matrix[spell.person], frame.strata(analysis.strata)[spell.person]
        sets = RiskSets(spell.stop, spell.event, strata, efron=analysis.ties == "efron", start=spell.start)
        fit = cox_regression(matrix, sets)
        return replace(fit, equations=CoxEquations(matrix, fit.point, rows=spell.person))

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        findings = Findings()
        for arm in frame.arms:
            if len(own := frame.of_arms(arm)):
                findings.extend(_mean_events(_histories(own), arm, analysis))
        return findings


def _histories(frame: Frame) -> Histories:
    return histories(frame.column("exposure"), *frame.events())


def _mean_events(seen: Histories, arm: str, analysis: Analysis) -> Findings:
    """An arm's curve, and its height at each of the plan's `times`."""
    end = float(seen.follow_up.max())
    times, means = mean_curve(seen)
    heights = [0.0, *means.tolist()]
    steps = {"time": [0.0, *times.tolist(), end], "estimate": [*heights, heights[-1]]}
    findings = Findings(series=[Series("mean_events", steps, arm)])
    for time in analysis.times:
        estimate, note = mean_events(seen, time, analysis.alpha), ""
        if time > end:
            estimate, note = Estimate(None), f"Follow-up in arm {arm} ends at {end:g}: no later estimate."
        findings.rows.append(row("mean_events", estimate, arm=arm, visit=number_text(time), note=note))
        findings.rows.append(Row("at_risk", float(seen.at_risk(np.array(time))), arm=arm, visit=number_text(time)))
    return findings


METHOD = AndersenGill()
