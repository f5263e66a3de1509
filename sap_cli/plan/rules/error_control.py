"""Check that looks, margins and families refer to something, and that nothing else in the plan contradicts them."""

from collections.abc import Collection, Iterator

from sap_cli.faults import Fault, counted, suggest
from sap_cli.plan.benefit import benefit_faults
from sap_cli.plan.catalogue import METHODS
from sap_cli.plan.model import Plan
from sap_cli.plan.rules.families import family_faults
from sap_cli.plan.rules.inheritance import written_in
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.error_control import Family, Look, Margin


def error_control_faults(plan: Plan, set_aside: Collection[str]) -> Iterator[Fault]:
    """`set_aside` names the parts that are missing from the plan for faults of their own."""
    for analysis in plan.analyses:
        if analysis.interim and "design" not in set_aside:
            yield from _look(plan, analysis, analysis.interim)
        if analysis.margin and all(model.method in METHODS for model in (analysis, *analysis.fallback)):
            yield from _margin(plan, analysis, analysis.margin)
    yield from benefit_faults(plan)
    known = [analysis.id for analysis in plan.analyses]
    for family in plan.multiplicity:
        unknown = [member.analysis for member in family.members if member.analysis not in known]
        for id in unknown:
            if id not in set_aside:
                yield plan.fault(id, f"No analysis has the id '{id}'.", suggest(id, known))
        members = [plan.analysis(member.analysis) for member in family.members if not unknown]
        if members and plan.arms and all(map(plan.knows_randomisation_of, members)):
            yield from family_faults(plan, family)
            yield from _hypotheses(plan, family)
            yield from _directions(plan, family)


def _look(plan: Plan, analysis: Analysis, look: Look) -> Iterator[Fault]:
    if "alpha" in analysis.model_fields_set:
        cause = f"'{analysis.id}' has both `alpha` and `interim`, but the look's threshold sets its level."
        remedy = f"Give '{analysis.id}' `alpha: null`, and set the overall level in the design."
        yield plan.fault(analysis.id, cause, remedy)
    if analysis.margin and look.intervals == "unadjusted":
        cause = f"'{analysis.id}' has a margin, which must be judged by an interval that matches the look's threshold."
        yield plan.fault(look.key("intervals"), cause, "Remove `intervals`.")
    if analysis.margin and look.better and look.better != analysis.margin.better:
        cause = f"The look of '{analysis.id}' has `better: {look.better}`, which its margin does not say."
        yield plan.fault(look.key("better"), cause, "Remove `better` from `interim`.")
    known = [interim.id for interim in plan.design.interim]
    if look.design not in known:
        remedy = suggest(look.design, known) or "Define it under `design.interim`."
        yield plan.fault(look.design, f"Unknown interim design '{look.design}'.", remedy)
        return
    design = plan.design.schedule(look.design)
    if look.look > len(design.fractions):
        cause = f"'{design.id}' has {counted(len(design.fractions), 'look')}, so there is no look {look.look}."
        yield plan.fault(look.key("look"), cause, "Count from 1.")
    if design.stated and not look.thresholds:
        cause = f"'{design.id}' has both a computed boundary and `stated` thresholds."
        yield plan.fault(look.design, cause, "Add `thresholds: stated` or `thresholds: computed`.")
    if look.thresholds == "stated" and not design.stated:
        yield plan.fault(look.design, f"'{design.id}' states no thresholds.", "Give it `stated`.")


def _margin(plan: Plan, analysis: Analysis, margin: Margin) -> Iterator[Fault]:
    source = written_in(plan, analysis, "margin")
    restate = f"Give '{analysis.origin.listed_as or analysis.id}' its own `margin`, or `margin: null`."
    if analysis.by:
        if not source:
            yield plan.fault(margin, "A margin is not judged within subgroups.", "Remove it.")
        return
    if source and source.outcome != analysis.outcome:
        yield plan.fault(analysis.id, f"'{analysis.id}' inherits a margin that was set for another outcome.", restate)
    for model in (analysis, *analysis.fallback):
        if margin.measure not in (measures := _measures(model)):
            subject = f"'{analysis.id}'" if model is analysis else f"A fallback of '{analysis.id}'"
            cause = f"{subject} gives no {margin.measure} to set a margin on."
            remedy = restate if source else suggest(margin.measure, measures) or "Use a method that estimates one."
            yield plan.fault(analysis.id if source else margin.measure, cause, remedy)


def _measures(model: Analysis) -> list[str]:
    """The comparisons with control to which this model gives limits."""
    effect = model.spec.effect
    measures = []
    for rows in model.spec.gives:
        if rows.when(model) and (rows.takes_margin or rows.statistic.name == effect):
            measures.append(rows.statistic.name)
    return measures


def _hypotheses(plan: Plan, family: Family) -> Iterator[Fault]:
    """Each member must give one p-value an arm."""
    for id in (member.analysis for member in family.members):
        analysis = plan.analysis(id)
        if analysis.by:
            yield plan.fault(id, f"'{id}' is by subgroup, and has no one p-value to adjust.", "Remove it.")
            continue
        remedies = [_way_to_wald_limits(model) for model in (analysis, *analysis.fallback)]
        if any(remedies):
            cause = f"A family needs the p-value of '{id}' against its margin, which only Wald or t limits give."
            yield plan.fault(id, cause, next(filter(None, remedies)))


def _way_to_wald_limits(model: Analysis) -> str:
    """The remedy for a margin whose measure has other limits; else nothing."""
    if model.margin is None or model.method not in METHODS:
        return ""
    for rows in model.gives:
        if rows.way_to_wald and rows.statistic.name == model.margin.measure:
            return rows.way_to_wald(model)
    return ""


def _directions(plan: Plan, family: Family) -> Iterator[Fault]:
    """A margin already says which side of it must be shown."""
    for member in family.members:
        margin = plan.analysis(member.analysis).margin
        if member.better and margin and member.better != margin.better:
            claim = "is one of equivalence" if margin.equivalence else f"says that {margin.better} is better"
            cause = f"This member has `better: {member.better}`, but the margin of '{member.analysis}' {claim}."
            yield plan.fault(member.key("better"), cause, "Remove `better` from the member.")
