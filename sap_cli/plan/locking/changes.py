"""How two meanings differ. Whatever is not known to be harmless is a change."""

import json
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from sap_cli.plan.base import Expression
from sap_cli.plan.locking.meaning import ORDERS, Meaning
from sap_cli.plan.locking.sql_text import could_be_a_name, is_one_word, is_same_sql
from sap_cli.plan.sections.analyses import PARTICIPANT, ROLES
from sap_cli.plan.sections.sources import SUBJECTS

# In a model these are the plan's own words, but in any other letter case they are columns.
_RESERVED_WORDS = (PARTICIPANT, "arm", "baseline", "subgroup")
_DEFAULT_MISSING_VALUES = [".", "NA"]


@dataclass(frozen=True)
class Change:
    """One key, added, removed or changed. None stands for absent, or at its default."""

    path: tuple[str, ...]
    old: Any
    new: Any

    def step(self, position: int) -> str:
        """One step of the path, counted from 0. Empty if the path is shorter."""
        return self.path[position] if position < len(self.path) else ""

    @property
    def section(self) -> str:
        """The top-level key."""
        return self.step(0)

    @property
    def name(self) -> str:
        """The entry, outcome, population or table within the section."""
        return self.step(1)

    @property
    def column(self) -> str:
        """The column whose dictionary entry or derivation changed, if any."""
        return self.step(3) if self.section == "data" and self.step(2) in ("columns", "derive") else ""

    @property
    def is_in_dictionary(self) -> bool:
        """Whether it is a change to a column's entry under `columns`."""
        return bool(self.column) and self.step(2) == "columns"

    def __str__(self) -> str:
        place = ".".join(self.path)
        if self.old is None:
            return f"{place}: added {_shown(self.new)}"
        if self.new is None:
            return f"{place}: removed {_shown(self.old)}"
        return f"{place}: {_shown(self.old)} became {_shown(self.new)}"


@dataclass(frozen=True)
class ColumnNames:
    """The columns that are known to exist. An expression that is a column's exact name is that column, and no SQL."""

    known: frozenset[str] = frozenset()
    """In folded case."""
    may_be_more: bool = False
    """A file could not be read."""

    def may_include(self, text: str) -> bool:
        """Whether this text may be taken as a name, with another meaning than it has as SQL."""
        if is_one_word(text):
            return False
        return text.casefold() in self.known or (self.may_be_more and could_be_a_name(text))


def changes(old: Meaning, new: Meaning, columns: ColumnNames) -> list[Change]:
    """Down to single keys, but an entry that was added or removed is one change."""
    comparison = _Comparison(_in_one_spelling(old), _in_one_spelling(new), columns)
    return list(comparison.changes(comparison.old, comparison.new, ()))


def file_name(written: str) -> str:
    """One spelling for each path: `./s.csv` is `s.csv`."""
    return str(PurePosixPath(written))


@dataclass(frozen=True)
class _Comparison:
    old: Meaning
    new: Meaning
    columns: ColumnNames

    def changes(self, old: Any, new: Any, path: tuple[str, ...]) -> Iterator[Change]:
        both_are_mappings = isinstance(old, dict) and isinstance(new, dict)
        is_on_one_side_only = old is None or new is None
        has_entries_on_one_side = is_on_one_side_only and _holds_entries(path) and _has_keys(old or new)
        if both_are_mappings or has_entries_on_one_side:
            old, new = old or {}, new or {}
            for key in dict.fromkeys([*old, *new]):
                yield from self.changes(old.get(key), new.get(key), (*path, key))
        elif not self.is_same(old, new, path):
            yield Change(path, old, new)

    def is_same(self, old: Any, new: Any, path: tuple[str, ...]) -> bool:
        if isinstance(old, dict) and isinstance(new, dict):
            return old.keys() == new.keys() and all(self.is_same(old[key], new[key], path) for key in old)
        if isinstance(old, list) and isinstance(new, list):
            return len(old) == len(new) and all(self.is_same(item, new[at], path) for at, item in enumerate(old))
        if isinstance(old, str) and isinstance(new, str):
            is_expression = isinstance(old, Expression) or isinstance(new, Expression)
            return old == new or (is_expression and self.is_retyped(old, new, path))
        # To Python, 0 equals false.
        return type(old) is type(new) and bool(old == new)

    def is_retyped(self, old: str, new: str, path: tuple[str, ...]) -> bool:
        """Whether two different texts are surely the same expression."""
        if not is_same_sql(old, new):
            return False
        is_respaced = old.casefold() != new.casefold()
        if is_respaced and (self.columns.may_include(old) or self.columns.may_include(new)):
            return False
        if path[0] not in ROLES:
            return True
        if old in _RESERVED_WORDS or new in _RESERVED_WORDS:
            return False
        # A model knows a term by its text, so a covariate that is also the subgroup must be retyped in both places.
        role, id = path[:2]
        return _times_written(old, self.old[role][id]) == _times_written(new, self.new[role][id])


def _holds_entries(path: tuple[str, ...]) -> bool:
    """Whether the keys at this place are compared one by one, even when the place itself is new or gone."""
    match path:
        case (section,):
            return section not in ORDERS
        case ("data", _, "derive" | "columns") | ("design", "interim" | "sample_size"):
            return True
    return False


def _has_keys(value: Any) -> bool:
    return isinstance(value, dict) and bool(value)


def _times_written(text: str, value: Any) -> int:
    if isinstance(value, dict):
        return sum(_times_written(text, item) for key, item in value.items() if key not in ("outcome", "of"))
    if isinstance(value, list):
        return sum(_times_written(text, item) for item in value)
    return int(value == text)


def _in_one_spelling(meaning: Meaning) -> Meaning:
    """Without the orders that decide nothing, or the defaults that depend on other keys."""
    meaning = deepcopy(meaning)
    if "waive" in meaning:
        meaning["waive"].sort(key=lambda waiver: json.dumps(waiver, sort_keys=True))
    tables = meaning.get("data", {})
    for name, table in tables.items():
        if "file" in table:
            table["file"] = file_name(table["file"])
        if name != SUBJECTS and table.get("id") == tables.get(SUBJECTS, {}).get("id"):
            table.pop("id", None)
        for part in (table, *table.get("columns", {}).values()):
            if "missing_values" in part:
                part["missing_values"] = sorted(set(part["missing_values"]))
            if part.get("levels") and part.get("type") == "category":
                del part["type"]
        if table.get("missing_values") == _DEFAULT_MISSING_VALUES:
            del table["missing_values"]
    return meaning


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_shown, value)) + "]"
    return " ".join(line.strip() for line in value.splitlines()) if isinstance(value, str) else json.dumps(value)
