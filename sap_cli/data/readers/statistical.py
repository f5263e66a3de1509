"""SAS, Stata and SPSS files, through pyreadstat."""

import io
import re
import warnings
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np
import pyreadstat

from sap_cli.data.readers.calendars import SAS, SPSS, STATA, Calendar, converter
from sap_cli.data.readers.raw import RawColumn, RawTable, spell
from sap_cli.data.readers.source import CUT_SHORT, Source
from sap_cli.faults import counted, some

_FORMATS: dict[str, tuple[str, Any, Calendar]] = {
    ".xpt": ("SAS transport", pyreadstat.read_xport, SAS),
    ".sas7bdat": ("SAS", pyreadstat.read_sas7bdat, SAS),
    ".dta": ("Stata", pyreadstat.read_dta, STATA),
    ".sav": ("SPSS", pyreadstat.read_sav, SPSS),
    ".zsav": ("SPSS", pyreadstat.read_sav, SPSS),
}
_CARD = 80
_FIRST_ROW = re.compile(rb"HEADER RECORD\*{7}OBS(?:  |V8)   HEADER RECORD!{7}(.{15}).{17}", re.DOTALL)
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")


def read(source: Source) -> RawTable:
    """The columns of a SAS, Stata or SPSS file, with their labels, dates and special missing values."""
    cells, meta = _parsed(source, source.spec.encoding and str(source.spec.encoding))
    rows = max(map(len, cells.values()), default=0)
    if source.suffix == ".xpt":
        _require_whole_transport(source, sum(meta.variable_storage_width.values()), rows)
    columns = [_column(name, values, meta, _FORMATS[source.suffix][2]) for name, values in cells.items()]
    return RawTable(columns, np.arange(1, rows + 1))


def _parsed(source: Source, encoding: str | None) -> tuple[dict[str, list[object]], Any]:
    name, parse, _ = _FORMATS[source.suffix]
    # pyreadstat knows only some of the formats that mark a date, so dates are converted here.
    options = {"disable_datetime_conversion": True} | ({} if source.suffix == ".xpt" else {"user_missing": True})
    try:
        with warnings.catch_warnings():
            # pyreadstat only warns when it renames a duplicate column.
            warnings.simplefilter("error", UserWarning)
            return parse(io.BytesIO(source.content), encoding=encoding, output_format="dict", **options)
    except UnicodeDecodeError:
        if encoding:
            raise source.refusal(f"Its text is not valid {encoding}.", "Correct the table's `encoding`.") from None
        source.notice("was read as Windows-1252 text. If its letters look wrong, set `encoding`.")
        return _parsed(source, "WINDOWS-1252")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UserWarning, ValueError, OverflowError) as error:
        remedy = "Set the table's `encoding`." if "encoding" in str(error) else CUT_SHORT
        if source.content.startswith(b"**COMPRESSED**"):
            remedy = "PROC CPORT wrote it. Export it with the XPORT engine."
        raise source.refusal(f"This cannot be read as a {name} file: {str(error).rstrip('.')}.", remedy) from None


def _require_whole_transport(source: Source, row_size: int, rows: int) -> None:
    """A transport file is made of whole cards, and only blanks follow its last row. Version 8 may count its rows."""
    content = source.content
    if len(_MEMBER.findall(content)) > 1:
        raise source.refusal("This transport file holds several data sets.", "Export each to a file of its own.")
    header = _FIRST_ROW.search(content)
    spare = (len(content) - header.end()) % max(row_size, 1) if header else 0
    if not header or len(content) % _CARD or spare >= _CARD or content[len(content) - spare :].strip(b" \0"):
        raise source.refusal("This transport file ends in the middle of a row.", CUT_SHORT)
    if (stated := header[1].strip()).isdigit() and int(stated) > rows:
        raise source.refusal(f"It states {int(stated)} rows, but holds {rows}.", CUT_SHORT)


def _column(name: str, values: list[Any], meta: Any, calendar: Calendar) -> RawColumn:
    is_text = meta.readstat_variable_types[name] == "string"
    ranges = meta.missing_ranges.get(name, [])

    def is_special(value: object) -> bool:
        """SAS's .A and Stata's .a come as letters among the numbers. SPSS declares ranges of ordinary values."""
        if isinstance(value, str) and not is_text:
            return True
        return any(isinstance(value, type(ends["lo"])) and ends["lo"] <= value <= ends["hi"] for ends in ranges)

    special = {value for value in set(values) if is_special(value)}
    meaning = _meaning(calendar, meta.original_variable_types.get(name) or "", meta.readstat_variable_types[name])
    ordinary = set(values) - special - {None}
    # A clock format in which no value is a time of day only adorns a number.
    if is_plain_number := bool(ordinary) and all(isinstance(meaning(value), timedelta) for value in ordinary):
        meaning = float
    column = RawColumn.of(
        name, [None if value in special else value for value in values], lambda value: spell(meaning(value))
    )
    column.stored, column.label = "text" if is_text else "typed", spell(meta.column_names_to_labels.get(name))
    labels = meta.variable_value_labels.get(name, {})
    codes = sorted(code for code in labels if not is_special(code))
    column.value_labels = {spell(meaning(code)): spell(labels[code]) for code in codes}
    if is_plain_number:
        column.remarks.append("holds durations, read as the file stores them: in seconds, or milliseconds in Stata.")
    if special:
        column.special_rows = np.array([value in special for value in values], bool)
        rows = counted(sum(value in special for value in values), "row")
        found = some(
            sorted(f".{value}" if isinstance(value, str) and not is_text else spell(value) for value in special)
        )
        column.remarks.append(f"has special missing values ({found}) in {rows}, read as missing.")
    return column


def _meaning(calendar: Calendar, display: str, storage: str) -> Callable[[Any], object]:
    """What a stored value stands for."""
    if storage != "string" and (convert := converter(calendar, display)):
        return convert
    # The shortest decimal that gives a single-precision number is the one that was typed: 70.1, not 70.09999847.
    return (lambda value: float(str(np.float32(value)))) if storage == "float" else (lambda value: value)
