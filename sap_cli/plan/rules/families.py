"""Check a family's members, its graph and its level."""

from collections.abc import Iterator

from sap_cli.faults import Fault, counted, listed, suggest
from sap_cli.plan.catalogue import METHODS
from sap_cli.plan.comparisons import comparisons_of_member, hypotheses_of, planned_comparisons
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.error_control import Family, Member

# Shares such as 0.1, 0.2 and 0.7 must count as adding up to 1.
ROUNDING = 1e-9


def family_faults(plan: Plan, family: Family) -> Iterator[Fault]:
    """All that is wrong with a family whose analyses exist."""
    for member in family.members:
        yield from _member(plan, family, member)
    hypotheses = [(each.analysis, each.comparison) for each in hypotheses_of(plan, family)]
    for position, (id, comparison) in enumerate(hypotheses):
        if (id, comparison) in hypotheses[:position]:
            name = comparison if plan.analysis(id).compare else comparison.arm
            yield plan.fault(id, f"'{family.id}' holds arm {name} of '{id}' twice.", "Keep one.")
    yield from _graph(plan, family) if family.method == "graphical" else _no_graph(plan, family)
    if family.method == "dunnett":
        yield from _dunnett(plan, family)
    yield from _level(plan, family)


def _member(plan: Plan, family: Family, member: Member) -> Iterator[Fault]:
    analysis = plan.analysis(member.analysis)
    chosen = comparisons_of_member(plan, member)
    if not chosen and member.arm and not (analysis.compare or member.versus):
        yield plan.fault(
            member.arm, f"'{member.arm}' is not an active arm.", suggest(member.arm, plan.of(analysis).actives)
        )
    elif not chosen:
        made = listed([str(each) for each in planned_comparisons(plan, analysis)])
        remedy = f"It compares {made}. Name one of those, or add this one to its `compare`."
        yield plan.fault(member.analysis, f"'{analysis.id}' makes no such comparison.", remedy)
    elif len(chosen) > 1 and (member.arm or family.method in ("fixed_sequence", "graphical")):
        cause = f"'{analysis.id}' compares {member.arm} with several arms."
        if family.method == "graphical":
            cause = "Each member of a graph must be one comparison."
        elif not member.arm:
            cause = "A fixed sequence needs the order of the arms."
        versus = f", versus: {chosen[0].versus}" if analysis.compare else ""
        remedy = f"List each, as in {{analysis: {analysis.id}, arm: {chosen[0].arm}{versus}}}."
        yield plan.fault(member.analysis, cause, remedy)


def _no_graph(plan: Plan, family: Family) -> Iterator[Fault]:
    for member in family.members:
        for key in ("weight", "passes"):
            if getattr(member, key) is not None:
                cause = f"Only a graph's members take `{key}`."
                yield plan.fault(member.key(key), cause, "Remove it, or give the family `method: graphical`.")


def _graph(plan: Plan, family: Family) -> Iterator[Fault]:
    total = sum(member.weight or 0 for member in family.members)
    if not 0 < total <= 1 + ROUNDING:
        remedy = "Give each member its share of alpha as `weight`, so that the shares add up to 1."
        yield plan.fault(family.id, f"The weights of '{family.id}' add up to {total:.10g}.", remedy)
        return
    size = len(family.members)
    for position, member in enumerate(family.members):
        passes, at = member.passes, member.key("passes")
        if passes is None:
            yield plan.fault(member.analysis, "A graph's member needs `passes`.", f"To pass nothing on: {[0] * size}.")
        elif len(passes) != size:
            cause = f"`passes` has {counted(len(passes), 'share')}, and the family has {counted(size, 'member')}."
            yield plan.fault(at, cause, "Give a share for each member, in order, with 0 for this one.")
        elif passes[position]:
            yield plan.fault(at, "A member cannot pass alpha to itself.", f"Make share {position + 1} a 0.")
        elif sum(passes) > 1 + ROUNDING:
            yield plan.fault(at, f"These shares add up to {sum(passes):.10g}.", "They may add up to 1 at most.")


def _dunnett(plan: Plan, family: Family) -> Iterator[Fault]:
    """The correlations come from one fit, and are those of its effects."""
    analysis, other_rule = plan.analysis(family.members[0].analysis), "give the family `method: holm`"
    fits = {(each.analysis, frozenset(each.comparison.merged)) for each in hypotheses_of(plan, family)}
    if len(fits) > 1:
        cause = "Dunnett's test needs comparisons from one fit: of one analysis, and with the same arms merged, if any."
        yield plan.fault(family.id, cause, f"Keep to those, or {other_rule}.")
    for model in (analysis, *analysis.fallback):
        if model.method not in METHODS:
            continue
        if not model.spec.regression:
            cause = f"Dunnett's test needs one model of all arms, and {model.method} compares two at a time."
            yield plan.fault(family.id, cause, f"Use a regression in '{analysis.id}', or {other_rule}.")
        elif model.margin and (model.margin.equivalence or model.margin.measure != model.spec.effect):
            cause = f"Dunnett's test takes only a margin of non-inferiority on the {model.spec.effect}."
            yield plan.fault(family.id, cause, f"Change the margin, or {other_rule}.")


def _level(plan: Plan, family: Family) -> Iterator[Fault]:
    analyses = [plan.analysis(member.analysis) for member in family.members]
    looks = list(dict.fromkeys(analysis.interim for analysis in analyses if analysis.interim))
    known = [design.id for design in plan.design.interim]
    if any(look.design not in known for look in looks):
        return
    levels = {plan.design.schedule(each.interim.design).alpha if each.interim else each.alpha for each in analyses}
    if family.alpha is None and len(levels) > 1:
        yield plan.fault(family.id, f"The members of '{family.id}' differ in `alpha`.", "Give the family its own.")
    if looks and family.method in ("hochberg", "dunnett"):
        cause = f"'{family.id}' has a member at an interim look, where {family.method} may not hold its level."
        yield plan.fault(family.id, cause, "Give the family `method: holm`.")
        return
    for look in looks:
        design = plan.design.schedule(look.design)
        is_at_own_level = family.method == "fixed_sequence" and family.alpha in (None, design.alpha)
        if look.has_fixed_thresholds(plan.design) and not is_at_own_level:
            cause = f"The thresholds of '{design.id}' are fixed, so '{family.id}' cannot test at another level."
            remedy = "Use a fixed sequence with no `alpha`, or computed thresholds of O'Brien-Fleming or Pocock type."
            yield plan.fault(family.id, cause, remedy)
