"""Give each column of a file its type: the one that the dictionary declares, or else the one that its values show."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from sap_cli.data.expressions import NO, YES
from sap_cli.data.readers import dates, levels, numbers
from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.raw import RawColumn, RawTable, Reading, sample
from sap_cli.data.readers.source import Source
from sap_cli.data.readers.value_labels import with_value_labels
from sap_cli.data.table import Column
from sap_cli.faults import Fault, counted, some, suggest
from sap_cli.plan.base import NUMBER, canonical
from sap_cli.results import Caption

USUALLY_MISSING = ("NA", ".")
_EXCEL_ERROR = re.compile(r"#(?:N/A|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|UNCALCULATED)!|NAME\?|###+)")
_WHOLE_IDS = re.compile(r"(?:(?:0|[1-9][0-9]{0,14})\0)*+")
_CORRECT = "Correct the data, or list what means missing under the table's `missing_values`"


class File:
    """What the columns of one file have in common."""

    def __init__(self, source: Source, table: RawTable, id: str | None) -> None:
        self.source, self.spec, self.table = source, source.spec, table
        self._id = next((column for column in table.columns if id and column.name.casefold() == id.casefold()), None)
        self.missing = {
            "",
            *map(str.strip, USUALLY_MISSING if self.spec.missing_values is None else self.spec.missing_values),
        }
        self._samples = [
            [text for text in sample(column.spellings) if text not in self.missing]
            for column in table.columns
            if column.stored is None and column is not self._id
        ]

    @cached_property
    def likely_mark(self) -> str | None:
        shown = set().union(*map(numbers.marks_shown, self._samples))
        if len(shown) == 1:
            return shown.pop()
        return None if shown or self.table.has_semicolons else "."

    @cached_property
    def date_style(self) -> dates.DateStyle:
        shown = set().union(*map(dates.orders_shown, self._samples))
        zone = self.spec.time_zone and str(self.spec.time_zone)
        return dates.DateStyle(self.spec.date_order, shown.pop() if len(shown) == 1 else None, zone)

    def fault(self, column: RawColumn, rows: np.ndarray, problem: str, remedy: str) -> Fault:
        """Name the values in these rows, each with its participant and line."""

        def named(row: int) -> str:
            who = f"participant {self._id.cell(row)}, " if self._id else ""
            return f"'{column.cell(row)}' ({who}{'row' if column.stored else 'line'} {self.table.lines[row]})"

        listed = some([named(row) if place < 5 else "" for place, row in enumerate(rows.tolist())])
        cause = f"Column '{column.name}' {problem}: {listed}."
        return Fault(str(self.source.path), int(self.table.lines[rows[0]]), cause, remedy)


class TypedColumn:
    """`column` describes it, `values` holds its rows, and `faults` lists what breaks the dictionary."""

    def __init__(self, raw: RawColumn, expected: Expectation, file: File) -> None:
        self.expected, self.file = expected, file
        self.faults: list[Fault] = []
        self.doubt: Fault | None = None
        self.raw = self._without_missing(raw)
        is_labelled = False
        if raw.value_labels:
            self.raw, is_labelled = with_value_labels(self.raw, expected)
            self.raw = self._without_missing(self.raw)
        self.reading = self._read()
        if is_labelled and self.reading.kind == "number":
            self.reading.kind = "category"

    @property
    def column(self) -> Column:
        raw = self.raw
        remarks = (
            f"Column '{raw.name}' of {self.file.source.path.name} {text}" for text in raw.remarks + self.reading.remarks
        )
        labels = {code: label for code, label in raw.value_labels.items() if code != label}
        caption = Caption(raw.label or raw.name, levels=labels)
        column = Column(raw.name, self.reading.kind, caption, order=tuple(raw.value_labels), remarks=tuple(remarks))
        column = column.described_by(self.expected.spec)
        if self.expected.is_id and (self.reading.kind, column.kind) != ("number", "category"):
            return replace(column, kind=self.reading.kind)
        return replace(column, doubt=self.doubt)

    @property
    def values(self) -> pd.Series:
        values, codes = self.reading.values, self.raw.codes
        if self.reading.kind == "boolean":
            return pd.Series(pd.array(values, "boolean").take(codes, allow_fill=True))
        rows = pd.api.extensions.take(values, codes, allow_fill=True)
        if values.dtype == float and _are_whole(values[~np.isnan(values)]):
            blank = np.isnan(rows)
            return pd.Series(pd.arrays.IntegerArray(np.where(blank, 0, rows).astype(np.int64), blank))
        return pd.Series(rows, dtype=rows.dtype)

    def _without_missing(self, raw: RawColumn) -> RawColumn:
        """Only the spellings that some row holds. The code of a missing value is -1."""
        missing = self.file.missing.difference(self.expected.levels) | {""}
        if self.expected.is_id:
            missing &= {"", *USUALLY_MISSING}  # A code such as 99 may well be someone's id.
        counts = _rows_per_spelling(raw)
        is_missing = np.zeros(len(counts), bool)
        if not missing.isdisjoint(raw.spellings):
            is_missing = np.fromiter(map(missing.__contains__, raw.spellings), bool, len(counts))
        if codes := [float(text) for text in missing if NUMBER.fullmatch(text)]:
            # A code such as -99 is the same code when it is written -99.0.
            is_missing |= np.isin(self._numbers(raw).values, codes)
        words = [at for at in np.flatnonzero(is_missing & (counts > 0)).tolist() if raw.spellings[at]]
        remarks = list(raw.remarks)
        if words and self.file.spec.missing_values is None:
            found = " or ".join(sorted({f"'{raw.spellings[at]}'" for at in words}))
            remarks.append(f"has {found} in {counted(counts[words].sum(), 'row')}, read as missing.")
        kept = ~is_missing & (counts > 0)
        if kept.all():
            return raw
        recoded = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[raw.codes]
        return replace(raw, spellings=list(compress(raw.spellings, kept.tolist())), codes=recoded, remarks=remarks)

    def _read(self) -> Reading:
        declared, spellings = self.expected.type, self.raw.spellings
        if self.expected.is_id:
            return self._ids()
        if declared == "text":
            return _text(spellings)
        if declared == "category":
            return self._category()
        if declared:
            return self._declared(declared)
        return self._inferred() if spellings else Reading("unknown", np.empty(0))

    def _ids(self) -> Reading:
        spellings = self.raw.spellings
        if self.expected.type != "text" and _WHOLE_IDS.fullmatch("\0".join([*spellings, ""])):
            return Reading("number", np.fromiter(map(float, spellings), float, len(spellings)))
        return _text(spellings)

    def _declared(self, declared: str) -> Reading:
        remedy = f"{_CORRECT}."
        if declared == "number":
            reading = self._numbers(self.raw)
        elif declared == "boolean":
            reading = _booleans(self.raw.spellings, YES, NO)
            remedy = f"A boolean is 0/1, Y/N, yes/no or true/false. {remedy}"
        else:
            reading = self._dates(serials=self.raw.stored is None)
            remedy = f"{self._clock_hint(reading)}{remedy}"
            if declared == "date" and reading.kind == "datetime":
                reading.values[dates.has_time(reading.values)] = np.datetime64("NaT")
                remedy = f"For a time of day, declare `type: datetime`. {remedy}"
        if reading.ambiguous is not None:
            self.faults.append(self._ambiguity(reading))
        elif reading.failed.any():
            self.faults.append(self._fault(reading.failed, f"is declared a {declared}, but holds", remedy))
        return reading

    def _category(self) -> Reading:
        """Numbers stay numbers, so that `grade >= 2` works."""
        declared = self.expected.spec.levels if self.expected.spec else None
        as_numbers = self._numbers(self.raw)
        if not declared:
            is_plain = bool(self.raw.spellings) and not as_numbers.failed.any() and as_numbers.ambiguous is None
            if is_plain and not numbers.code_among(self.raw.spellings, as_numbers.values):
                return as_numbers
            return self._names()
        names = levels.matched(self.raw.spellings, self.expected.levels)
        are_numbers = all(NUMBER.fullmatch(level) and canonical(level) == level for level in declared)
        remarks = levels.respelling(self.raw.spellings, names)
        if are_numbers and as_numbers.ambiguous is None:
            strays = ~np.isin(as_numbers.values, [float(level) for level in declared])
            reading = Reading("category", np.where(strays, np.nan, as_numbers.values), as_numbers.remarks)
        else:
            strays = np.array([name not in declared for name in names], bool)
            reading = Reading(
                "category", np.array([name if name in declared else None for name in names], object), remarks
            )
        if strays.any():
            first = self.raw.cell(self._rows(strays)[0])
            remedy = f"{suggest(first, declared)} Correct the data, or add to its `levels`."
            self.faults.append(self._fault(strays, "has values outside its levels", remedy))
        return reading

    def _inferred(self) -> Reading:
        spellings = self.raw.spellings
        words = [level for level in self.expected.levels if not NUMBER.fullmatch(level)]
        is_text = self.raw.stored == "text" and "moment" not in self.expected.uses
        if is_text or (words and not set(words).isdisjoint(levels.matched(spellings, words))):
            return self._names()
        for reading in self._candidates():
            if reading.failed.any() and (reading.kind in ("boolean", "time") or not self._is_mostly(~reading.failed)):
                continue
            if reading.ambiguous is not None:
                self.doubt = self._ambiguity(reading)
            elif reading.failed.any():
                self.doubt = self._strays(reading)
            elif reading.kind == "number" and (code := numbers.code_among(spellings, reading.values)):
                return _text(spellings, [f"is text, to keep '{code}' as typed. If it is not, declare `type: number`."])
            else:
                return reading
            break
        return self._names()

    def _candidates(self) -> Iterator[Reading]:
        spellings, few = self.raw.spellings, sample(self.raw.spellings)
        if "moment" in self.expected.uses and self.raw.stored is None:
            yield self._dates(serials=True)
        if not self._numbers(replace(self.raw, spellings=few)).failed.all():
            yield self._numbers(self.raw)
        if any(map(dates.looks_like_date, few)):
            yield self._dates(serials=False)
        if not dates.read_times(few).failed.any():
            yield dates.read_times(spellings)
        if not _booleans(few, ("true",), ("false",)).failed.any():
            yield _booleans(spellings, ("true",), ("false",))

    def _names(self) -> Reading:
        spellings = self.raw.spellings
        self.doubt = self.doubt or self._spreadsheet_errors() or self._numbers_with_a_unit()
        names = levels.unified(spellings, self._counts, self.expected.levels or self.expected.compared_with)
        return _text(names, levels.respelling(spellings, names))

    def _spreadsheet_errors(self) -> Fault | None:
        if "#" not in "".join(self.raw.spellings):
            return None
        errors = np.array([bool(_EXCEL_ERROR.fullmatch(text)) for text in self.raw.spellings])
        return self._fault(errors, "holds spreadsheet errors", f"{_CORRECT}.") if errors.any() else None

    def _numbers_with_a_unit(self) -> Fault | None:
        """Weights typed as `70 kg` would otherwise enter a model as dozens of categories."""
        if self.expected.type or self.expected.compared_with or not numbers.have_one_unit(sample(self.raw.spellings)):
            return None
        remedy = "Remove it from the data, or declare the column's `type` as `category` or `text`."
        return self._fault(np.ones(len(self.raw.spellings), bool), "has a unit beside its numbers", remedy)

    def _numbers(self, raw: RawColumn) -> Reading:
        stated = "." if raw.stored == "typed" else numbers.MARKS.get(self.file.spec.decimal_mark or "")
        return numbers.read_numbers(raw.spellings, stated, self.file.likely_mark)

    def _dates(self, serials: bool) -> Reading:
        style = self.file.date_style
        reading = dates.read_dates(
            self.raw.spellings, replace(style, time_zone=None) if self.expected.type == "date" else style, serials
        )
        # Many programs store a date as its midnight.
        if not reading.has_zone and not dates.has_time(reading.values).any():
            reading.kind = "date"
        if reading.has_zone:
            reading.remarks.append("was converted to UTC, so that an interval is the time that really passed.")
        elif reading.kind == "datetime":
            reading.remarks.append("has no time zone. If an interval can span a change of the clocks, set `time_zone`.")
        return reading

    @cached_property
    def _counts(self) -> np.ndarray:
        return _rows_per_spelling(self.raw)

    def _is_mostly(self, fits: np.ndarray) -> bool:
        """By rows or by distinct values, since one stray such as `<5` may fill most rows."""
        distinct = set(compress(self.raw.spellings, fits.tolist()))
        return 2 * self._counts[fits].sum() >= self._counts.sum() or 2 * len(distinct) > len(set(self.raw.spellings))

    def _strays(self, reading: Reading) -> Fault:
        remedy = f"{self._clock_hint(reading)}{_CORRECT}, or declare the column's `type` as `category` or `text`."
        noun = "numbers" if reading.kind == "number" else "dates"
        return self._fault(reading.failed, f"has text among its {noun}", remedy)

    def _clock_hint(self, reading: Reading) -> str:
        in_zone = reading.kind == "datetime" and self.file.spec.time_zone
        return "A time in the hour when the clocks change needs its offset. " if in_zone else ""

    def _ambiguity(self, reading: Reading) -> Fault:
        which = np.arange(len(self.raw.spellings)) == reading.ambiguous
        return self._fault(which, "is ambiguous", reading.remedy)

    def _rows(self, spellings: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.append(spellings, False)[self.raw.codes])

    def _fault(self, spellings: np.ndarray, problem: str, remedy: str) -> Fault:
        return self.file.fault(self.raw, self._rows(spellings), problem, remedy)


def _rows_per_spelling(raw: RawColumn) -> np.ndarray:
    return np.bincount(raw.codes + 1, minlength=len(raw.spellings) + 1)[1:]


def _text(spellings: list[str], remarks: list[str] | None = None) -> Reading:
    return Reading("text", np.array(spellings, object), remarks or [])


def _booleans(spellings: list[str], yes: tuple[str, ...], no: tuple[str, ...]) -> Reading:
    meanings = dict.fromkeys(yes, True) | dict.fromkeys(no, False)
    return Reading("boolean", np.array([meanings.get(canonical(text.lower())) for text in spellings], object))


def _are_whole(values: np.ndarray) -> bool:
    return bool(((values == np.trunc(values)) & (np.abs(values) < 2**53)).all())
