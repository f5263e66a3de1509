"""Parquet, through a DuckDB connection apart from the sandbox, since this one reads a file."""

import base64
import binascii
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from zoneinfo import available_timezones

import duckdb
import numpy as np

from sap_cli.data.readers.header import require_distinct_names
from sap_cli.data.readers.raw import RawColumn, RawTable, spell
from sap_cli.data.readers.source import CUT_SHORT, Source
from sap_cli.data.sql.sandbox import kind_of, literal, quoted

MAX_CELLS = 200_000_000
_ZONE_NAME = re.compile(r"[A-Za-z]+/[\w/+-]+", re.ASCII)
_SETTINGS = "SET autoinstall_known_extensions = false; SET enable_progress_bar = false; SET TimeZone = 'UTC'"


def read(source: Source) -> RawTable:
    """The columns of a Parquet file, spelt as text."""
    # A copy holds exactly the bytes that were hashed, under a name with no wildcard for DuckDB to expand.
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as connection:
        copy = Path(folder, "table.parquet")
        copy.write_bytes(source.content)
        try:
            connection.execute(_SETTINGS)
            return _table(source, connection, literal(str(copy)))
        except (duckdb.Error, UnicodeDecodeError):
            raise source.refusal("This cannot be read as a Parquet file.", CUT_SHORT) from None


def _table(source: Source, connection: duckdb.DuckDBPyConnection, file: str) -> RawTable:
    totals = f"SELECT sum(total_uncompressed_size), sum(num_values) FROM parquet_metadata({file})"
    ((size, cells),) = connection.execute(totals).fetchall()
    source.require_within_limit(size or 0)
    if (cells or 0) > MAX_CELLS:
        raise source.refusal(f"This file has more than {MAX_CELLS:,} values.", "Keep only what the plan needs.")
    types = {row[0]: row[1] for row in connection.execute(f"DESCRIBE FROM read_parquet({file})").fetchall()}
    if "TIMESTAMP WITH TIME ZONE" in types.values() and (zone := _zone_recorded(connection, file)):
        connection.execute(f"SET TimeZone = {literal(zone)}")
    # As text, a single-precision 0.1 stays 0.1, and a long whole number keeps every digit.
    items = ", ".join(f"{quoted(name)}::VARCHAR AS {quoted(name)}" for name in types)
    frame = connection.execute(f"SELECT {items} FROM read_parquet({file})").df()
    columns = [_column(RawColumn.of(spell(name), frame[name], spell), sql_type) for name, sql_type in types.items()]
    # DuckDB renames the second of two columns with one name, so the file's own names are checked.
    schema = connection.execute(f"SELECT name FROM parquet_schema({file})").fetchall()[1:]
    if len(schema) == len(columns):
        require_distinct_names(source, [name for (name,) in schema])
    return RawTable(columns, np.arange(1, len(frame) + 1))


def _zone_recorded(connection: duckdb.DuckDBPyConnection, file: str) -> str | None:
    """Parquet holds times in UTC. R and pandas name the local zone beside them, in Arrow's description of the table."""
    query = f"SELECT value FROM parquet_kv_metadata({file}) WHERE key = 'ARROW:schema'::BLOB"
    names: set[str] = set()
    for (encoded,) in connection.execute(query).fetchall():
        with suppress(binascii.Error):
            names.update(_ZONE_NAME.findall(base64.b64decode(encoded).decode("latin-1")))
    zones = names & available_timezones()
    return zones.pop() if len(zones) == 1 else None


def _column(column: RawColumn, sql_type: str) -> RawColumn:
    column.stored = "text" if kind_of(sql_type) in ("text", "other") else "typed"
    if sql_type == "INTERVAL":
        column.stored, column.cell_kinds = "typed", dict.fromkeys(column.spellings, "duration")
    if kind_of(sql_type) == "number":
        column.spellings = [text.removesuffix(".0") for text in column.spellings]
    return column
