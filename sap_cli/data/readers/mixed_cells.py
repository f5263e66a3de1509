"""Columns of a sheet that mix kinds of cell. A spreadsheet converts some of what is typed, and leaves the rest."""

from collections import Counter

import numpy as np

from sap_cli.data.readers import dates
from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.file_context import File
from sap_cli.data.readers.raw import RawColumn
from sap_cli.faults import Concern, Fault, counted, listed

_MONTHS_IN_A_YEAR = 12


def half_swapped_dates(raw: RawColumn, file: File) -> Fault | None:
    """Typed day first into a month-first sheet, 03/02/2021 becomes 2 March, while 15/02/2021 stays text."""
    if "date" not in raw.cell_kinds.values():
        return None
    cells = [text for text in raw.spellings if raw.cell_kinds.get(text) == "date"]
    months_and_days = [(int(text[5:7]), int(text[8:10])) for text in cells]
    if any(day > _MONTHS_IN_A_YEAR for _, day in months_and_days):
        return None
    if all(month == day for month, day in months_and_days):
        return None
    pairs = [dates.leading_figures(text) for text in raw.spellings]
    in_figures = [pair for pair in pairs if pair]
    if not in_figures or not all(max(pair) > _MONTHS_IN_A_YEAR for pair in in_figures):
        return None
    problem = "may have day and month swapped, since days up to 12 are date cells and later days are text"
    remedy = "Check the date cells against their source. Then make every cell a date, or every cell text."
    return file.fault(raw, raw.rows_of(np.array([pair is not None for pair in pairs])), problem, remedy)


def mixed_cells(raw: RawColumn, expected: Expectation, file: File) -> list[Concern]:
    """A warning, unless the plan shows that it expects numbers beside text."""
    if not raw.cell_kinds:
        return []
    rows_by_kind: Counter[str] = Counter()
    for text, rows in zip(raw.spellings, raw.rows_per_spelling().tolist(), strict=True):
        rows_by_kind[raw.cell_kinds.get(text, "text")] += rows
    if len(rows_by_kind) < 2:
        return []
    kinds = set(rows_by_kind)
    is_described = expected.is_id or bool(expected.levels) or expected.type is not None
    if is_described and kinds <= {"number", "boolean", "text"}:
        return []
    if expected.partial and kinds <= {"date", "number", "text"}:
        return []  # A sheet can hold a partial date only as text, or its year as a number.
    counts = listed([counted(rows, f"{kind} cell") for kind, rows in sorted(rows_by_kind.items())])
    remedy = "Check them against their source, and give every cell of the column one format."
    if kinds <= {"number", "boolean", "text"}:
        remedy = "Check them against their source. If they are right, declare the column's `type`."
    return [
        file.concern(
            "mixed_cells", raw, "mixes kinds of cell, so the spreadsheet may have changed some", counts, remedy
        )
    ]
