"""Give each column of a file its type: the one that the dictionary declares, or else the one that its values show."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from sap_cli.data.readers import dates, durations, levels, numbers, value_labels
from sap_cli.data.readers.date_columns import date_hints, read_date_column
from sap_cli.data.readers.doubtful_text import doubt_about_text, durations_as_text
from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.file_context import CORRECT_OR_LIST, USUALLY_MISSING, File
from sap_cli.data.readers.likely_codes import likely_codes
from sap_cli.data.readers.lookalikes import lookalikes, merged_codes, printed_as_typed
from sap_cli.data.readers.missing import blank_rows, without_missing
from sap_cli.data.readers.mixed_cells import half_swapped_dates, mixed_cells
from sap_cli.data.readers.raw import RawColumn, Reading, sample
from sap_cli.data.table import Column
from sap_cli.data.yes_no import NO, YES
from sap_cli.faults import Fault, counted, suggest
from sap_cli.plan.base import NUMBER, canonical
from sap_cli.results import Caption

_WHOLE_IDS = re.compile(r"(?:(?:0|[1-9][0-9]{0,14})\0)*+")


class TypedColumn:
    """`column` describes it, `values` holds its rows, and `faults` lists what breaks the dictionary."""

    def __init__(self, raw: RawColumn, expected: Expectation, file: File) -> None:
        self.expected, self.file = expected, file
        self.faults: list[Fault] = []
        self.doubt: Fault | None = None
        self.as_condition: dict[str, str] = {}
        self.printed: dict[str, str] = {}
        raw, self.concerns = value_labels.without_blank_labels(raw, expected, file)
        self.concerns += value_labels.labels_that_disagree(raw, expected, file)
        if value_labels.has_numbers_for_labels(raw):
            raw = value_labels.as_labels(raw)
        self.blank_rows = blank_rows(raw, expected, file) if expected.blank is not None else None
        self.raw = self._without_missing(raw)
        is_labelled = bool(raw.value_labels) and self._apply_value_labels()
        self.reading = self._read()
        if is_labelled and self.reading.kind == "number":
            self.reading.kind = "category"
        self._inspect()

    def _without_missing(self, raw: RawColumn) -> RawColumn:
        raw, concerns = without_missing(raw, self.expected, self.file)
        self.concerns += concerns
        return raw

    def _apply_value_labels(self) -> bool:
        """Whether the labels make the column a category."""
        labelled = value_labels.with_value_labels(self.raw, self.expected, self.file)
        self.raw = self._without_missing(labelled.column)
        self.as_condition, self.doubt = labelled.as_condition, labelled.doubt
        self.concerns += labelled.concerns
        return labelled.is_category

    def _inspect(self) -> None:
        """Look for what was read without trouble, and yet may be wrong."""
        raw, expected, file = self.raw, self.expected, self.file
        if self.reading.kind == "text":
            # As a condition, the NA among Y and N is unknown.
            self.as_condition |= dict.fromkeys(sorted(set(USUALLY_MISSING).intersection(raw.spellings)), "")
        if self.blank_rows is not None and self.blank_rows.any():
            blanks = counted(self.blank_rows.sum(), "row")
            self.reading.remarks.append(f"is blank in {blanks}, read as {str(expected.blank).lower()}.")
        if self.doubt or self.faults:
            return
        self.doubt = half_swapped_dates(raw, file)
        self.concerns += mixed_cells(raw, expected, file) + likely_codes(raw, self.reading, expected, file)

    @property
    def column(self) -> Column:
        """Its kind, labels and warnings, with what the dictionary says about it."""
        raw = self.raw
        remarks = (
            f"Column '{raw.name}' of {self.file.source.path.name} {text}" for text in raw.remarks + self.reading.remarks
        )
        labels = {code: label for code, label in raw.value_labels.items() if code != label}
        column = Column(
            raw.name,
            self.reading.kind,
            Caption(raw.label or raw.name, self.reading.unit, self.printed | labels),
            declared=bool(self.reading.unit),
            order=tuple(raw.value_labels),
            remarks=tuple(dict.fromkeys(remarks)),
            concerns=tuple(self.concerns),
            as_condition=tuple(self.as_condition.items()),
        )
        column = column.described_by(self.expected.spec)
        if self.expected.is_id and (self.reading.kind, column.kind) != ("number", "category"):
            return replace(column, kind=self.reading.kind)
        return replace(column, doubt=self.doubt)

    @property
    def values(self) -> pd.Series:
        """One value for each row. Whole numbers stay whole, even beside missing values."""
        values, codes = self.reading.values, self.raw.codes
        if self.reading.kind == "boolean":
            flags = pd.Series(pd.array(values, "boolean").take(codes, allow_fill=True))
            return flags if self.blank_rows is None else flags.mask(self.blank_rows, self.expected.blank)
        rows = pd.api.extensions.take(values, codes, allow_fill=True)
        if values.dtype == float and _are_whole(values[~np.isnan(values)]):
            blank = np.isnan(rows)
            return pd.Series(pd.arrays.IntegerArray(np.where(blank, 0, rows).astype(np.int64), blank))
        return pd.Series(rows, dtype=rows.dtype)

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
        remedy = f"{CORRECT_OR_LIST}."
        if declared == "number":
            reading = self.file.numbers(self.raw)
            is_stored_so = "duration" in self.raw.cell_kinds.values()
            if reading.failed.all() and (is_stored_so or durations.could_be_durations(self.raw.spellings)):
                reading = durations.read_durations(self.raw.spellings)
            self.concerns += merged_codes(self.raw, reading, self.expected, self.file)
        elif declared == "boolean":
            reading = _booleans(self.raw.spellings, YES, NO)
            remedy = f"A boolean is 0/1, Y/N, yes/no, true/false or Checked/Unchecked. {remedy}"
        else:
            reading = read_date_column(self.raw, self.expected, self.file, serials=self.raw.stored is None)
            remedy = date_hints(self.raw, reading, self.expected, self.file) + remedy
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
        as_numbers = self.file.numbers(self.raw)
        if not declared:
            is_plain = bool(self.raw.spellings) and not as_numbers.failed.any() and as_numbers.ambiguous is None
            if is_plain and not numbers.code_among(self.raw.spellings, as_numbers.values):
                return self._numbers_or_codes(as_numbers)
            return self._names()
        names = levels.matched(self.raw.spellings, self.expected.levels)
        are_numbers = all(NUMBER.fullmatch(level) and canonical(level) == level for level in declared)
        remarks = levels.respelling(self.raw.spellings, names)
        if are_numbers and as_numbers.ambiguous is None:
            strays = ~np.isin(as_numbers.values, [float(level) for level in declared])
            reading = Reading("category", np.where(strays, np.nan, as_numbers.values), as_numbers.remarks)
            self.concerns += merged_codes(self.raw, reading, self.expected, self.file)
        else:
            strays = np.array([name not in declared for name in names], bool)
            reading = Reading(
                "category", np.array([name if name in declared else None for name in names], object), remarks
            )
        if strays.any():
            first = self.raw.cell(self.raw.rows_of(strays)[0])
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
                return self._numbers_or_codes(reading) if reading.kind == "number" else reading
            break
        return self._names()

    def _numbers_or_codes(self, reading: Reading) -> Reading:
        """Numbers that name groups keep their spelling, so that ward 1.10 is not ward 1.1."""
        spellings, expected = self.raw.spellings, self.expected
        is_code = not reading.unit and (expected.names_groups or bool(expected.asked_for))
        is_calculated_with = "number" in expected.uses and expected.type is None
        pairs = lookalikes(spellings, reading.values) if is_code else []
        if is_code and not pairs:
            self.printed = printed_as_typed(spellings, reading.values) if expected.names_groups else {}
            return reading
        if not is_code or is_calculated_with:
            self.concerns += merged_codes(self.raw, reading, expected, self.file)
            return reading
        twins = {text for pair in pairs for text in pair}
        is_twin = np.array([text in twins for text in spellings])
        names_a_twin = (is_twin & np.isin(reading.values, expected.numbers_named)).any()
        unquoted_constants = set(expected.compared_with) - set(expected.asked_for)
        if names_a_twin and unquoted_constants:
            remedy = "Put the code in single quotes, as in ward = '1.10'."
            self.doubt = self._fault(is_twin, "is compared with a number that is two of its codes", remedy)
        remark = (
            f"is text, to keep '{pairs[0][0]}' apart from '{pairs[0][1]}'. If they are one, declare `type: number`."
        )
        return _text(spellings, [remark])

    def _candidates(self) -> Iterator[Reading]:
        spellings, few = self.raw.spellings, sample(self.raw.spellings)
        if "moment" in self.expected.uses and self.raw.stored is None:
            yield read_date_column(self.raw, self.expected, self.file, serials=True)
        if self._holds_durations(few):
            yield durations.read_durations(spellings)
        if not self.file.numbers(self.raw, few).failed.all():
            yield self.file.numbers(self.raw)
        if any(map(dates.looks_like_date, few)):
            yield read_date_column(self.raw, self.expected, self.file, serials=False)
        if not dates.read_times(few).failed.any():
            yield dates.read_times(spellings)
        if not _booleans(few, ("true",), ("false",)).failed.any():
            yield _booleans(spellings, ("true",), ("false",))

    def _holds_durations(self, few: list[str]) -> bool:
        """The file says so, or the column has lengths such as 36:00:00 that no clock shows."""
        if "duration" in self.raw.cell_kinds.values():
            return True
        if not any(map(durations.has_seconds, few)) or durations.read_durations(few).failed.all():
            return False
        are_durations = ~durations.read_durations(self.raw.spellings).failed
        return bool((are_durations & dates.read_times(self.raw.spellings).failed).any())

    def _names(self) -> Reading:
        spellings = self.raw.spellings
        self.doubt = self.doubt or doubt_about_text(self.raw, self.expected, self.file)
        self.concerns += durations_as_text(self.raw, self.expected, self.file)
        names = levels.unified(spellings, self._counts, self.expected.levels or self.expected.compared_with)
        return _text(names, levels.respelling(spellings, names))

    @cached_property
    def _counts(self) -> np.ndarray:
        return self.raw.rows_per_spelling()

    def _is_mostly(self, fits: np.ndarray) -> bool:
        """By rows or by distinct values, since one stray such as `<5` may fill most rows."""
        distinct = set(compress(self.raw.spellings, fits.tolist()))
        return 2 * self._counts[fits].sum() >= self._counts.sum() or 2 * len(distinct) > len(set(self.raw.spellings))

    def _strays(self, reading: Reading) -> Fault:
        hints = date_hints(self.raw, reading, self.expected, self.file)
        remedy = f"{hints}{CORRECT_OR_LIST}, or declare the column's `type` as `category` or `text`."
        if reading.unit:
            return self._fault(reading.failed, "has other values among its durations", remedy)
        noun = "numbers" if reading.kind == "number" else "dates"
        return self._fault(reading.failed, f"has text among its {noun}", remedy)

    def _ambiguity(self, reading: Reading) -> Fault:
        which = np.arange(len(self.raw.spellings)) == reading.ambiguous
        return self._fault(which, "is ambiguous", reading.remedy)

    def _fault(self, spellings: np.ndarray, problem: str, remedy: str) -> Fault:
        return self.file.fault(self.raw, self.raw.rows_of(spellings), problem, remedy)


def _text(spellings: list[str], remarks: list[str] | None = None) -> Reading:
    return Reading("text", np.array(spellings, object), remarks or [])


def _booleans(spellings: list[str], yes: tuple[str, ...], no: tuple[str, ...]) -> Reading:
    meanings = dict.fromkeys(yes, True) | dict.fromkeys(no, False)
    return Reading("boolean", np.array([meanings.get(canonical(text.lower())) for text in spellings], object))


def _are_whole(values: np.ndarray) -> bool:
    return bool(((values == np.trunc(values)) & (np.abs(values) < 2**53)).all())
