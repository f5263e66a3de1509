"""What the parts of a plan rest on: columns and tables through any derivations, outcomes and populations."""

import re
from collections.abc import Collection, Iterable

from sap_cli.plan.base import Model
from sap_cli.plan.derivations import inputs_of
from sap_cli.plan.model import Plan

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"((?:[^"]|"")*)"|([^\W\d]\w*)""")


def words(expression: str) -> set[str]:
    """Every word that could be a name, in folded case. Keywords come too, so this errs on the side of too many."""
    found = {(quoted.replace('""', '"') or bare).casefold() for quoted, bare in _TOKEN.findall(expression)}
    return (found | {expression.casefold()}) - {""}


def rests_on(plan: Plan, expressions: Iterable[str | None], stop_at: Collection[str] = ()) -> set[str]:
    """The names in these expressions, and in the derivations of those names in any table, but for `stop_at`."""
    derivations = [
        (name.casefold(), text)
        for table in plan.data.values()
        for name, how in table.derive.items()
        for each in inputs_of(how)
        for text in (each.expression, each.table)
        if text and name.casefold() not in stop_at
    ]
    names = {word for expression in expressions if expression for word in words(expression)}
    while more := {word for name, how in derivations if name in names for word in words(how)} - names:
        names |= more
    return names


def named_by(part: object, key: str = "") -> set[str]:
    """The outcomes and populations that an entry names, at any depth."""
    if isinstance(part, Model):
        return {name for key, value in part for name in named_by(value, key)}
    if isinstance(part, list):
        return {name for item in part for name in named_by(item, key)}
    return {part} if isinstance(part, str) and key in ("outcome", "outcomes", "cost", "population") else set()
