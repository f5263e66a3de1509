"""Which entries of a plan a change can reach. In doubt, it reaches them."""

from collections.abc import Iterator
from typing import Any

from sap_cli.plan.analyses import Analysis
from sap_cli.plan.base import Entry, Text
from sap_cli.plan.lineage import named_by, rests_on
from sap_cli.plan.meaning import FIRST_PRIMARY, Change, plain
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.sources import SUBJECTS

# These change how a number is printed or reviewed, never what it is.
COSMETIC = frozenset({"title", "label", "labels", "unit", "decimals", "until", "stratified_by", "measured_after"})


def reached(plan: Plan, changes: list[Change]) -> set[str]:
    """The ids of the entries whose numbers or conclusions the changes may alter."""
    material = [change for change in changes if not _is_cosmetic(change)]
    parts: dict[str, Any] = {CONSORT: plan.consort, **{entry.id: entry for entry in plan.entries}}
    ids = {id for id, part in parts.items() if any(map(_Footprint(plan, id, part).includes, material))}
    if any(change.path[0] == FIRST_PRIMARY for change in material) or any(one.id in ids for one in plan.analyses[:1]):
        ids.add(CONSORT)
    # Each adjusted p rests on every member.
    return ids | {family.id for family in plan.multiplicity if any(one.analysis in ids for one in family.members)}


def _is_cosmetic(change: Change) -> bool:
    # Under `data`, the first four steps are a table, its section and a column's name; elsewhere, a section and an id.
    named = {"data": 4 if change.path[2:3] in (("columns",), ("derive",)) else 2, "arms": 1, CONSORT: 1}
    depth = 3 if change.path[0] == "design" else named.get(change.path[0], 2)
    entry = change.old or change.new or {}
    describes_a_column = depth == 4 == len(change.path) and change.path[2] == "columns" and COSMETIC.issuperset(entry)
    return bool(COSMETIC.intersection(change.path[depth : depth + 1])) or describes_a_column


class _Footprint:
    """All that one entry's numbers rest on."""

    def __init__(self, plan: Plan, id: str, part: Any) -> None:
        self.id = id
        self.models = [part, *part.fallback] if isinstance(part, Analysis) else []
        self.families = {one.id for one in plan.multiplicity if any(each.analysis == id for each in one.members)}
        self.named = named_by(part) if isinstance(part, Entry) else set()
        definitions: list[object] = [plan.outcomes.get(Text(name)) for name in self.named]
        definitions += [plan.populations.get(Text(name)) for name in self.named]
        texts = [
            SUBJECTS,
            plan.arms.variable if plan.arms else "",
            *_texts([plain(one) for one in (part, *definitions)]),
        ]
        self.names: set[str] = set()
        # A table's filter and origin bring in further columns and tables.
        while (names := rests_on(plan, texts)) != self.names:
            self.names = names
            tables = [table for name, table in plan.data.items() if name.casefold() in names]
            texts += [text for table in tables for text in (table.where, table.source, table.id) if text]

    def includes(self, change: Change) -> bool:
        section, name, part, column = (*change.path, "", "", "")[:4]
        if section == "data":
            return (column if part in ("columns", "derive") else name).casefold() in self.names
        if section in ("outcomes", "populations"):
            return name in self.named
        if section == "seed":
            return any(
                one.method == "cost_effectiveness" or (one.missing and one.missing.imputes) for one in self.models
            )
        if section == "design":
            return any(one.interim and one.interim.design == part for one in self.models)
        if section == "multiplicity":
            return name in self.families or self.id in _texts([change.old, change.new])
        if section == CONSORT:
            return self.id == CONSORT
        return section == "arms" or (section not in ("trial", "report", "blind", "prose") and name == self.id)


def _texts(value: Any) -> Iterator[str]:
    """Every text in a part of a plan that could name a column or a table."""
    if isinstance(value, dict):
        yield from _texts(
            [
                item
                for key, item in value.items()
                if key not in (*COSMETIC, "id", "of", "estimand", "outcome", "population")
            ]
        )
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value
