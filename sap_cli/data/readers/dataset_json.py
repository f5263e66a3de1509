"""CDISC Dataset-JSON 1.1, as one document or as a line of metadata followed by a line for each row."""

import json
from typing import Any

import numpy as np

from sap_cli.data.readers.raw import RawColumn, RawTable, spell
from sap_cli.data.readers.source import CUT_SHORT, Source
from sap_cli.faults import counted

_TEXT_TYPES = ("string", "URI")


def read(source: Source) -> RawTable:
    """The rows of a Dataset-JSON file, with each column's label."""
    document = _document(source)
    described, rows = document.get("columns"), document.get("rows", [])
    is_described = isinstance(described, list) and all(isinstance(one, dict) and one.get("name") for one in described)
    if not described or not is_described or not isinstance(rows, list):
        raise source.refusal("This is not CDISC Dataset-JSON 1.1.", "It needs `columns`, each with a name, and `rows`.")
    if spell(document.get("records")) not in ("", str(len(rows))):
        raise source.refusal(f"It states {document['records']} records, but holds {len(rows)}.", CUT_SHORT)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(described):
            cause = f"Row {number} is not a list of {counted(len(described), 'value')}."
            raise source.refusal(cause, "Give every row a value, or null, for each column.")
    columns = [_column(entry, values) for entry, *values in zip(described, *rows, strict=True)]
    return RawTable(columns, np.arange(1, len(rows) + 1))


def _document(source: Source) -> dict[str, Any]:
    text = source.utf8()
    parts = text.split(b"\n") if source.suffix == ".ndjson" else [text]
    parsed = []
    for offset, part in enumerate(parts):
        try:
            parsed += [json.loads(part, parse_constant=str)] if part.strip() else []
        except (ValueError, RecursionError) as error:
            line = offset + getattr(error, "lineno", 1)
            raise source.refusal("This is not valid JSON.", CUT_SHORT, line) from None
    if not parsed or not isinstance(parsed[0], dict):
        return {}
    return {**parsed[0], "rows": parsed[1:]} if parsed[1:] else parsed[0]


def _column(entry: dict[str, Any], values: list[object]) -> RawColumn:
    # Spelling each distinct value once is quicker, but Python takes true for 1, and cannot look up a list.
    is_plain = set(map(type, values)).isdisjoint((bool, list, dict))
    column = RawColumn.of(spell(entry["name"]), values if is_plain else list(map(spell, values)), spell)
    column.stored = "text" if entry.get("dataType") in _TEXT_TYPES else "typed"
    column.label = spell(entry.get("label"))
    return column
