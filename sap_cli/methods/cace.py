"""`method: cace`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.clustered import with_planned_errors
from sap_cli.methods.shared.design_matrix import ARM, SUBGROUP, Design, build_design
from sap_cli.methods.shared.regression import Model, Regression
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.fit import Fit
from sap_cli.stats.glm.instruments import FirstStage, first_stage, two_stage_least_squares
from sap_cli.stats.glm.least_squares import least_squares

# Staiger and Stock's (1997) rule of thumb.
WEAK_F = 10


@dataclass(frozen=True, kw_only=True)
class ComplierFit(Fit):
    """The fit of receipt, beside the ordinary regression on allocation."""

    as_randomised: Fit


class Cace(Regression):
    """The complier average causal effect, with allocation as the instrument (Angrist, Imbens and Rubin 1996)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        notes = [
            f"Two-stage least squares, with allocation as the instrument for receiving the treatment "
            f"({analysis.received}), and large-sample intervals.",
            "It assumes that allocation acts only through receipt, and that nobody would do the opposite of "
            "whichever they were allocated.",
        ]
        if analysis.cluster:
            notes.append(
                "The first-stage F takes participants as independent, so it may overstate the instrument's strength."
            )
        for by in list(map(str, analysis.by)) or [""]:
            stages = _first_stages_if_any(frame.take(frame.factors[by].notna()) if by else frame, analysis, by)
            notes += [warning for _, place, stage in stages if (warning := _weakness(place, stage))]
        return notes

    def uninformative(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        is_active = cell.data["arm"].iloc[0] != frame.control
        return "no compliers (nobody received the treatment)" if is_active and not cell.data["received"].any() else None

    def fit(self, frame: Frame, design: Design, analysis: Analysis) -> Fit:
        """The design's terms in arm become terms in receipt, and serve as their instruments."""
        received, outcome = frame.column("received"), frame.column("value")
        if len(frame.arms) > 2 and frame.of_arms(frame.control).data["received"].any():
            raise NotEstimable("Some controls received a treatment, and with several active arms it is unknown which.")
        for _, place, stage in _first_stages(frame, design):
            if stage.compliers <= 0:
                raise NotEstimable(f"There are no compliers in {place}: receipt is no more common than in the control.")
        as_randomised = with_planned_errors(least_squares(design.matrix, outcome), frame, design, analysis)
        # With two arms, a control who received the treatment had the one active arm's.
        offered = design.matrix_if({ARM: frame.actives[0]}) if len(frame.arms) == 2 else design.matrix
        terms = np.where(_in_arm(design), offered * received[:, None], design.matrix)
        return ComplierFit(**vars(two_stage_least_squares(design.matrix, terms, outcome)), as_randomised=as_randomised)

    def extras(self, model: Model) -> Findings:
        assert isinstance(model.fit, ComplierFit)
        findings = Findings()
        for comparison in model.fitted_comparisons:
            effect = model.fit.as_randomised.estimate(model.effect(comparison), model.analysis.alpha)
            findings.rows.append(row("itt_difference", effect, **comparison.key))
        return findings

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        """None of this needs the outcome."""
        rows = [Row("received", frame.of_arms(arm).column("received").sum(), arm=arm) for arm in frame.arms]
        for arm, place, stage in _first_stages_if_any(frame, analysis, ""):
            if stage.compliers > 0:
                note = "Receipt is fully explained, so F is infinite." if stage.f is None else _weakness(place, stage)
                rows.append(Row("compliers", stage.compliers, arm=arm, versus=frame.control))
                rows.append(Row("first_stage_f", stage.f, arm=arm, versus=frame.control, note=note))
        return Findings(rows)


def _in_arm(design: Design) -> np.ndarray:
    return np.array([ARM in dict(product) for product in design.products])


def _first_stages(frame: Frame, design: Design) -> Iterator[tuple[str, str, FirstStage]]:
    """For each effect: its arm, its place in words, and the first stage among just the people whom it compares."""
    arm, adjusting = frame.data["arm"], design.matrix[:, ~_in_arm(design)]
    for position in np.flatnonzero(_in_arm(design)):
        parts = dict(design.products[position])
        active = str(parts[ARM])
        compared, place = arm.isin([active, frame.control]), f"arm {active}"
        if SUBGROUP in parts:
            groups = design.variables[SUBGROUP]
            compared &= groups == parts[SUBGROUP]
            place += f" where {groups.name} is {parts[SUBGROUP]}"
        if (arm[compared] == frame.control).any():
            rows = compared.to_numpy()
            allocation, received = design.matrix[rows, position], frame.column("received")[rows]
            yield active, place, first_stage(adjusting[rows], allocation, received)


def _first_stages_if_any(frame: Frame, analysis: Analysis, by: str) -> list[tuple[str, str, FirstStage]]:
    """Where there is no model, the fit says why."""
    with suppress(NotEstimable):
        return list(_first_stages(frame, build_design(frame, analysis, True, by or None))) if len(frame) else []
    return []


def _weakness(place: str, stage: FirstStage) -> str:
    if stage.compliers <= 0 or stage.f is None or stage.f >= WEAK_F:
        return ""
    return (
        f"Allocation is a weak instrument in {place} (first-stage F below {WEAK_F}), "
        "so the estimate may be biased and its interval misleading."
    )


METHOD = Cace()
