"""Read a data file into a typed table."""

import hashlib
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from sap_cli.data.readers.columns import TypedColumn
from sap_cli.data.readers.expectations import Expectations
from sap_cli.data.readers.file_context import File
from sap_cli.data.readers.header import require_distinct_names
from sap_cli.data.readers.raw import RawTable
from sap_cli.data.readers.source import KnownNames, Source
from sap_cli.data.table import Table
from sap_cli.faults import Fault, InputError, some, suggest
from sap_cli.plan.base import Text
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.sources import LAYOUT_KEYS, TableSpec

# Each extension's module, which is imported only when needed, and the layout keys that it takes.
_DELIMITED = ("delimited", ("header_line", "encoding", "delimiter"))
_FORMATS: dict[str, tuple[str, tuple[str, ...]]] = {
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt", ".dat", ".psv"), _DELIMITED),
    **dict.fromkeys((".xlsx", ".xlsm"), ("excel", ("sheet", "header_line"))),
    **dict.fromkeys((".xpt", ".sas7bdat", ".dta", ".sav", ".zsav"), ("statistical", ("encoding",))),
    **dict.fromkeys((".json", ".ndjson"), ("dataset_json", ("encoding",))),
    ".parquet": ("parquet", ()),
}
_GZIP = b"\x1f\x8b"


class _Unreadable(Exception):
    """The cause and the remedy, where a path leads to no file that can be read."""


def read_table(plan: Plan, name: str) -> Table:
    """One of the plan's tables, with typed columns. A file that cannot be read at all raises InputError."""
    expected = Expectations(plan, name)
    source = _source_of(plan, plan.data[Text(name)], expected.known_names)
    sha256 = hashlib.sha256(source.content).hexdigest()
    raw = _raw_table(source)
    _require_unshared_names(source, raw, expected)
    file = File(source, raw, expected.id)
    typed = [TypedColumn(column, expected.of(column.name), file) for column in raw.columns]
    _doubt_mixed_clocks(typed)
    values = pd.DataFrame({one.raw.name: one.values for one in typed}, copy=False)
    values.index = pd.Index(raw.lines)
    faults = expected.absent_columns(list(values), source.path.name) + [fault for one in typed for fault in one.faults]
    table = Table(str(source.path), [one.column for one in typed], values, source.notices, faults, sha256)
    for one in typed:
        if one.reading.offsets is not None:
            offsets = pd.api.extensions.take(one.reading.offsets, one.raw.codes, allow_fill=True)
            table.offsets[one.raw.name] = pd.Series(offsets, values.index)
    return table


def read_cells(path: Path) -> RawTable:
    """A file that no plan describes, as text."""
    try:
        source = _opened(path, TableSpec.model_validate({"file": str(path)}), KnownNames())
    except _Unreadable as error:
        raise InputError(Fault(str(path), None, *error.args)) from None
    table = _raw_table(source)
    require_distinct_names(source, [column.shared_heading or column.name for column in table.columns])
    return table


def _opened(path: Path, spec: TableSpec, known: KnownNames) -> Source:
    try:
        if not path.is_file():
            nearest = suggest(path.name, [other.name for other in path.parent.glob("*") if other != path])
            raise _Unreadable(f"No file {path}.", nearest if nearest.startswith("Did") else "Correct the path.")
        source = Source(path, spec, path.read_bytes(), known)
    except OSError as error:
        raise _Unreadable(
            f"Cannot read {path}: {error.strerror}.", "Check its permissions, and close it elsewhere."
        ) from None
    if source.suffix not in _FORMATS:
        cause = f"Cannot read {path.name}, since its extension is none of {', '.join(_FORMATS)}."
        raise _Unreadable(cause, "Save it in one of those formats.")
    return source


def _source_of(plan: Plan, spec: TableSpec, known: KnownNames) -> Source:
    try:
        source = _opened(plan.path.parent / str(spec.file), spec, known)
    except _Unreadable as error:
        cause, remedy = error.args
        hint = " Paths are relative to the plan." if cause.startswith("No file") else ""
        raise InputError(plan.fault(spec.file, cause, remedy + hint)) from None
    if idle := [key for key in LAYOUT_KEYS if getattr(spec, key) and key not in _FORMATS[source.suffix][1]]:
        raise InputError(
            *(plan.fault(spec.key(key), f"A {source.suffix} file takes no `{key}`.", "Remove it.") for key in idle)
        )
    return source


def _raw_table(source: Source) -> RawTable:
    module, _ = _FORMATS[source.suffix]
    if source.content.startswith(_GZIP):
        source.gunzip()
    table: RawTable = import_module(f"{__name__}.{module}").read(source)
    if not table.columns:
        raise source.refusal("There are no columns in this file.", "Export it again.")
    require_distinct_names(source, [column.name for column in table.columns])
    return table


def _require_unshared_names(source: Source, table: RawTable, expected: Expectations) -> None:
    """Columns may share a heading, so long as the plan says which it means."""
    for column in table.columns:
        if column.shared_heading and expected.mentions(column.shared_heading, [one.name for one in table.columns]):
            heading = column.shared_heading.casefold()
            names = [f"'{one.name}'" for one in table.columns if one.shared_heading.casefold() == heading]
            cause = f"Duplicate column name: the plan uses '{column.shared_heading}', which heads {len(names)} columns."
            raise source.refusal(cause, f"Name the one that is meant. From the left, they are {some(names)}.")


def _doubt_mixed_clocks(columns: list[TypedColumn]) -> None:
    """An interval from a local time to one in UTC would be out by the offset."""
    if zoned := next((one.raw.name for one in columns if one.reading.has_zone), None):
        for one in columns:
            if one.reading.kind == "datetime" and not one.reading.has_zone and one.raw.spellings:
                first = np.flatnonzero(one.raw.codes >= 0)[:1]
                problem = f"has no time zone, while '{zoned}' has"
                one.doubt = one.file.fault(one.raw, first, problem, "Set the table's `time_zone`.")
