"""Run an analysis at its interim look's level, and judge it against its margin and that look's threshold."""

from dataclasses import replace

from sap_cli.data.tables.dataset import Dataset
from sap_cli.plan.catalogue.methods import RATIOS
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.error_control import Look, Margin
from sap_cli.results import NUMBER_COLUMNS, Result, Row
from sap_cli.runners.analysis.fitting import run_analysis
from sap_cli.runners.analysis.headline import effect_direction, headline, hypothesis_p
from sap_cli.stats.basic.margins import lies_within, margin_p
from sap_cli.stats.fit import Estimate
from sap_cli.stats.power.boundaries import thresholds


def run_and_decide(dataset: Dataset, planned: Analysis) -> Result:
    plan, look = dataset.plan, planned.interim
    threshold = level_of(plan, planned)
    analysis = _at_level(planned, look.interval_alpha(plan.design) or threshold) if look else planned
    result = run_analysis(dataset, analysis, threshold)
    if look:
        result.rows.append(Row("nominal_alpha", threshold, level=str(look.look)))
        result.notes.append(_level_note(plan, look, threshold))
    # Subgroups take the look's level for their intervals, but decide nothing.
    for arm in [] if analysis.by else plan.actives:
        blank = Row("", arm=arm, versus=plan.arms.control if plan.arms else "")
        if analysis.margin:
            _record(result, _against_margin(analysis, analysis.margin, result, blank))
        if look:
            at_look = replace(blank, level=str(look.look))
            _record(result, _against_threshold(analysis, threshold, result, at_look))
            if not analysis.margin and (sign := effect_direction(analysis, result, arm)) is not None:
                result.rows.append(replace(at_look, statistic="direction", value=sign))
    return result


def level_of(plan: Plan, analysis: Analysis) -> float:
    """The two-sided alpha at which an analysis is tested."""
    look = analysis.interim
    if look is None:
        return analysis.alpha
    design = plan.design.schedule(look.design)
    if design.stated and look.thresholds == "stated":
        return float(design.stated[look.look - 1])
    return thresholds(design.boundary, design.fractions, design.alpha, design.interim_alpha)[look.look - 1]


def _at_level(analysis: Analysis, alpha: float) -> Analysis:
    return analysis.model_copy(update={"alpha": alpha, "fallback": [_at_level(f, alpha) for f in analysis.fallback]})


def _level_note(plan: Plan, look: Look, threshold: float) -> str:
    design = plan.design.schedule(look.design)
    intervals = "match" if look.intervals == "repeated" else "are not widened to match"
    return (
        f"This is look {look.look} of {len(design.fractions)} in the design '{design.caption(design.id)}'. "
        f"Intervals {intervals} its {look.thresholds or 'computed'} threshold of {threshold:.4g}. "
        "Estimates and p-values are not adjusted for stopping."
    )


def _record(result: Result, decision: Row) -> None:
    """A decision that cannot be made is a failure, unless the model's own failure explains it, or the arm is empty."""
    result.rows.append(decision)
    is_analysed = any(row.value for row in result.select("n", arm=decision.arm))
    if decision.value is None and is_analysed and not result.failures:
        result.failures.append(f"{decision.arm} versus {decision.versus}: {decision.note}")


def _against_margin(analysis: Analysis, margin: Margin, result: Result, blank: Row) -> Row:
    effect = headline(analysis, result, margin.measure, blank.arm) or blank
    estimate = Estimate(**{column: getattr(effect, column) for column in NUMBER_COLUMNS})
    is_shown = lies_within(estimate, margin.bounds)
    if is_shown is None:
        return replace(blank, statistic=margin.claim, note="There are no limits to compare with the margin.")
    p = margin_p(estimate, margin.bounds, margin.measure in RATIOS, analysis.alpha)
    return replace(blank, statistic=margin.claim, value=int(is_shown), p=p)


def _against_threshold(analysis: Analysis, threshold: float, result: Result, blank: Row) -> Row:
    """With a margin, the boundary is crossed when the interval at this look's level shows the claim."""
    p = hypothesis_p(analysis, result, blank.arm)
    if analysis.margin:
        crossed = result.select(analysis.margin.claim, arm=blank.arm)[0].value
    else:
        crossed = None if p is None else int(p < threshold)
    note = "There is no test to compare with the threshold." if crossed is None else ""
    return replace(blank, statistic="boundary_crossed", value=crossed, p=p, note=note)
