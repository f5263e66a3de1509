"""Set each sensitivity analysis beside the analysis that it puts to the test, and judge whether they agree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.catalogue.methods.win_ratio import WIN_RATIO
from sap_cli.plan.catalogue.periods import period_in_words
from sap_cli.plan.catalogue.statistics import HAZARD_RATIO
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Agreement, Result, Row
from sap_cli.runners.analysis.headline import model_used, side_of_null


class Scale(NamedTuple):
    """Two estimates can be compared in size only where all of this is equal."""

    measure: str
    """What the method calls the statistic, with any option that defines it, such as a horizon."""
    unit: str = ""
    outcome: str = ""
    """The outcome whose scale it is on, where no unit says so."""


@dataclass(frozen=True)
class Effect:
    """One analysis's estimate for one comparison."""

    outcome: str
    scale: Scale
    sign: int | None
    """1 where the outcome's level or risk is higher in the first arm, -1 where it is lower, and 0 where neither."""
    side: int | None
    """The same for the estimate as it is printed."""
    limits: tuple[float, float] | None
    statistic: str


def run_sensitivity(plan: Plan, results: Mapping[str, Result]) -> None:
    """Give each fitted sensitivity analysis its parent and, if that was run too, their agreement."""
    for analysis in plan.sensitivity:
        parent = plan.parent_of(analysis)
        # An analysis by subgroup has no one estimate to set beside another.
        if analysis.id not in results or parent.id == analysis.id or analysis.by:
            continue
        result = results[analysis.id]
        result.parent = str(parent.id)
        if parent.id in results:
            result.agreement = {
                comparison: _agreement(plan, analysis, parent, results, comparison)
                for comparison in result.headline.comparisons
            }


def _agreement(
    plan: Plan, analysis: Analysis, parent: Analysis, results: Mapping[str, Result], comparison: Comparison
) -> Agreement:
    """On the parent's measure wherever this analysis gives it too, and otherwise on its own."""
    result, parent_result = results[analysis.id], results[parent.id]
    parent_measure = parent_result.headline.effect
    measure = parent_measure if result.at_headline(parent_measure, comparison) else result.headline.effect
    ours = _effect(plan, model_used(analysis, result), result.at_headline(measure, comparison))
    theirs = _effect(plan, model_used(parent, parent_result), parent_result.at_headline(parent_measure, comparison))
    has_rule = parent.least_overlap is not None
    if ours is None or theirs is None:
        return Agreement(measure, same_direction=None, intervals_overlap=None, has_rule=has_rule)
    if has_rule and _are_hazard_ratios_of_all_follow_up(ours, theirs):
        # A plan that puts a subdistribution hazard ratio under its rule asks for the comparison.
        ours = replace(ours, scale=theirs.scale)
    agreement = Agreement(measure, _same_direction(ours, theirs), _intervals_overlap(ours, theirs), has_rule)
    # A tipping point is a grid of estimates, of which this is only one.
    if analysis.missing and analysis.missing.tipping_point:
        shifted = _at_each_shift(plan, model_used(analysis, result), result, comparison, theirs)
        return replace(agreement, at_each_shift=shifted)
    if parent.least_overlap is None:
        return agreement
    share = _share_overlapping(ours, theirs)
    if agreement.same_direction is False or (share is not None and share < parent.least_overlap):
        return replace(agreement, share_overlapping=share, robust=False)
    is_judged = agreement.same_direction and share is not None
    return replace(agreement, share_overlapping=share, robust=True if is_judged else None)


def _at_each_shift(
    plan: Plan, model: Analysis, result: Result, comparison: Comparison, theirs: Effect
) -> list[Agreement]:
    """A grid holds the method's own effect, whichever measure the planned deltas were judged on."""
    measure, agreements = model.spec.main_statistic, []
    for row in result.select("shifted_effect", **comparison.key):
        ours = _effect(plan, model, replace(row, statistic=measure))
        assert ours
        agreements.append(Agreement(measure, _same_direction(ours, theirs), _intervals_overlap(ours, theirs)))
    return agreements


def _effect(plan: Plan, model: Analysis, row: Row | None) -> Effect | None:
    if row is None:
        return None
    sign = side = side_of_null(row) if row.value is not None and math.isfinite(row.value) else None
    if sign and model.runs_backwards(plan.outcomes[model.outcome]):
        sign = -sign
    limits = None
    if row.lower is not None and row.upper is not None and math.isfinite(row.lower) and math.isfinite(row.upper):
        limits = (row.lower, row.upper)
    return Effect(model.outcome, _scale(plan, model, row.statistic), sign, side, limits, row.statistic)


def _scale(plan: Plan, model: Analysis, statistic: str) -> Scale:
    declared = statistic_named(statistic)
    measure = model.spec.labels.get(statistic, declared.label).format_map(vars(model))
    if model.split_at and model.headline_time is not None:
        measure += f" {period_in_words(model, model.headline_time)}"
    if model.spec.fits_slopes and model.time:
        # Another `time` may be in another unit.
        measure += f" over {model.time}"
    if declared.scale != "outcome":
        return Scale(measure)
    unit = plan.outcomes[model.outcome].unit
    return Scale(measure, unit=unit) if unit else Scale(measure, outcome=model.outcome)


def _same_direction(first: Effect, second: Effect) -> bool | None:
    # An estimate of exactly no effect, as a shift often is among tied values, points neither way.
    if not (first.sign and second.sign):
        return None
    # Different measures point the same way, or not, only where they are of one outcome.
    if first.scale != second.scale and first.outcome != second.outcome:
        return None
    # A win ratio above 1 is a benefit, whatever its outcome and whichever way that is better.
    if first.scale == second.scale == Scale(WIN_RATIO.label):
        return first.side == second.side
    return first.sign == second.sign


def _intervals_overlap(first: Effect, second: Effect) -> bool | None:
    if first.limits is None or second.limits is None or first.scale != second.scale:
        return None
    (first_lower, first_upper), (second_lower, second_upper) = first.limits, second.limits
    return bool(max(first_lower, second_lower) <= min(first_upper, second_upper))


def _share_overlapping(first: Effect, second: Effect) -> float | None:
    """The share of the shorter interval that lies within the other. Ratios are compared on the log scale."""
    if first.limits is None or second.limits is None or first.scale != second.scale:
        return None
    limits = [*first.limits, *second.limits]
    if statistic_named(first.statistic).is_ratio:
        if min(limits) <= 0:
            return None
        limits = [math.log(limit) for limit in limits]
    first_lower, first_upper, second_lower, second_upper = limits
    shared = min(first_upper, second_upper) - max(first_lower, second_lower)
    shorter = min(first_upper - first_lower, second_upper - second_lower)
    return max(shared, 0) / shorter if shorter else None


def _are_hazard_ratios_of_all_follow_up(first: Effect, second: Effect) -> bool:
    """The measure of a period's hazard ratio goes on to name the period."""
    return all(effect.scale.measure.casefold().endswith(HAZARD_RATIO.label.casefold()) for effect in (first, second))
