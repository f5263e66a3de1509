"""Find the header of a text file or a sheet, and tidy the columns under it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sap_cli.data.readers.raw import RawColumn, RawTable
from sap_cli.data.readers.source import Source
from sap_cli.faults import counted, some
from sap_cli.plan.base import NUMBER

ROWS_SEARCHED = 100
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")


def find_header(source: Source, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> int:
    """Its position among the first rows: the one most like the plan's names, or else the first mostly filled."""
    filled = [sum(map(bool, row)) for row in rows]
    if not any(filled):
        raise source.refusal("There is nothing in this file.", "It needs a header, and a row for each record.")
    if wanted := source.spec.header_line:
        if wanted not in lines or not filled[lines.index(wanted)]:
            raise source.refusal(f"Line {wanted} names no columns.", "Correct `header_line`.")
        return lines.index(wanted)
    full = [position for position, count in enumerate(filled) if count > max(filled) / 2]
    named = [position for position in full if names_a_column(source, rows[position])]
    if named:
        header = max(named, key=lambda position: _likeness_to_the_plan(source, rows[position]))
        _require_one_header(source, rows, lines, header)
    else:
        header = full[0] + _is_a_row_of_labels(rows[full[0] : full[0] + 3])
    if above := sum(map(bool, filled[:header])):
        source.notice(
            f"has its header on line {lines[header]}; {counted(above, 'line')} above it went unread. "
            "If that is wrong, set `header_line`."
        )
    return header


def names_a_column(source: Source, row: Sequence[str]) -> bool:
    """Whether a row holds the name of a column that the plan declares."""
    return any(cell.strip().casefold() in source.known.columns for cell in row)


def _likeness_to_the_plan(source: Source, row: Sequence[str]) -> tuple[bool, int, int]:
    """A label may equal a name, so a row is judged by the id, then by its names, then by their letter case."""
    known = source.known
    cells = {cell.strip() for cell in row}
    folded = {cell.casefold() for cell in cells}
    named = folded & (known.columns | {word.casefold() for word in known.words})
    return known.id in folded, len(named), len(cells & known.words)


def _require_one_header(source: Source, rows: Sequence[Sequence[str]], lines: Sequence[int], header: int) -> None:
    """A second heading under the first would be read as a participant."""
    for upper, lower in zip(rows[header], rows[header + 1] if header + 1 < len(rows) else (), strict=False):
        if upper.casefold() == lower.casefold() == source.known.id:
            cause = f"Lines {lines[header]} and {lines[header + 1]} both name the column '{lower}'."
            remedy = f"If the second holds the names, set `header_line: {lines[header + 1]}`. Otherwise remove it."
            raise source.refusal(cause, remedy, lines[header + 1])


def _is_a_row_of_labels(rows: Sequence[Sequence[str]]) -> bool:
    """Whether three rows look like phrases, then distinct names, then data with numbers."""
    if len(rows) < 3:
        return False
    labels, names, data = rows
    are_names = all(map(str.isidentifier, names)) and len(set(names)) == len(names) > 2
    has_phrases = any(" " in label for label in labels)
    return are_names and has_phrases and sum(bool(NUMBER.fullmatch(cell)) for cell in data) >= 2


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
    table = replace(table, columns=_numbered_if_repeated(columns), lines=table.lines[kept])
    _require_no_totals(source, table)
    return table


def _numbered_if_repeated(columns: list[RawColumn]) -> list[RawColumn]:
    """REDCap ends every form with a column headed `Complete?`. They become `Complete? (1)`, `Complete? (2)`, …"""
    totals = Counter(column.name.casefold() for column in columns)
    seen: Counter[str] = Counter()
    numbered = []
    for column in columns:
        heading = column.name.casefold()
        seen[heading] += 1
        if totals[heading] > 1:
            column = replace(column, name=f"{column.name} ({seen[heading]})", shared_heading=column.name)
        numbered.append(column)
    return numbered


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
    """Refuse a file in which two columns have one name, in any letter case."""
    counts = Counter(map(str.casefold, names))
    if repeated := list(dict.fromkeys(f"'{name}'" for name in names if counts[name.casefold()] > 1)):
        remedy = "Give each column its own name; letter case does not tell them apart."
        raise source.refusal(f"Duplicate column name: {some(repeated)}.", remedy, line)
