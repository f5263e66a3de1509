"""CSV, TSV and their like."""

import re
from collections import Counter

import numpy as np

from sap_cli.data.readers.fields import Fields, IrregularQuotes
from sap_cli.data.readers.header import ROWS_SEARCHED, find_header, names_a_column, tidied
from sap_cli.data.readers.raw import RawColumn, RawTable
from sap_cli.data.readers.source import Source
from sap_cli.faults import counted, some

_DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "pipe": "|"}


def read(source: Source) -> RawTable:
    """Read the table below the header. A ragged row or an unclosed quotation mark is refused, with its line."""
    text = source.utf8()
    if not text.endswith(b"\n"):
        source.notice("does not end with a line break. Check that its last row is whole.")
        text += b"\n"
    delimiter = _DELIMITERS[source.spec.delimiter or _likely_delimiter(source, text)]
    try:
        fields = Fields(text, delimiter)
    except IrregularQuotes:
        fields = Fields(_requoted(source, text, delimiter), delimiter)
    top_lines = fields.lines[: ROWS_SEARCHED + (source.spec.header_line or 0)].tolist()
    top_records = [fields.record(position) for position in range(len(top_lines))]
    header = find_header(source, top_records, top_lines)
    names, records = _rectangle(source, fields, header)
    columns = []
    for name, (spellings, codes) in zip(names, fields.columns(records, len(names)), strict=True):
        columns.append(RawColumn(name, spellings, codes))
    table = RawTable(columns, fields.lines[records], has_semicolons=delimiter == ";")
    return tidied(source, table, top_lines[header])


def _likely_delimiter(source: Source, text: bytes) -> str:
    """The one that sets apart a name from the plan, or else gives most lines the same number of fields."""
    start = text[:200_000].decode(errors="ignore")
    # What lies inside quotes says nothing of the delimiter.
    start = re.sub(r'"[^"]*"', lambda quoted: re.sub(r'[",;|\t\n]', "", quoted[0]), start)
    lines = [line for line in start.split("\n")[:ROWS_SEARCHED] if line.strip()] or [""]

    def merit(name: str) -> tuple[bool, int, int]:
        rows = [row for line in lines if len(row := line.split(_DELIMITERS[name])) > 1]
        rows_by_width = Counter(map(len, rows))
        usual_width, agreeing = rows_by_width.most_common(1)[0] if rows else (0, 0)
        return any(names_a_column(source, row) for row in rows), agreeing, usual_width

    best = max(_DELIMITERS, key=merit)
    if best not in ("comma", "tab"):
        source.notice(f"was read with a {best} between values. If that is wrong, set `delimiter`.")
    return best


def _requoted(source: Source, text: bytes, delimiter: str) -> bytes:
    """Drop the spaces around quoted fields, and quote those that hold a mark of their own, as in 5'10"."""
    edge = re.escape(delimiter).encode() + b"\n"
    start_of_field = rb"(?<![^%b])" % edge
    quoted = rb' *("[^"]*(?:""[^"]*)*") *(?=[%b])' % edge
    holds_a_mark = rb'[^"%b]*"[^%b]*' % (edge, edge)

    def regular(field: re.Match[bytes]) -> bytes:
        if field[1]:
            return field[1]
        if field[0].lstrip().startswith(b'"'):
            remedy = "Close it at the end of the value, and double any inside. The file may also be cut short."
            line = text.count(b"\n", 0, field.start()) + 1
            raise source.refusal("A quotation mark opens a value but does not enclose it.", remedy, line)
        return b'"%b"' % field[0].replace(b'"', b'""')

    return re.sub(rb"%b(?:%b|%b)" % (start_of_field, quoted, holds_a_mark), regular, text)


def _rectangle(source: Source, fields: Fields, header: int) -> tuple[list[str], np.ndarray]:
    """The names, and the records below them. All have one width, since a lost or extra field shifts the rest."""
    names = fields.record(header)
    records = np.arange(header + 1, len(fields.lines))
    width = len(names)
    if len(records) and width not in fields.widths[records]:
        width = _width_but_for_trailing_blanks(fields, names, records)
    fits = fields.widths[records] == width
    # A row of another width that holds nothing is only a blank line.
    ragged = [record for record in records[~fits].tolist() if any(fields.record(record))]
    if ragged:
        lines = fields.lines[ragged].tolist()
        cause = f"This row has {counted(fields.widths[ragged[0]], 'field')}, but the header has {len(names)}."
        cause += f" Also ragged: line {some(lines[1:])}." if lines[1:] else ""
        remedy = "Give every row a field for each column, and put quotes round a value that holds the delimiter."
        last = " The file may be cut short." if ragged == [len(fields.lines) - 1] else ""
        raise source.refusal(cause, remedy + last, lines[0])
    return names[:width], records[fits]


def _width_but_for_trailing_blanks(fields: Fields, names: list[str], records: np.ndarray) -> int:
    """Some programs end the header alone with a delimiter, or every row but the header."""
    width = int(np.bincount(fields.widths[records]).argmax())
    usual = records[fields.widths[records] == width]
    if any(names[width:]):
        return len(names)
    for spellings, _ in fields.columns(usual, width)[len(names) :]:
        if any(spellings):
            return len(names)
    return width
