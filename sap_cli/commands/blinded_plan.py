"""The plan of a blinded copy: the user's own, with `data`, `checks` and `blind` made to fit the copied files."""

import io
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from sap_cli.data.blinding import Blinded
from sap_cli.data.blinding.hidden import folded, group_columns
from sap_cli.data.table import Column
from sap_cli.plan.base import NUMBER, Text, canonical
from sap_cli.plan.loading.yaml_text import NULLS, read_yaml
from sap_cli.plan.sections.sources import FILE_KEYS, SUBJECTS

HEADING = "# A blinded copy, made by `sap blind`. The allocation is a dummy, and every run of this plan says so.\n"
# The copy's cells are already clean, so keys that say how to read them would only mislead.
_DESCRIBING_KEYS = ("title", "label", "definition", "type", "levels", "labels", "unit", "decimals")
_TYPES_TO_DECLARE = ("category", "boolean", "date", "datetime", "text")
_WIDTH = 120


def plan_text(blinded: Blinded, files: dict[str, str], columns: dict[str, list[Column]]) -> str:
    """`files` and `columns` say what was copied of each table."""
    plan = blinded.plan
    document = dict(read_yaml(plan.path)[0])
    tables = {}
    for name, written in document["data"].items():
        if name in files or "from" in written:
            tables[name] = _table(blinded, written, files.get(name), columns.get(written.get("from") or name, []))
    for name, copied in columns.items():
        heirs = [tables[SUBJECTS]] if tables[SUBJECTS].get("from") == name else []
        for column in copied:
            _describe(column, tables[name], heirs)
    document["data"] = tables
    kept = [check for check in document.pop("checks", None) or [] if check["id"] in {one.id for one in plan.checks}]
    document |= {"checks": kept} if kept else {}
    document["blind"] = _blinding(blinded, folded([*files, *(one.name for each in columns.values() for one in each)]))
    return HEADING + _as_yaml(document)


def _table(blinded: Blinded, written: dict[str, Any], file: str | None, copied: list[Column]) -> dict[str, Any]:
    table = {key: value for key, value in written.items() if key not in FILE_KEYS or key == "time_zone"}
    if file:
        table |= {"file": file, "header_line": 1, "delimiter": "comma", "decimal_mark": "point", "missing_values": []}
    groups = folded(group_columns(blinded.plan))
    derive = {name: how for name, how in (table.pop("derive", None) or {}).items() if name.casefold() not in groups}
    known = folded([*(column.name for column in copied), *derive, *(f"{name}_imputed" for name in derive)])
    dictionary = {}
    for name, entry in (table.pop("columns", None) or {}).items():
        if name.casefold() in known:
            dictionary[name] = {key: value for key, value in (entry or {}).items() if key in _DESCRIBING_KEYS}
    return table | {"columns": dictionary} | ({"derive": derive} if derive else {})


def _describe(column: Column, table: dict[str, Any], heirs: list[dict[str, Any]]) -> None:
    """Put in the dictionary what the true file said of itself, and a CSV file cannot."""
    entries = [
        entry
        for owner in (table, *heirs)
        for name, entry in owner["columns"].items()
        if name.casefold() == column.name.casefold()
    ]
    if not entries:
        entries = [table["columns"].setdefault(column.name, {})]
    for entry in entries:
        for key in ("type", "levels", "labels"):
            entry.pop(key, None)
    entry = entries[0]
    if column.levels:
        entry["levels"] = list(column.levels)
    elif column.kind in _TYPES_TO_DECLARE or (column.declared and column.kind == "number"):
        entry["type"] = column.kind
    labels = {level: label for level, label in column.caption.levels.items() if level in (column.levels or [level])}
    if labels:
        entry["labels"] = labels
    if column.caption.label != column.name and "title" not in entry:
        entry.setdefault("label", column.caption.label)
    if column.caption.unit:
        entry.setdefault("unit", column.caption.unit)


def _blinding(blinded: Blinded, copied: set[str]) -> dict[str, Any]:
    written, section = blinded.plan.blind, dict[str, Any](dummy=True)
    if mask := [name for name in written.mask if name.casefold() in copied]:
        section["mask"] = mask
    for arm, names in written.only_in.items():
        if kept := [name for name in names if name.casefold() in copied]:
            section.setdefault("only_in", {})[arm] = kept
    return section


def _as_yaml(document: dict[str, Any]) -> str:
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.width = _WIDTH
    writer.serialize(_node(document), text)
    return text.getvalue()


def _node(value: Any) -> Node:
    """Each scalar stays as it was typed, so that `1.10` and `No` keep their meaning."""
    if isinstance(value, dict):
        pairs = [(_node(key), _node(item)) for key, item in value.items()]
        return MappingNode("tag:yaml.org,2002:map", pairs, flow_style=not pairs)
    if isinstance(value, list):
        are_words = all(isinstance(item, str) and (item.isidentifier() or NUMBER.fullmatch(item)) for item in value)
        return SequenceNode("tag:yaml.org,2002:seq", list(map(_node, value)), flow_style=are_words)
    text = "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    if isinstance(value, str) and (_must_be_quoted(value) or text in NULLS):
        return ScalarNode("tag:yaml.org,2002:str", text, style='"')
    # With the tag that YAML would infer, it is written bare wherever it can be.
    return ScalarNode(YAML(typ="safe", pure=True).resolver.resolve(ScalarNode, text, (True, False)), text)


def _must_be_quoted(text: str) -> bool:
    return text.quoted if isinstance(text, Text) else canonical(text) != text
