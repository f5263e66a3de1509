"""What the columns of one file have in common, and how their values are named in a message."""

from functools import cached_property

import numpy as np

from sap_cli.data.readers import dates, numbers
from sap_cli.data.readers.raw import RawColumn, RawTable, Reading, sample
from sap_cli.data.readers.source import Source
from sap_cli.faults import EXAMPLES_SHOWN, Concern, Fault, WarningCode, some

USUALLY_MISSING = ("NA", ".")
CORRECT_OR_LIST = "Correct the data, or list what means missing under `missing_values`"


class File:
    """One file while its columns are given their types."""

    def __init__(self, source: Source, table: RawTable, id: str | None) -> None:
        self.source, self.spec, self.table = source, source.spec, table
        self.id = next((column for column in table.columns if id and column.name.casefold() == id.casefold()), None)
        self.missing = set(
            map(str.strip, USUALLY_MISSING if self.spec.missing_values is None else self.spec.missing_values)
        )
        self._samples = [
            self._typed_text(column) for column in table.columns if column.stored is None and column is not self.id
        ]

    def _typed_text(self, column: RawColumn) -> list[str]:
        """Only what someone typed shows the file's habits. A cell that holds a number or a date does not."""
        texts = sample(column.spellings)
        return [text for text in texts if text and text not in self.missing and text not in column.cell_kinds]

    @cached_property
    def likely_mark(self) -> str | None:
        """The decimal mark that the file's columns suggest. None where they leave `1.234` open."""
        shown = set().union(*map(numbers.marks_shown, self._samples))
        if len(shown) == 1:
            return shown.pop()
        return None if shown or self.table.has_semicolons else "."

    @cached_property
    def date_style(self) -> dates.DateStyle:
        """The order of day and month that the plan states or the file's columns show, and the time zone."""
        shown = set().union(*map(dates.orders_shown, self._samples))
        zone = self.spec.time_zone and str(self.spec.time_zone)
        return dates.DateStyle(self.spec.date_order, shown.pop() if len(shown) == 1 else None, zone)

    def numbers(self, column: RawColumn, spellings: list[str] | None = None) -> Reading:
        """A column's spellings, or some of them, as numbers. A cell that holds a number is never ambiguous."""
        spellings = column.spellings if spellings is None else spellings
        stated = "." if column.stored == "typed" else numbers.MARKS.get(self.spec.decimal_mark or "")
        if not column.cell_kinds:
            return numbers.read_numbers(spellings, stated, self.likely_mark)
        is_cell = [column.cell_kinds.get(text) == "number" for text in spellings]
        typed = ["0" if cell else text for text, cell in zip(spellings, is_cell, strict=True)]
        reading = numbers.read_numbers(typed, stated, self.likely_mark)
        for at in np.flatnonzero(is_cell).tolist():
            reading.values[at] = float(spellings[at])
        return reading

    def fault(self, column: RawColumn, rows: np.ndarray, problem: str, remedy: str) -> Fault:
        """Name the values in these rows, each with its participant and line."""

        def named(row: int) -> str:
            who = f"participant {self.id.cell(row)}, " if self.id else ""
            return f"'{column.cell(row)}' ({who}{'row' if column.stored else 'line'} {self.table.lines[row]})"

        listed = some([named(row) if place < EXAMPLES_SHOWN else "" for place, row in enumerate(rows.tolist())])
        cause = f"Column '{column.name}' {problem}: {listed}."
        return Fault(str(self.source.path), int(self.table.lines[rows[0]]), cause, remedy, column=column.name)

    def concern(self, code: WarningCode, column: RawColumn, problem: str, shown: str, remedy: str) -> Concern:
        """A warning about a column. Its values go in `shown` alone, which a blind command leaves out."""
        cause = f"Column '{column.name}' {problem}: {shown}."
        return Concern(str(self.source.path), None, cause, remedy, code=code, about=column.name, column=column.name)
