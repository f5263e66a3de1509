"""Read a data file into a typed table."""

import hashlib
from importlib import import_module

import numpy as np
import pandas as pd

from sap_cli.data.readers.columns import File, TypedColumn
from sap_cli.data.readers.expectations import Expectations
from sap_cli.data.readers.header import require_distinct_names
from sap_cli.data.readers.raw import RawTable
from sap_cli.data.readers.source import Source
from sap_cli.data.table import Table
from sap_cli.faults import InputError, suggest
from sap_cli.plan.base import Text
from sap_cli.plan.model import Plan
from sap_cli.plan.sources import LAYOUT_KEYS, TableSpec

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


def read_table(plan: Plan, name: str) -> Table:
    expected = Expectations(plan, name)
    source = _opened(plan, plan.data[Text(name)], expected.known_names)
    sha256 = hashlib.sha256(source.content).hexdigest()
    raw = _raw_table(plan, source)
    file = File(source, raw, expected.id)
    typed = [TypedColumn(column, expected.of(column.name), file) for column in raw.columns]
    _doubt_mixed_clocks(typed)
    values = pd.DataFrame({one.raw.name: one.values for one in typed}, copy=False)
    values.index = pd.Index(raw.lines)
    faults = expected.absent_columns(list(values), source.path.name) + [fault for one in typed for fault in one.faults]
    return Table(str(source.path), [one.column for one in typed], values, source.notices, faults, sha256)


def _opened(plan: Plan, spec: TableSpec, known_names: frozenset[str]) -> Source:
    path = plan.path.parent / str(spec.file)
    try:
        if path.is_file():
            return Source(path, spec, path.read_bytes(), known_names)
        nearest = suggest(path.name, [other.name for other in path.parent.glob("*") if other != path])
    except OSError as error:
        cause = f"Cannot read {path}: {error.strerror}."
        raise InputError(plan.fault(spec.file, cause, "Check its permissions, and close it elsewhere.")) from None
    remedy = f"{nearest if nearest.startswith('Did') else ''} Paths are relative to the plan."
    raise InputError(plan.fault(spec.file, f"No file {path}.", remedy.strip()))


def _raw_table(plan: Plan, source: Source) -> RawTable:
    spec = source.spec
    if source.suffix not in _FORMATS:
        cause = f"Cannot read {source.path.name}, since its extension is none of {', '.join(_FORMATS)}."
        raise InputError(plan.fault(spec.file, cause, "Save it in one of those formats."))
    module, keys = _FORMATS[source.suffix]
    if idle := [key for key in LAYOUT_KEYS if getattr(spec, key) and key not in keys]:
        raise InputError(
            *(plan.fault(spec.key(key), f"A {source.suffix} file takes no `{key}`.", "Remove it.") for key in idle)
        )
    if source.content.startswith(_GZIP):
        source.gunzip()
    table: RawTable = import_module(f"{__name__}.{module}").read(source)
    if not table.columns:
        raise source.refusal("There are no columns in this file.", "Export it again.")
    require_distinct_names(source, [column.name for column in table.columns])
    return table


def _doubt_mixed_clocks(columns: list[TypedColumn]) -> None:
    """An interval from a local time to one in UTC would be out by the offset."""
    if zoned := next((one.raw.name for one in columns if one.reading.has_zone), None):
        for one in columns:
            if one.reading.kind == "datetime" and not one.reading.has_zone and one.raw.spellings:
                first = np.flatnonzero(one.raw.codes >= 0)[:1]
                problem = f"has no time zone, while '{zoned}' has"
                one.doubt = one.file.fault(one.raw, first, problem, "Set the table's `time_zone`.")
