"""Check an analysis's `compare`, `overall` and `trend` against the trial's arms and the rest of the analysis."""

from collections.abc import Iterator

from sap_cli.faults import Fault, listed
from sap_cli.plan.comparisons import merged_arms, planned_comparisons
from sap_cli.plan.model import Plan
from sap_cli.plan.rules.references import References
from sap_cli.plan.sections.analyses import Analysis


def comparison_faults(references: References, analysis: Analysis) -> Iterator[Fault]:
    """All that is wrong with what one model compares."""
    plan = references.plan
    if plan.arms is None:
        return
    named = [arm for pair in analysis.pairs for arm in (*pair.arm, *(pair.versus or []))]
    unknown: list[Fault] = []
    for arm in (*named, *(analysis.trend or {})):
        unknown += references.known(arm, "arm", plan.arms.levels)
    yield from unknown
    if not unknown:
        yield from _pairs(plan, analysis)
        yield from _merging(plan, analysis)
        yield from _tipping_point(plan, analysis)
        yield from _tests_of_all_arms(plan, analysis)


def _pairs(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    assert plan.arms
    earlier = []
    for pair in analysis.pairs:
        first, second = frozenset(pair.arm), frozenset(pair.versus or [plan.arms.control])
        if shared := sorted(first & second):
            yield plan.fault(pair, f"Arm {shared[0]} is on both sides of this comparison.", "Keep it on one side.")
        elif {first, second} in earlier:
            yield plan.fault(pair, f"'{analysis.id}' compares these arms twice.", "Keep one.")
        earlier.append({first, second})


def _merging(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    assert plan.arms
    for name, arms in merged_arms(planned_comparisons(plan, analysis)).items():
        if name in plan.arms.levels:
            cause = f"These merged arms would be called '{name}', as another arm already is."
            yield plan.fault(analysis.key("compare"), cause, "List them in another order.")
        for term in analysis.random:
            if term.arm in arms:
                cause = f"The random intercept for {term.group} is in arm {term.arm} only, which is merged in '{name}'."
                yield plan.fault(term.group, cause, "Compare that arm on its own, or allow for clusters by `cluster`.")


def _tipping_point(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    missing, comparisons = analysis.missing, planned_comparisons(plan, analysis)
    if not (analysis.compare and missing and missing.tipping_point):
        return
    if merged_arms(comparisons):
        cause = "`tipping_point` shifts one arm against another, so it cannot follow merged arms."
        yield plan.fault(missing.key("tipping_point"), cause, "Compare single arms, or shift each by `delta`.")
        return
    shifted = {arm for each in comparisons if missing.tips(each.arm, each.versus) for arm in each.arms}
    for arm in missing.tipping_point:
        if arm not in shifted:
            cause = f"No comparison of '{analysis.id}' would use the deltas of arm {arm}."
            yield plan.fault(arm, cause, "Give deltas to the `arm` of a comparison, and to its `versus` if you wish.")


def _tests_of_all_arms(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    assert plan.arms
    spec = analysis.spec
    for key, is_asked in (("overall", analysis.overall), ("trend", analysis.trend is not None)):
        if is_asked and not (spec.tests_all_arms or (spec.regression and spec.gives_p)):
            cause = f"The method {analysis.method} has no test of all arms, so it takes no `{key}`."
            yield plan.fault(analysis.key(key), cause, f"Give '{analysis.id}' `{key}: null`.")
    if analysis.trend is None:
        return
    if unscored := [str(arm) for arm in plan.arms.levels if arm not in analysis.trend]:
        remedy = "Give every arm a score. To leave an arm out, give the analysis a `where` as well."
        yield plan.fault(analysis.key("trend"), f"`trend` has no score for {listed(unscored)}.", remedy)
    elif len(set(analysis.trend.values())) < 2:
        yield plan.fault(analysis.key("trend"), "`trend` gives every arm the same score.", "Give each its dose.")
