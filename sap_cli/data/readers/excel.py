"""Excel workbooks, through calamine."""

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from sap_cli.data.readers.header import ROWS_SEARCHED, find_header, names_a_column, tidied
from sap_cli.data.readers.raw import RawColumn, RawTable, spell
from sap_cli.data.readers.source import CUT_SHORT, Source
from sap_cli.faults import some, suggest

MAX_CELLS = 50_000_000
UNCALCULATED = "#UNCALCULATED!"
# Excel counts a 29 February 1900 that never was, so its days are out by one before March.
_DAY_ZERO, _FIRST_REAL_DAY = datetime(1899, 12, 31), "1900-03-01"
_CELL_KINDS = {
    int: "number",
    float: "number",
    bool: "boolean",
    date: "date",
    datetime: "date",
    time: "time",
    timedelta: "duration",
}

# Cells are found by pattern, because a parser would take several times as long as calamine itself.
_ANY_CELL = re.compile(rb"<(?:\w+:)?c[ >]")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]* )?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_OR_FORMULA = re.compile(
    rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*(?<!/)|[^>]*(?<!/)(?=><(?:\w+:)?f\b))>(.*?)</(?:\w+:)?c>', re.S
)
_RESULT = re.compile(rb"<(?:\w+:)?v(?: [^>]*)?>([^<]+)")
_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')


def read(source: Source) -> RawTable:
    """The cells of the sheet that holds the data, from its header down."""
    try:
        sheets = _wanted_sheets(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        name = _sheet_with_the_data(source, book, list(sheets))
        sheet = book.get_sheet_by_name(name)
        cells = sheet.to_python(skip_empty_area=False)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ElementTree.ParseError, CalamineError):
        remedy = f"{CUT_SHORT} Save it as .xlsx, with no password."
        raise source.refusal("This cannot be read as an Excel workbook.", remedy) from None
    rows = _with_errors([[spell(cell) for cell in row] for row in cells], sheets[name])
    top = rows[: ROWS_SEARCHED + (source.spec.header_line or 0)]
    header = find_header(source, top, range(1, len(top) + 1))
    _require_unmerged(source, sheet, header)
    columns = [RawColumn.of(texts[0], texts[1:]) for texts in zip(*rows[header:], strict=True)]
    for column, stored in zip(columns, zip(*cells[header + 1 :], strict=True), strict=False):
        column.cell_kinds = _cell_kinds(column, stored)
        _restore_durations(column)
    return tidied(source, RawTable(columns, np.arange(header + 2, len(rows) + 1)), header + 1)


def _wanted_sheets(source: Source) -> dict[str, bytes]:
    """The XML of the sheet that the plan names, or else of each that has cells."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        source.require_within_limit(sum(part.file_size for part in archive.infolist()))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/xl/") for link in links}
        listed = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        parts = {}
        for sheet in listed:
            for attribute, link in sheet.items():
                if attribute.endswith("}id"):
                    parts[sheet.attrib["name"]] = targets[link]
        wanted = source.spec.sheet
        names = [name for name in parts if not wanted or name.strip().casefold() == wanted.strip().casefold()]
        if wanted and not names:
            raise source.refusal(f"There is no sheet '{wanted}'.", suggest(wanted, parts))
        sheets = {}
        for name in names:
            xml = archive.read(parts[name])
            if _ANY_CELL.search(xml):
                sheets[name] = xml
    for xml in sheets.values():
        _require_modest_extent(source, xml)
    return sheets


def _sheet_with_the_data(source: Source, book: CalamineWorkbook, names: list[str]) -> str:
    def fits_the_plan(name: str) -> bool:
        top = book.get_sheet_by_name(name).to_python(nrows=ROWS_SEARCHED)
        return any(names_a_column(source, list(map(spell, row))) for row in top)

    if not names:
        raise source.refusal("There is nothing in this sheet.", "It needs a header, and a row for each record.")
    if len(names) == 1:
        return names[0]
    if len(fitting := list(filter(fits_the_plan, names))) != 1:
        raise source.refusal(f"Several sheets hold data: {some(names, most=20)}.", "Set the table's `sheet`.")
    source.notice(
        f"was read from '{fitting[0]}', the only sheet with the plan's columns. If that is wrong, set `sheet`."
    )
    return fitting[0]


def _require_modest_extent(source: Source, xml: bytes) -> None:
    """calamine sets aside memory for every cell up to the farthest one."""
    columns, last_row = set(), 0
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    last_column = max(columns, key=_column_number, default=b"A")
    if _column_number(last_column) * last_row > MAX_CELLS:
        cause = f"The sheet reaches {last_column.decode()}{last_row}, which makes more than {MAX_CELLS:,} cells."
        raise source.refusal(cause, "Delete any stray cells far from the table, or save it as CSV.")


def _cell_kinds(column: RawColumn, cells: tuple[object, ...]) -> dict[str, str]:
    """The kind of each spelling that some cell holds as other than text."""
    kinds = {}
    for code, cell in zip(column.codes.tolist(), cells, strict=False):
        if kind := _CELL_KINDS.get(type(cell)):
            kinds[column.spellings[code]] = kind
    return kinds


def _restore_durations(column: RawColumn) -> None:
    """In a cell formatted h:mm, 36 hours come as noon on 1 January 1900, and 12 hours as a time of day."""
    days = [text for text, kind in column.cell_kinds.items() if kind == "date"]
    if not days or "time" not in column.cell_kinds.values() or max(days) >= _FIRST_REAL_DAY:
        return
    lengths = {text: spell(datetime.fromisoformat(text) - _DAY_ZERO) for text in days}
    column.spellings = [lengths.get(text, text) for text in column.spellings]
    column.cell_kinds = {
        lengths.get(text, text): "duration" if kind in ("date", "time") else kind
        for text, kind in column.cell_kinds.items()
    }


def _with_errors(rows: list[list[str]], xml: bytes) -> list[list[str]]:
    """calamine gives an error cell as blank, and so too a formula that was saved without its result."""
    if b't="e"' not in xml and not re.search(rb"<(?:\w+:)?f\b", xml):
        return rows
    for attributes, body in _ERROR_OR_FORMULA.findall(xml):
        result, address = _RESULT.search(body), _ADDRESS.search(attributes)
        if address and (b't="e"' in attributes or not (result or b't="str"' in attributes)):
            row, place = int(address[2]), _column_number(address[1])
            rows += [[] for _ in range(row - len(rows))]
            rows[row - 1] += [""] * (place - len(rows[row - 1]))
            rows[row - 1][place - 1] = result[1].decode() if result else UNCALCULATED
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _require_unmerged(source: Source, sheet: CalamineSheet, header: int) -> None:
    for (top, _), (bottom, _) in sorted(sheet.merged_cell_ranges or []):
        if bottom > header:
            remedy = "All but the first would be read as missing. Unmerge them, and fill in each."
            raise source.refusal("This row has merged cells.", remedy, top + 1)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
