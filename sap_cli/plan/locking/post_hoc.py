"""Which results of a plan a change can reach, and so are post hoc. In doubt, it reaches them."""

from collections.abc import Collection, Iterator
from typing import Any

from sap_cli.plan.flows import analysed_in_flows, further_flow_ids
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.locking.changes import Change
from sap_cli.plan.locking.cosmetic import changes_labels_of_levels, is_cosmetic
from sap_cli.plan.locking.footprints import Footprint, footprints
from sap_cli.plan.locking.meaning import FIRST_PRIMARY, ORDER_OF_COUNTS, VISITS_OF_DERIVED, texts_in
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.sections.analyses import ROLES
from sap_cli.plan.sections.derivations import DERIVED
from sap_cli.plan.sections.simulation import SIMULATION

_SECTIONS_WITHOUT_NUMBERS = ("sap", "trial", "report", "prose", "waive", "blind")
_SECTIONS_OF_ENTRIES = (*ROLES, "descriptive", "missingness", "safety", "checks")
# The top-level keys that belong to one result.
_OWNERS = {
    CONSORT: CONSORT,
    FIRST_PRIMARY: CONSORT,
    SIMULATION: SIMULATION,
    ORDER_OF_COUNTS: SIMULATION,
    VISITS_OF_DERIVED: DERIVED,
}
_COUNTED_DERIVATIONS = {"sum", "mean", "impute"}


def reached(plan: Plan, changes: list[Change], reread: Collection[str] = (), blind: bool = False) -> set[str]:
    """The ids of the results whose numbers or conclusions the changes may alter.

    `reread` names the columns and tables that the changed plan reads in another way.
    """
    material = [change for change in changes if not is_cosmetic(plan, change)]
    dummy_is_another = blind and any(change.section in ("seed", "blind") for change in material)

    post_hoc = _designs_changed(plan, material)
    for result in footprints(plan):
        rests_on_a_change = any(_reaches(change, result) for change in material)
        reads_other_values = any(result.reads(name) for name in reread)
        if rests_on_a_change or reads_other_values or dummy_is_another:
            post_hoc.add(result.id)

    post_hoc |= _gaps_counted_in_another_population(plan, material)

    # A flow counts those whom the first analysis used.
    if post_hoc.intersection(analysed_in_flows(plan)) or _relabels_a_reason(plan, changes):
        post_hoc.add(CONSORT)
    if CONSORT in post_hoc:
        post_hoc.update(further_flow_ids(plan))

    # Each adjusted p rests on every member.
    for family in plan.multiplicity:
        if any(member.analysis in post_hoc for member in family.members):
            post_hoc.add(family.id)
    return post_hoc


def _reaches(change: Change, result: Footprint) -> bool:
    """The table "What is marked post hoc" of docs/locking.md, section by section."""
    section = change.section
    if result.id == DERIVED and _alters_what_is_counted(change):
        return True
    if section == "data":
        return result.reads(change.column or change.name)
    if section in ("outcomes", "populations"):
        return change.name in result.definitions
    if section == "seed":
        return result.uses_seed
    if section in ("arms", "randomisations") or change.path[:2] == ("blind", "dummy"):
        return _rests_on_the_allocation(change, result)
    if section == "design":
        return change.step(2) in result.interim_designs
    if section == "multiplicity":
        was_a_member = result.id in texts_in(change.old)
        return was_a_member or change.name in result.families
    if section in _OWNERS:
        return result.id == _OWNERS[section]
    if section in _SECTIONS_OF_ENTRIES:
        return result.id == change.name
    # A section that is not named here reaches everything.
    return section not in _SECTIONS_WITHOUT_NUMBERS


def _rests_on_the_allocation(change: Change, result: Footprint) -> bool:
    """A further randomisation reaches the flow, and whatever compares its arms or reads its column."""
    if change.section != "randomisations":
        return result.uses_arms
    return result.id == CONSORT or (change.name in result.randomisations and change.step(2) != CONSORT)


def _designs_changed(plan: Plan, changes: list[Change]) -> set[str]:
    """A sample size or a boundary rests on its own keys, and a size also on the looks that enlarge it."""
    changed_ids = {change.step(2) for change in changes if change.section == "design"}
    changed_ids |= {size.id for size in plan.design.sample_size if size.interim and size.interim in changed_ids}
    return {str(design.id) for design in plan.design.entries if design.id in changed_ids}


def _gaps_counted_in_another_population(plan: Plan, changes: list[Change]) -> set[str]:
    """A table of missing outcomes also counts them in the population of each outcome's first analysis."""
    moved = {change.name for change in changes if change.section in ROLES and change.step(2) == "population"}
    first_analyses = {analysis.outcome: analysis.id for analysis in reversed(plan.analyses)}
    ids = set()
    for entry in plan.missingness:
        if any(first_analyses.get(outcome) in moved for outcome in entry.outcomes):
            ids.add(str(entry.id))
    return ids


def _relabels_a_reason(plan: Plan, changes: list[Change]) -> bool:
    """The flow counts reasons by their labels, so two that share a label are added up."""
    flows = [plan.consort, *(further.consort for further in plan.randomisations.values())]
    boxes = [box for flow in flows for box in (flow.excluded, *flow.allocation, *flow.follow_up)]
    reasons = rests_on(plan, [box.reason for box in boxes if box])
    return any(changes_labels_of_levels(change) and change.column.casefold() in reasons for change in changes)


def _alters_what_is_counted(change: Change) -> bool:
    """Whether it takes away a score or an imputed column, or changes the visits by which they are counted."""
    keys_on_the_path = change.path[2:]
    old_keys = {*keys_on_the_path, *_stored_keys(change.old)}
    if change.section == "outcomes":
        touches_a_visit = "visit" in old_keys or "visit" in _stored_keys(change.new)
        return touches_a_visit or keys_on_the_path == ("table",)
    return change.section == "data" and bool(old_keys & _COUNTED_DERIVATIONS)


def _stored_keys(value: Any) -> Iterator[str]:
    """Every key in a part of a meaning."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield key
            yield from _stored_keys(item)
