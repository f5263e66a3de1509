"""Find the header of a text file or a sheet, and tidy the columns under it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sap_cli.data.readers.raw import RawTable
from sap_cli.data.readers.source import Source
from sap_cli.faults import counted, some

ROWS_SEARCHED = 100
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")


def find_header(source: Source, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> int:
    """Its position among the first rows: the first to hold a name from the plan, or else to be mostly filled."""
    filled = [sum(map(bool, row)) for row in rows]
    if not any(filled):
        raise source.refusal("There is nothing in this file.", "It needs a header, and a row for each record.")
    if wanted := source.spec.header_line:
        if wanted not in lines or not filled[lines.index(wanted)]:
            raise source.refusal(f"Line {wanted} names no columns.", "Correct `header_line`.")
        return lines.index(wanted)
    full = [position for position, count in enumerate(filled) if count > max(filled) / 2]
    named = [position for position in full if names_a_column(source, rows[position])]
    header = (named or full)[0]
    if above := sum(map(bool, filled[:header])):
        source.notice(
            f"has its header on line {lines[header]}; {counted(above, 'line')} above it went unread. "
            "If that is wrong, set `header_line`."
        )
    return header


def names_a_column(source: Source, row: Sequence[str]) -> bool:
    return any(cell.strip().casefold() in source.known_names for cell in row)


def tidied(source: Source, table: RawTable, header_line: int) -> RawTable:
    """The table without its empty rows and its nameless columns."""
    kept = np.zeros(len(table.lines), bool)
    for column in table.columns:
        if not kept.all():
            kept |= column.rows_with(map(bool, column.spellings))
    nameless = [
        place
        for place, column in enumerate(table.columns, 1)
        if not column.name and column.rows_with(map(bool, column.spellings)).any()
    ]
    if nameless:
        source.notice(f"has values but no name on line {header_line} for column {some(nameless)}, which went unread.")
    columns = [column for column in table.columns if column.name]
    if not kept.all():
        columns = [replace(column, codes=column.codes[kept]) for column in columns]
    require_distinct_names(source, [column.name for column in columns], header_line)
    table = replace(table, columns=columns, lines=table.lines[kept])
    _require_no_totals(source, table)
    return table


def _require_no_totals(source: Source, table: RawTable) -> None:
    """A row of sums below the data would count as one more person."""
    if table.columns and len(table.lines) > 1 and not all(column.cell(-1) for column in table.columns):
        first = table.columns[0]
        word = first.cell(-1)
        if (
            word.casefold().rstrip(":") in _TOTALS
            and first.rows_with(text == word for text in first.spellings).sum() == 1
        ):
            raise source.refusal(
                f"The last row begins with '{word}', so it is no record.", "Remove it.", int(table.lines[-1])
            )


def require_distinct_names(source: Source, names: list[str], line: int | None = None) -> None:
    counts = Counter(map(str.casefold, names))
    if repeated := list(dict.fromkeys(f"'{name}'" for name in names if counts[name.casefold()] > 1)):
        remedy = "Give each column its own name; letter case does not tell them apart."
        raise source.refusal(f"Duplicate column name: {some(repeated)}.", remedy, line)
