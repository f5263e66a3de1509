"""Read the data under two versions of a plan, to find the columns that come out differently.

How a column is read can depend on any part of a plan: a value label, say, is used where some expression names it.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from sap_cli.data.sql.stored_tables import StoredTable
from sap_cli.data.table import Column, Table
from sap_cli.data.tables.database import Database, read_tables
from sap_cli.data.uses import outcome_tables
from sap_cli.faults import InputError
from sap_cli.plan.locking.meaning import Meaning
from sap_cli.plan.locking.restoring import restored
from sap_cli.plan.model import Plan
from sap_cli.results import Caption


@dataclass
class Rereading:
    """What the files showed."""

    columns: set[str] = field(default_factory=set)
    """Every column in them, in folded case."""
    is_complete: bool = True
    """Whether every file could be read."""
    differing: set[tuple[str, str]] = field(default_factory=set)
    """Each table and column that is read in another way. With no column, it is the whole table."""


def reread(before: Meaning, after: Meaning, path: Path) -> Rereading:
    """Files are sought beside `path`. Their faults are left for validation to report."""
    try:
        return _compared(restored(before, path), restored(after, path))
    except (ValidationError, InputError):
        # A locked plan may break a later rule. Nothing is then known, so every table is in doubt.
        return Rereading(is_complete=False, differing={(name, "") for name in after.get("data", {})})


def _compared(old: Plan, new: Plan) -> Rereading:
    (old_tables, _), (new_tables, unread) = read_tables(old), read_tables(new)
    found = Rereading(is_complete=not unread)
    for table in (*old_tables.values(), *new_tables.values()):
        found.columns.update(column.name.casefold() for column in table.columns)
    for name, table in new_tables.items():
        if name in old_tables:
            found.differing.update((name, column) for column in _read_differently(old_tables[name], table))
        elif name in old.data:
            found.differing.add((name, ""))
    if found.is_complete and old_tables and (outcome_tables(old) or outcome_tables(new)):
        # A table's outcomes help to tell which of its columns are about the person, and which about the visit.
        before = Database(old, old_tables).catalogue.tables
        after = Database(new, new_tables).catalogue.tables
        for name in before.keys() & after.keys():
            found.differing.update((name, column) for column in _classed_differently(before[name], after[name]))
    return found


def _read_differently(old: Table, new: Table) -> list[str]:
    assert old.values is not None and new.values is not None
    if not old.values.index.equals(new.values.index) or list(old.values) != list(new.values):
        return [""]
    differing = []
    for before, after in zip(old.columns, new.columns, strict=True):
        same_values = old.values[before.name].equals(new.values[after.name])
        same_clock = _are_equal(old.offsets.get(before.name), new.offsets.get(after.name))
        if not (same_values and same_clock and _without_wording(before) == _without_wording(after)):
            differing.append(after.name)
    return differing


def _are_equal(one: pd.Series | None, other: pd.Series | None) -> bool:
    return one is other if one is None or other is None else bool(one.equals(other))


def _without_wording(column: Column) -> Column:
    """All that a reader says of a column counts, but for what is only printed."""
    return replace(column, caption=Caption(""), declared=False, doubt=None, remarks=(), concerns=())


def _classed_differently(old: StoredTable, new: StoredTable) -> set[str]:
    return {*(old.baseline_fields ^ new.baseline_fields), *(old.in_first_rows ^ new.in_first_rows)}
