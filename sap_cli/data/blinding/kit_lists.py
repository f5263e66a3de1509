"""Tables with no id, such as a kit list, which tell someone's treatment through a key that they hold."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from sap_cli.data.blinding.copies import FEWEST_TO_SPOT_A_COPY
from sap_cli.data.blinding.hidden import folded, group_columns, texts_in
from sap_cli.data.table import Table
from sap_cli.plan.base import Expression
from sap_cli.plan.lineage import words
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.derivations import Derivation

_NAME = r'(?:(\w+|"[^"]+")\.)?([^\W\d]\w*|"[^"]+")'
_EQUATION = re.compile(rf"{_NAME}\s*(?:=|IN\s*\(\s*SELECT\s)\s*{_NAME}", re.IGNORECASE)


@dataclass(frozen=True)
class Key:
    """A column by which the plan finds a row of the list."""

    column: str
    matches: str
    """What it must equal, in folded case: as a rule, a column of `subjects`."""
    is_unique: bool


def keys_of(plan: Plan, name: str, table: Table) -> list[Key]:
    """One key that tells the rows apart, if there is one; or else all that the plan matches by."""
    keys = list(dict.fromkeys(key for reading in _readings(plan, name, table) for key in reading))
    unique = [key for key in keys if key.is_unique and not _is_the_arm(plan, key)]
    return [key for key in unique if key.column == unique[0].column] or keys


def is_read_by_arm(plan: Plan, name: str, table: Table) -> bool:
    """A table of each arm's costs, say. It is about no person, and a blind run reads it by the dummy arm."""
    readings = [reading for reading in _readings(plan, name, table) if reading]
    by_arm = [any(_is_the_arm(plan, key) for key in reading) for reading in readings]
    # A kit list that is only compared with the allocation has a key of its own, and each arm in many rows.
    has_own_key = any(key.is_unique and not _is_the_arm(plan, key) for reading in readings for key in reading)
    is_long = table.values is not None and len(table.values) >= FEWEST_TO_SPOT_A_COPY
    return bool(by_arm) and all(by_arm) and not (has_own_key and is_long)


def _is_the_arm(plan: Plan, key: Key) -> bool:
    return key.matches in folded(group_columns(plan))


def _readings(plan: Plan, name: str, table: Table) -> Iterator[list[Key]]:
    """For each lookup or subquery that reads the list, the keys that it matches by."""
    assert table.values is not None
    columns = {column.name.casefold(): column.name for column in table.columns}
    matches: list[list[tuple[str, str]]] = []
    for spec in plan.data.values():
        for how in spec.derive.values():
            if isinstance(how, Derivation) and how.table == name:
                matches.append([(_bare(own), _bare(other)) for own, other in how.match.items()])
    for expression in texts_in(plan):
        if isinstance(expression, Expression) and name.casefold() in words(expression):
            matches.append(list(_equations(plan, name, expression)))
    for pairs in matches:
        yield [Key(columns[own], other, table.values[columns[own]].is_unique) for own, other in pairs if own in columns]


def _equations(plan: Plan, name: str, expression: str) -> Iterator[tuple[str, str]]:
    other_tables = folded(plan.data) - {name.casefold()}
    for found in _EQUATION.finditer(expression):
        left, right = (_bare(found[1] or ""), _bare(found[2])), (_bare(found[3] or ""), _bare(found[4]))
        for (qualifier, own), (_, other) in ((left, right), (right, left)):
            if qualifier not in other_tables:
                yield own, other


def _bare(name: str) -> str:
    return name.strip('"').casefold()
