"""Which entries of a plan a change can reach. In doubt, it reaches them."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from sap_cli.plan.lineage import NAMING_KEYS, definitions_used, rests_on
from sap_cli.plan.locking.changes import Change
from sap_cli.plan.locking.meaning import FIRST_PRIMARY, ORDER_OF_COUNTS, VISITS_OF_DERIVED, texts_in
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.sections.analyses import ROLES, Analysis
from sap_cli.plan.sections.base import Expression, Level, Model, Text
from sap_cli.plan.sections.derivations import DERIVED, Derivation
from sap_cli.plan.sections.simulation import SIMULATION
from sap_cli.plan.sections.sources import SUBJECTS

# These change how a number is printed or reviewed, never what it is. `_is_cosmetic` has the exceptions.
COSMETIC = frozenset({"title", "label", "labels", "unit", "decimals", "until", "stratified_by", "measured_after"})
_SECTIONS_WITHOUT_NUMBERS = ("sap", "trial", "report", "prose", "waive")
_SECTIONS_OF_ENTRIES = (*ROLES, "descriptive", "missingness", "safety", "checks")
# The top-level keys that belong to one result.
_OWNERS = {
    CONSORT: CONSORT,
    FIRST_PRIMARY: CONSORT,
    SIMULATION: SIMULATION,
    ORDER_OF_COUNTS: SIMULATION,
    VISITS_OF_DERIVED: DERIVED,
}
_KEYS_THAT_NAME_NO_COLUMN = {*COSMETIC, *NAMING_KEYS, "id", "of", "method", "estimand"}
_READS_UNNAMED_COLUMNS = re.compile(r"\bcolumns\s*\(|\bnatural\b|(?:\bselect|\bdistinct|[.,])\s*\*", re.I)


def reached(plan: Plan, changes: list[Change], reread: Collection[str] = (), blind: bool = False) -> set[str]:
    """The ids of the results whose numbers or conclusions the changes may alter.

    `reread` names, in folded case, the columns and tables that the changed plan reads in another way.
    """
    material = [change for change in changes if not _is_cosmetic(plan, change)]
    ids = _designs_reached(plan, material)
    footprints = _footprints(plan)
    for footprint in footprints:
        if any(map(footprint.includes, material)) or any(map(footprint.reads, reread)):
            ids.add(footprint.id)
        if blind and any(change.path[0] in ("seed", "blind") for change in material):
            # The dummy allocation itself is another.
            ids.add(footprint.id)
    if any(first.id in ids for first in plan.analyses[:1]) or _relabels_a_reason(plan, changes):
        ids.add(CONSORT)
    # Each adjusted p rests on every member.
    return ids | {family.id for family in plan.multiplicity if any(one.analysis in ids for one in family.members)}


def _is_cosmetic(plan: Plan, change: Change) -> bool:
    path = change.path
    if path[0] == "data" and path[2:3] == ("columns",) and len(path) == 4:
        return COSMETIC.issuperset(change.old or change.new or {})
    # The step of the path that is a key of the plan language, after those that are the user's own names.
    if path[0] == "data":
        position = 4 if path[2:3] == ("columns",) else 2
    else:
        position = {"arms": 1, CONSORT: 1, SIMULATION: 1, "design": 3}.get(path[0], 2)
    key = path[position] if len(path) > position else ""
    if path[0] == "outcomes" and key == "unit":
        # A time that is worked out from dates is counted in its unit.
        outcome = plan.outcomes.get(Text(path[1]))
        return outcome is None or not outcome.dates
    return key in COSMETIC


def _relabels_a_reason(plan: Plan, changes: list[Change]) -> bool:
    """The flow counts reasons by their labels, so two that share a label are added up."""
    boxes = [plan.consort.excluded, *plan.consort.allocation, *plan.consort.follow_up]
    reasons = rests_on(plan, [box.reason for box in boxes if box])
    for change in changes:
        section, _table, part, column, key = (*change.path, "", "", "", "")[:5]
        if section == "data" and part == "columns" and column.casefold() in reasons:
            keys = [key] if key else list(change.old or change.new or {})
            if "labels" in keys:
                return True
    return False


def _designs_reached(plan: Plan, changes: list[Change]) -> set[str]:
    """A sample size or a boundary rests on its own keys alone."""
    changed = {change.path[2] for change in changes if change.path[0] == "design" and len(change.path) > 2}
    return {str(entry.id) for entry in plan.design.entries if entry.id in changed}


def _footprints(plan: Plan) -> list["_Footprint"]:
    parts: dict[str, Any] = {str(entry.id): entry for entry in plan.entries}
    if plan.arms:
        parts[CONSORT] = plan.consort
    if plan.simulation:
        parts[SIMULATION] = plan.simulation
    if counted := _counted_columns(plan):
        parts[DERIVED] = counted
    return [_Footprint(plan, id, part) for id, part in parts.items()]


def _counted_columns(plan: Plan) -> list[str]:
    """The scores and imputed columns that the report counts, with their tables and the columns of their visits."""
    names: list[str] = []
    for table, spec in plan.data.items():
        if counted := [name for name, how in spec.derive.items() if isinstance(how, Derivation) and how.states]:
            visits = [one.visit for one in plan.outcomes.values() if one.table == table and one.visit]
            names += [table, *counted, *visits]
    return names


class _Footprint:
    """All that one result's numbers rest on."""

    def __init__(self, plan: Plan, id: str, part: Any) -> None:
        self.id = id
        self.models = [part, *part.fallback] if isinstance(part, Analysis) else []
        self.families = {one.id for one in plan.multiplicity if any(each.analysis == id for each in one.members)}
        self.definitions = definitions_used(plan, [part])
        parts = [part]
        for name in map(Text, self.definitions):
            parts += [plan.outcomes.get(name), plan.populations.get(name)]
        texts = [SUBJECTS, *_texts(parts)]
        if plan.arms and id != SIMULATION:
            texts.append(plan.arms.variable)
        self.names: set[str] = set()
        # A table's filter and origin bring in further columns and tables.
        while (names := rests_on(plan, texts)) != self.names:
            self.names = names
            for name, table in plan.data.items():
                if name.casefold() in names:
                    texts += filter(None, (table.where, table.source, table.id))
        # The names include the whole text of every expression.
        self.reads_any_column = any(map(_READS_UNNAMED_COLUMNS.search, self.names))

    def reads(self, name: str) -> bool:
        """Whether it rests on a column or a table of this name."""
        return self.reads_any_column or name.casefold() in self.names

    def includes(self, change: Change) -> bool:
        section, name, part, column = (*change.path, "", "", "")[:4]
        if self.id == DERIVED and _alters_what_is_counted(change):
            return True
        if section == "data":
            return self.reads(column if part in ("columns", "derive") else name)
        if section in ("outcomes", "populations"):
            return name in self.definitions
        if section == "seed":
            return self.id == SIMULATION or any(map(_draws_random_numbers, self.models))
        if section in ("arms", "blind"):
            return self.id != SIMULATION and (section == "arms" or name == "dummy")
        if section == "design":
            return any(one.interim and one.interim.design == part for one in self.models)
        if section == "multiplicity":
            return name in self.families or self.id in texts_in(change.old)
        if section in _OWNERS:
            return self.id == _OWNERS[section]
        if section in _SECTIONS_OF_ENTRIES:
            return name == self.id
        return section not in _SECTIONS_WITHOUT_NUMBERS


def _draws_random_numbers(model: Analysis) -> bool:
    return model.method == "cost_effectiveness" or bool(model.missing and model.missing.imputes)


def _alters_what_is_counted(change: Change) -> bool:
    """Whether it takes away a score or an imputed column, or changes the visits by which they are counted."""
    keys = {*change.path[2:], *_stored_keys(change.old)}
    if change.path[0] == "outcomes":
        return "visit" in {*keys, *_stored_keys(change.new)} or change.path[2:] == ("table",)
    return change.path[0] == "data" and not keys.isdisjoint(("sum", "mean", "impute"))


def _texts(value: Any) -> Iterator[str]:
    """Every text in a part of a plan that could name a column or a table, whatever key holds it."""
    if isinstance(value, Model):
        for key, item in value:
            if key not in _KEYS_THAT_NAME_NO_COLUMN:
                yield from _texts(item)
    elif isinstance(value, dict):
        yield from (key for key in value if isinstance(key, Expression))
        yield from _texts(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, str) and not isinstance(value, Level):
        yield value


def _stored_keys(value: Any) -> Iterator[str]:
    """Every key in a part of a meaning."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield key
            yield from _stored_keys(item)
