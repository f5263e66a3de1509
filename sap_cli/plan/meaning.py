"""What a plan means, apart from how it is written; and how two meanings differ.

Lock files store this form. A key at its default is left out, so a lock still holds when a later release adds keys.
"""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sap_cli.plan.analyses import Analysis
from sap_cli.plan.base import Entry, Expression, Model
from sap_cli.plan.lineage import words
from sap_cli.plan.model import Plan
from sap_cli.plan.sources import TableSpec

Meaning = dict[str, Any]
FIRST_PRIMARY = "first primary analysis"
_READS_OTHER_ROWS = {"over", "select"}
_SQL_TOKEN = re.compile(
    r"""(--[^\n]*|/\*.*?\*/)|('(?:[^']|'')*'|"(?:[^"]|"")*"|[\d.]+[eE][+-]\d+|[\w.]+|[<>=!|:*/~^&]+|\S)""", re.S
)


@dataclass(frozen=True)
class Change:
    """One key, added, removed or changed. None stands for absent, or at its default."""

    path: tuple[str, ...]
    old: Any
    new: Any

    def __str__(self) -> str:
        place = ".".join(self.path)
        if self.old is None:
            return f"{place}: added {_shown(self.new)}"
        if self.new is None:
            return f"{place}: removed {_shown(self.old)}"
        return f"{place}: {_shown(self.old)} became {_shown(self.new)}"


def meaning_of(plan: Plan) -> Meaning:
    """Entries go by id, since their order is layout; but the first primary one defines the flow's analysed set."""
    return plain(plan) | ({FIRST_PRIMARY: str(plan.analyses[0].id)} if plan.analyses else {})


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def changes(old: Any, new: Any, path: tuple[str, ...] = ()) -> Iterator[Change]:
    """Down to single keys, but an entry that was added or removed is one change."""
    both = isinstance(old, dict) and isinstance(new, dict)
    is_section = len(path) == 1 or path[-1:] in (("derive",), ("columns",), ("interim",), ("sample_size",))
    if both or (is_section and isinstance(old or {}, dict) and isinstance(new or {}, dict)):
        old, new = old or {}, new or {}
        for key in dict.fromkeys([*old, *new]):
            yield from changes(old.get(key), new.get(key), (*path, key))
    elif old != new:
        yield Change(path, old, new)


def plain(value: Any) -> Any:
    """A part of a plan as JSON values."""
    if isinstance(value, Model):
        return _stated_keys(value)
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        if value and all(isinstance(item, Entry) for item in value):
            return {str(entry.id): {k: v for k, v in plain(entry).items() if k != "id"} for entry in value}
        return [plain(item) for item in value]
    if isinstance(value, Expression):
        return _evenly_spaced(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return str(value).strip() if isinstance(value, str | Decimal) else value


def _stated_keys(model: Model) -> Meaning:
    keys: Meaning = {}
    for name, field in type(model).model_fields.items():
        value = getattr(model, name)
        if isinstance(model, Analysis) and name == "fallback" and value:
            keys[name] = [{key: plain(new) for key, (_, new) in one.differences(model).items()} for one in value]
        elif isinstance(model, TableSpec) and name == "derive" and value:
            keys[name] = _derivations(model)
        elif name == "visits" and isinstance(value, dict):
            # The one mapping whose order is meaning.
            keys[name] = plain(list(value.items()))
        elif field.is_required() or value != field.get_default(call_default_factory=True):
            keys[field.alias or name] = plain(value)
    return keys


def _derivations(table: TableSpec) -> Meaning:
    """Their order is layout, except where it decides what one of them sees."""
    names, filtered_by = [name.casefold() for name in table.derive], words(table.where or "")
    meaning: Meaning = {}
    for position, (name, how) in enumerate(table.derive.items()):
        used = words(str(how))
        # Until it is derived here, such a name is the subject's column.
        before = sorted(used.intersection(names[position + 1 :]))
        if used & _READS_OTHER_ROWS and filtered_by.intersection(names[position:]):
            before.append("the filter")
        meaning[str(name)] = {"as": plain(how), "before": before} if before else plain(how)
    return meaning


def _evenly_spaced(sql: str) -> str:
    """The same SQL without comments, and spaced in one way."""
    if "$" in sql or "\\" in sql:
        # These may open kinds of quotation in which every space counts.
        return sql.strip()
    text = previous = ""
    for token in filter(None, (token for _, token in _SQL_TOKEN.findall(sql))):
        is_call = token == "(" and previous[-1:].isalnum() and not previous.isupper()
        joined = not previous or previous == "(" or token in (")", ",") or is_call
        text, previous = text + ("" if joined else " ") + token, token
    return text


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_shown, value)) + "]"
    return value if isinstance(value, str) else json.dumps(value)
