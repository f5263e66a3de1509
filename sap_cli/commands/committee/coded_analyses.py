"""The analyses and families of a closed report. Nothing here asks which code is the control's."""

import math
from collections.abc import Iterator
from itertools import combinations

from sap_cli.commands.committee.key_file import Key, codes_of_arms
from sap_cli.commands.committee.omissions import TELLS, Pruner, changed
from sap_cli.plan.base import Level
from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import ROLES, Analysis
from sap_cli.plan.sections.compare import ALL_PAIRS, Pair
from sap_cli.plan.sections.error_control import Family, Margin, Member
from sap_cli.plan.sections.people import Arms
from sap_cli.results import Omission

ONE_SIDED = "It has a direction, which would tell the groups apart."
UNALIKE = "It treats the groups differently, which would tell them apart."


def coded_analyses(pruner: Pruner, key: Key) -> dict[str, list[Analysis] | list[Family]]:
    """The sections of analyses, and `multiplicity`, with every later code compared against every earlier one."""
    plan = pruner.plan
    reasons = {analysis.id: _why_not(pruner, analysis) for analysis in plan.analyses}
    for analysis in plan.sensitivity:
        if reasons[plan.parent_of(analysis).id] and not reasons[analysis.id]:
            reasons[analysis.id] = "The analysis that it puts to the test is left out."
    kept = {}
    for analysis in plan.analyses:
        if reason := reasons[analysis.id]:
            pruner.omit(analysis, reason)
            continue
        _record_what_is_lost(pruner, analysis)
        codes = codes_of_arms(_arms_of(plan, analysis), key)
        ancestor = analysis.of
        while ancestor and reasons[ancestor]:
            ancestor = plan.analysis(ancestor).of
        both_ways = has_a_direction(analysis)
        fallback = [_coded(model, codes, both_ways) for model in _fallbacks(pruner, analysis)]
        kept[analysis.id] = changed(_coded(analysis, codes, both_ways), of=ancestor, fallback=fallback)
    for analysis in plan.sensitivity:
        parent = kept.get(plan.parent_of(analysis).id)
        if reasons[analysis.id] and parent and parent.least_overlap:
            pruner.omit(parent, "Some of its sensitivity analyses are left out.", "the verdict on robustness")
            kept[parent.id] = changed(parent, least_overlap=None)
    sections: dict[str, list[Analysis] | list[Family]] = {}
    for role in ROLES:
        sections[role] = [kept[analysis.id] for analysis in getattr(plan, role) if analysis.id in kept]
    families = (_family(pruner, family, set(kept), key) for family in plan.multiplicity)
    return sections | {"multiplicity": list(filter(None, families))}


def has_a_direction(analysis: Analysis) -> bool:
    """Whether a verdict turns on which group is the control, so that each must take that part in turn."""
    return not analysis.by and (_is_one_sided(analysis.margin) or bool(analysis.interim and analysis.interim.better))


def without_one_arm_terms(analysis: Analysis) -> Analysis:
    """The model as a closed report describes it. It is fitted with its clusters in one arm, which are not shown."""
    terms = [term for term in analysis.random if not term.arm]
    return changed(analysis, random=terms, fallback=list(map(without_one_arm_terms, analysis.fallback)))


def _fallbacks(pruner: Pruner, analysis: Analysis) -> Iterator[Analysis]:
    """Those before the first that cannot be shown. To skip that one would be to use a model out of its turn."""
    for model in analysis.fallback:
        if why := _why_not(pruner, model):
            pruner.omit(analysis, why, "a fallback, and any after it")
            return
        yield model


def _arms_of(plan: Plan, analysis: Analysis) -> Arms:
    arms = plan.of(analysis).arms
    assert arms
    return arms


def _why_not(pruner: Pruner, model: Analysis) -> str:
    """Why no form of this model can be shown; or nothing."""
    missing = model.missing
    if model.received:
        return "A complier effect needs to say which group was offered the treatment."
    if model.cost:
        return "Costs tell which group has which treatment."
    if any(len(pair.arm) > 1 or len(pair.versus or ()) > 1 for pair in model.pairs):
        return "It merges groups, which would tell which are alike."
    if missing and (missing.assume != "mar" or any(missing.delta.values())):
        return UNALIKE
    if missing and missing.tipping_point and any(one.id == model.id for one in pruner.plan.sensitivity):
        return UNALIKE
    other_terms = [term for term in model.random if not (term.arm and term.group in pruner.clusters)]
    return TELLS if pruner.tells(changed(model, random=other_terms, fallback=[])) else ""


def _record_what_is_lost(pruner: Pruner, analysis: Analysis) -> None:
    if analysis.trend:
        pruner.omit(analysis, UNALIKE, "the test of trend")
    if analysis.missing and analysis.missing.tipping_point:
        pruner.omit(analysis, UNALIKE, "the tipping point")
    if any(term.arm for model in (analysis, *analysis.fallback) for term in model.random):
        why = "The models allow for clusters in one group only, and these would tell which."
        omission = Omission("The variances of one group's clusters, and each group's own adjusted estimate", why)
        pruner.omissions += [] if omission in pruner.omissions else [omission]


def _coded(model: Analysis, codes: dict[str, str], both_ways: bool) -> Analysis:
    pairs = []
    for earlier, later in combinations(map(Level, codes.values()), 2):
        pairs.append(Pair(arm=[later], versus=[earlier]))
        if both_ways:
            pairs.append(Pair(arm=[earlier], versus=[later]))
    keys: dict[str, object] = {"compare": pairs, "trend": None}
    if model.missing:
        keys["missing"] = changed(model.missing, delta={}, tipping_point={})
    if any(term.arm for term in model.random):
        keys["random"] = [changed(term, arm=Level(codes[term.arm])) if term.arm else term for term in model.random]
        keys["diagnostics"] = False
    return changed(model, **keys)


def _is_one_sided(margin: Margin | None) -> bool:
    """Equivalence within equal limits is the same claim whichever group comes first."""
    if margin is None:
        return False
    if not margin.equivalence:
        return True
    low, high = margin.equivalence
    mirrored = 1 / high if statistic_named(margin.measure).is_ratio else -high
    return not math.isclose(low, mirrored)


def _family(pruner: Pruner, family: Family, kept: set[str], key: Key) -> Family | None:
    plan = pruner.plan
    analyses = [plan.analysis(member.analysis) for member in family.members]
    # Among three groups or more, the comparisons that a plan picks out would tell which is which.
    among_several = [
        member for member, one in zip(family.members, analyses, strict=True) if _arms_of(plan, one).levels[2:]
    ]
    picks_pairs = any(
        one.arm or one.versus or plan.analysis(one.analysis).compare != ALL_PAIRS for one in among_several
    )
    if not all(analysis.id in kept for analysis in analyses):
        pruner.omit(family, "One of its members is left out.")
    elif any(member.better for member in family.members) or any(_is_one_sided(one.margin) for one in analyses):
        pruner.omit(family, ONE_SIDED)
    elif picks_pairs or (among_several and family.method not in ("bonferroni", "holm", "hochberg")):
        pruner.omit(family, UNALIKE)
    else:
        return changed(family, members=list(_each_pair_once(plan, family, key)))
    return None


def _each_pair_once(plan: Plan, family: Family, key: Key) -> Iterator[Member]:
    """A pair that is shown both ways round is still one hypothesis."""
    for member in family.members:
        codes = codes_of_arms(_arms_of(plan, plan.analysis(member.analysis)), key)
        for earlier, later in combinations(codes.values(), 2):
            yield changed(member, arm=Level(later), versus=Level(earlier))
