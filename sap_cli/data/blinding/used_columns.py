"""Which columns of which files a plan uses."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sap_cli.data.sql.names import mentions, tables_read
from sap_cli.data.tables.database import Database
from sap_cli.data.uses import linked_tables, usages
from sap_cli.plan.base import Text
from sap_cli.plan.lineage import words
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.derivations import inputs_of
from sap_cli.plan.sections.sources import SUBJECTS

# A table's name, and a column's in folded case. With no column, the table is used as a whole, as by count(*).
Place = tuple[str, str]


@dataclass(frozen=True)
class Used:
    """Columns of files, and derived ones."""

    computed_from: set[Place]
    only_listed: set[Place]
    """Those that serve only in listings, pivots and queries, of which a blind run shows nothing."""

    @property
    def tables(self) -> set[str]:
        """The tables that hold any of them."""
        return {table for table, _ in self.computed_from | self.only_listed}


def used_columns(database: Database) -> Used:
    """Follow every expression of the plan through its derivations, to the files."""
    plan = database.plan
    listed = _reached(database, _listed(plan))
    starts: list[tuple[str, str]] = [(table, text) for table, text, _ in usages(_without_listings(plan))]
    for table, spec in plan.data.items():
        starts += [(table, spec.where)] if spec.where else []
        starts += [(table, name) for name in spec.derive if (table, name.casefold()) not in listed]
    computed_from = _reached(database, starts)
    computed_from |= {(table, "") for table in (*linked_tables(plan), *(check.table for check in plan.checks))}
    return Used(computed_from, listed - computed_from)


def _listed(plan: Plan) -> Iterator[tuple[str, str]]:
    for events in plan.safety:
        yield from ((events.table, text) for text in events.listing)
    for entry in plan.descriptive:
        if entry.pivot:
            yield from ((entry.table, text) for text in (*entry.pivot.down, entry.pivot.across, entry.pivot.text))
    for check in plan.checks:
        yield from ((check.table, text) for text in check.show)


def _without_listings(plan: Plan) -> Plan:
    """Derivations go too: `_reached` follows those that are wanted."""
    changes = {
        "data": {name: spec.model_copy(update={"derive": {}}) for name, spec in plan.data.items()},
        "safety": [events.model_copy(update={"listing": []}) for events in plan.safety],
        "descriptive": [entry.model_copy(update={"pivot": None}) for entry in plan.descriptive],
        "checks": [check.model_copy(update={"show": []}) for check in plan.checks],
        "blind": plan.blind.model_copy(update={"randomised": None}),
    }
    return plan.model_copy(update=changes)


def _reached(database: Database, expressions: Iterable[tuple[str, str]]) -> set[Place]:
    plan, reached = database.plan, set[Place]()
    waiting = [place for table, text in expressions for place in _named(database, table, text)]
    while waiting:
        table, column = place = waiting.pop()
        if place in reached:
            continue
        reached.add(place)
        spec = plan.data[Text(table)]
        how = next((how for name, how in spec.derive.items() if name.casefold() == column), None)
        if how is not None:
            for each in inputs_of(how):
                waiting += _named(database, each.table or table, each.expression)
        elif spec.source:
            waiting.append((spec.source, column))
    return reached


def _named(database: Database, table: str, expression: str) -> Iterator[Place]:
    catalogue = database.catalogue
    stored = catalogue.tables[table]
    tree = database.compiler.tree(stored, expression)
    yield table, ""
    for mention in mentions(catalogue, stored, tree):
        if mention.found:
            yield mention.found[0].name, mention.found[1].name.casefold()
    # A subquery can also reach a column through USING or *, so there any word may be one.
    for read in filter(None, map(catalogue.table, tables_read(tree))):
        yield read.name, ""
        if read.name != SUBJECTS or "*" in expression:
            yield from ((read.name, name) for name in words(expression) & read.columns.keys())
