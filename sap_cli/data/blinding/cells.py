"""Spell a blinded table's values so that a CSV file gives them back as they were."""

import re
from datetime import timezone

import pandas as pd

from sap_cli.data.blinding.hidden import texts_in
from sap_cli.data.readers.raw import spell
from sap_cli.data.table import Column, Table
from sap_cli.data.uses import usages
from sap_cli.faults import Fault, InputError
from sap_cli.plan.base import Expression
from sap_cli.plan.model import Plan

_AS_A_CONDITION = (
    r"(?:^|\(|\b(?:AND|OR|NOT|WHEN|WHERE)\s)\s*NAME\s*(?:$|\)|\s(?:AND|OR|THEN|IS (?:NOT )?(?:TRUE|FALSE))\b)"
)
_AS_A_VALUE = r"NAME\s*(?:[-+*/=<>!]|(?:NOT\s+)?(?:IN|LIKE|BETWEEN)\b)|[-+*/=<>]\s*NAME"


def cells_of(table: Table, column: Column) -> pd.Series:
    """Numbers keep every digit, and times their offset from UTC. A missing value is blank."""
    assert table.values is not None
    values = table.values[column.name]
    if values.dtype.kind != "M":
        return pd.Series(
            ["" if pd.isna(value) else spell(value) for value in values.astype(object)], values.index, object
        )
    if column.kind == "date":
        return values.map(lambda day: "" if pd.isna(day) else day.date().isoformat()).astype(object)
    offsets = table.offsets.get(column.name, pd.Series(None, values.index, dtype=object))
    return pd.Series(list(map(_moment, values, offsets)), values.index, dtype=object)


def words_for_codes(plan: Plan, table: Table, column: Column) -> dict[str, str]:
    """A CSV file has no value labels. Where they decide a condition, as when 0 is Yes, it must hold the answers."""
    if not column.as_condition:
        return {}
    name = column.name.casefold()
    longer = [text for text in texts_in(plan) if isinstance(text, Expression) and text.casefold() != name]
    is_alone = any(use == "condition" and text.casefold() == name for _, text, use in usages(plan))
    if not is_alone and not _occurs(_AS_A_CONDITION, name, longer):
        return {}
    if _occurs(_AS_A_VALUE, name, longer):
        cause = f"The plan uses '{column.name}' both as a condition, which follows its labels, and by its values."
        remedy = "A copy cannot keep both. Compare it with a value everywhere, or nowhere."
        raise InputError(Fault(table.file, None, cause, remedy))
    return dict(column.as_condition)


def _occurs(pattern: str, name: str, expressions: list[Expression]) -> bool:
    around = re.compile(pattern.replace("NAME", rf'(?<!\w)(?:\w+\.)?"?{re.escape(name)}"?(?!\w)'), re.IGNORECASE)
    return any(map(around.search, expressions))


def _moment(moment: pd.Timestamp, offset: pd.Timedelta | None) -> str:
    if pd.isna(moment):
        return ""
    if offset is None or pd.isna(offset):
        return moment.isoformat()
    return moment.tz_localize("UTC").tz_convert(timezone(offset)).isoformat()
