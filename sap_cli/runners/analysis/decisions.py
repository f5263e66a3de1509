"""The level at which an analysis is tested, and its verdicts against a margin and at an interim look."""

from dataclasses import replace

from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.error_control import Look, Margin
from sap_cli.results import NUMBER_COLUMNS, Findings, Result, Row
from sap_cli.runners.analysis.headline import effect_direction, hypothesis_p
from sap_cli.stats.basic.margins import lies_within, margin_p
from sap_cli.stats.fit import Estimate
from sap_cli.stats.power.boundaries import thresholds


def level_of(plan: Plan, analysis: Analysis) -> float:
    """The two-sided alpha at which an analysis is tested."""
    look = analysis.interim
    if look is None:
        return analysis.alpha
    design = plan.design.schedule(look.design)
    if design.stated and look.thresholds == "stated":
        return float(design.stated[look.look - 1])
    return thresholds(design.boundary, design.spent_at, design.alpha, design.interim_alpha, design.parameter)[
        look.look - 1
    ]


def interval_level(plan: Plan, analysis: Analysis) -> float:
    """The two-sided alpha of its intervals. At an interim look it is the threshold, unless the plan says otherwise."""
    own_level = analysis.interim.interval_alpha(plan.design) if analysis.interim else None
    return own_level or level_of(plan, analysis)


def look_findings(plan: Plan, look: Look, threshold: float) -> Findings:
    """The row and the footnote that state an interim look's threshold."""
    return Findings([Row("nominal_alpha", threshold, level=str(look.look))], notes=[_level_note(plan, look, threshold)])


def judge_margin(plan: Plan, analysis: Analysis, margin: Margin, result: Result, comparison: Comparison) -> None:
    """Add the row that says whether the comparison's whole interval lies within the margin."""
    claim = Row(margin.claim, arm=comparison.arm, versus=comparison.versus)
    effect = result.at_headline(margin.measure, comparison) or Row(margin.measure)
    estimate = Estimate(**{column: getattr(effect, column) for column in NUMBER_COLUMNS})
    is_shown = lies_within(estimate, margin.bounds)
    if is_shown is None:
        _record(result, comparison, replace(claim, note="There are no limits to compare with the margin."))
        return
    is_ratio = statistic_named(margin.measure).is_ratio
    p = margin_p(estimate, margin.bounds, is_ratio, interval_level(plan, analysis))
    _record(result, comparison, replace(claim, value=int(is_shown), p=p))


def judge_at_look(plan: Plan, analysis: Analysis, look: Look, result: Result, comparison: Comparison) -> None:
    """Add the rows that say whether the boundary is crossed, and which way.

    With a margin, it is crossed when the interval at this look's level shows the claim.
    """
    p = hypothesis_p(analysis, result, comparison)
    if analysis.margin:
        crossed = result.select(analysis.margin.claim, **comparison.key)[0].value
    else:
        crossed = None if p is None else int(p < level_of(plan, analysis))
    at_look = Row("boundary_crossed", arm=comparison.arm, versus=comparison.versus, level=str(look.look))
    note = "There is no test to compare with the threshold." if crossed is None else ""
    _record(result, comparison, replace(at_look, value=crossed, p=p, note=note))
    sign = effect_direction(analysis, result, comparison)
    if sign is not None and not analysis.margin:
        result.rows.append(replace(at_look, statistic="direction", value=sign))


def _level_note(plan: Plan, look: Look, threshold: float) -> str:
    design = plan.design.schedule(look.design)
    intervals = "match" if look.intervals == "repeated" else "are not widened to match"
    return (
        f"This is look {look.look} of {len(design.fractions)} in the design '{design.caption(design.id)}'. "
        f"Intervals {intervals} its {look.thresholds or 'computed'} threshold of {threshold:.4g}. "
        "Estimates and p-values are not adjusted for stopping."
    )


def _record(result: Result, comparison: Comparison, decision: Row) -> None:
    """A decision that cannot be made is a failure, unless the model's own failure explains it, or the arm is empty."""
    result.rows.append(decision)
    is_analysed = any(row.value for row in result.select("n", arm=comparison.arm))
    if decision.value is None and is_analysed and not result.failures:
        result.failures.append(f"{comparison}: {decision.note}")
