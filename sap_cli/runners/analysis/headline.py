"""Choose the headline of an analysis: the one result of each comparison that summaries show and decisions rest on."""

from sap_cli.plan.catalogue import DIRECTION, statistic_named
from sap_cli.plan.catalogue.rows import each_visit
from sap_cli.plan.comparisons import Comparison, comparisons_of
from sap_cli.plan.fallback_effect import reported_effect
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.results import Headline, Result, Row, number_text


def model_used(analysis: Analysis, result: Result) -> Analysis:
    """The model that gave the numbers: the planned one, or the fallback that took its place."""
    return analysis if result.fallback is None else analysis.fallback[result.fallback]


def choose_headline(plan: Plan, analysis: Analysis, result: Result) -> Headline:
    """The method's effect and its test, at `at` or else at the last visit."""
    model = model_used(analysis, result)
    tests = [row.statistic for row in result.rows if row.versus and statistic_named(row.statistic).is_test]
    visit = model.at or ""
    if model.headline_time is not None:
        visit = number_text(model.headline_time)
    if model.fits_all_visits and not visit:
        counted = list(dict.fromkeys(row.visit for row in result.select("n") if row.visit))
        # Shells have no counts by visit.
        visit = counted[-1] if counted else str(each_visit(model, plan.outcomes[model.outcome])[-1].visit)
    return Headline(
        effect=reported_effect(plan, analysis, model),
        test=tests[0] if tests else None,
        visit=visit,
        is_over_all_visits=model.fits_all_visits and not model.has_effect_by_visit,
        comparisons=() if analysis.by else tuple(_comparisons(plan, analysis, result)),
    )


def _comparisons(plan: Plan, analysis: Analysis, result: Result) -> list[Comparison]:
    """Among the groups that were counted, as an as-treated population may have more than the arms."""
    plan = plan.of(analysis)
    assert plan.arms, "an analysis needs arms"
    groups = list(dict.fromkeys(row.arm for row in result.select("n")))
    return comparisons_of(analysis, groups or plan.arms.levels, plan.arms.control)


def hypothesis_p(analysis: Analysis, result: Result, comparison: Comparison) -> float | None:
    """Two-sided: against the margin if there is one; else of the method's test, or else of its effect."""
    if analysis.margin:
        claim = result.at_headline(analysis.margin.claim, comparison)
        return claim.p if claim else None
    return result.headline_p(comparison)


def side_of_null(effect: Row | None) -> int | None:
    """1 for an estimate above no effect, -1 for one below, and 0 for exactly none. None without an estimate."""
    if effect is None or effect.value is None:
        return None
    null = statistic_named(effect.statistic).null
    return int(effect.value > null) - int(effect.value < null)


def effect_direction(analysis: Analysis, result: Result, comparison: Comparison) -> int | None:
    """1 where the effect that `hypothesis_p` tests lies above none, and -1 below. For a pure test, it is the hazard."""
    for series in result.series:
        if series.name == DIRECTION and (series.arm, series.versus) == comparison.arms:
            return int(series.values["sign"][0])
    method = model_used(analysis, result).spec
    return side_of_null(result.at_headline(method.direction_from or method.effect, comparison))


def direction_as_planned(analysis: Analysis, result: Result, comparison: Comparison, outcome: Outcome) -> int | None:
    """`effect_direction` in terms of the planned effect, which a fallback's effect may run against."""
    sign = effect_direction(analysis, result, comparison)
    if sign is None:
        return None
    is_reversed = analysis.runs_backwards(outcome) != model_used(analysis, result).runs_backwards(outcome)
    return -sign if is_reversed else sign
