"""At an interim look: the chance that the final analysis will succeed, and whether the trial is futile."""

import math
from dataclasses import replace

from sap_cli.methods.shared.looks import looks_as_held, looks_of
from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.error_control import SIGNS, Look, Margin
from sap_cli.results import Result, Row
from sap_cli.runners.analysis.headline import direction_as_planned, hypothesis_p
from sap_cli.stats.fit import wald
from sap_cli.stats.power.boundaries import z_value
from sap_cli.stats.power.sequential_power import conditional_power


def look_ahead(plan: Plan, analysis: Analysis, look: Look, result: Result, comparison: Comparison) -> list[Row]:
    """Conditional power under the trend so far; with futility bounds, also under the design, and their verdict."""
    design = plan.design.schedule(look.design)
    if look.look == len(design.fractions) or (analysis.margin and analysis.margin.equivalence):
        return []
    row = Row("conditional_power", arm=comparison.arm, versus=comparison.versus, level=str(look.look))
    z = _z_towards_success(plan, analysis, look, result, comparison)
    if z is None:
        return []
    held, fraction = looks_as_held(design), design.information[look.look - 1]
    final_z = z_value(float(design.stated[-1])) if design.stated and look.thresholds == "stated" else held.critical[-1]
    drifts = {"trend": z / math.sqrt(fraction)}
    if design.futility:
        drifts["design"] = looks_of(design).drift(design.futility.power)
    rows = []
    for assumption, drift in drifts.items():
        rows.append(replace(row, variable=assumption, value=conditional_power(z, fraction, final_z, drift)))
    if design.futility and (look.better or analysis.margin):
        rows.append(replace(row, statistic="futility_crossed", value=int(z < held.floors[look.look - 1])))
    return rows


def _z_towards_success(
    plan: Plan, analysis: Analysis, look: Look, result: Result, comparison: Comparison
) -> float | None:
    """The z of the analysis's p. It is positive for benefit, or, without `better`, for the direction seen."""
    p = hypothesis_p(analysis, result, comparison)
    if p is None:
        return None
    if analysis.margin:
        return _z_from_margin(analysis.margin, result.at_headline(analysis.margin.measure, comparison))
    if look.better is None:
        return z_value(p)
    direction = direction_as_planned(analysis, result, comparison, plan.outcomes[analysis.outcome])
    return None if direction is None else z_value(p) * direction * SIGNS[look.better]


def _z_from_margin(margin: Margin, effect: Row | None) -> float | None:
    """Negative beyond the margin, where the p against it is 1 however far beyond the estimate lies."""
    assert margin.better and margin.non_inferiority is not None, "equivalence has no one direction"
    if effect is None or effect.value is None or not effect.se:
        return None
    scale = math.log if statistic_named(margin.measure).is_ratio else float
    clearance = (scale(effect.value) - scale(margin.non_inferiority)) * SIGNS[margin.better]
    p = wald(clearance, effect.se, 0.05, effect.df).p
    return None if p is None else math.copysign(z_value(p), clearance)
