"""Notice values that look like codes for a missing value, where the plan has not said that they are."""

import re

import numpy as np

from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.file_context import File
from sap_cli.data.readers.raw import RawColumn, Reading
from sap_cli.faults import Concern, counted

_LONG_NINES = (9999, 99999, 999999, 9999999, 99999999, 999999999)
# Castor uses -95 to -99, and the years 2995 to 2999.
_NEGATIVE = (
    *(-66, -77, -88, -95, -96, -97, -98, -99, -99.9, -777, -888, -997, -998, -999, -999.9, -8888),
    *(-nines for nines in _LONG_NINES),
)
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999.9, *_LONG_NINES)
_BESIDE_NINES = (77, 88, 97, 98, 666, 777, 888, 996, 997, 998, 7777, 8888, 9997, 9998, 88888)
_SHORT = (-9, -8, -1, 9)
_CODES = (*_NEGATIVE, *_NINES, *_BESIDE_NINES, *_SHORT)
_NEGATIVE_AS_TEXT = frozenset({*map(str, _NEGATIVE), *(f"##USER_MISSING_{code}##" for code in range(95, 100))})
_FIRST_UNREAL_DAY = np.datetime64("2099-01-01")
_LAST_UNREAL_DAY = np.datetime64("1800-12-31")
# Day zero of spreadsheets and databases.
_EMPTY_DAYS = np.array(["1899-12-30", "1899-12-31", "1900-01-01"], "datetime64[D]")
_MISSING_LABEL = re.compile(
    r"\W*\d*\W*(missing|unknown|refused|(do not|don.?t) know|no answer"
    r"|not (known|done|recorded|available|applicable)|n/?a)",
    re.IGNORECASE,
)
_VISIT_NUMBER = re.compile(r"a?visit_?(n|no|num|number|dy)?", re.IGNORECASE)
_FEWEST_ROWS_FOR_SHORT_CODES = 5


def likely_codes(raw: RawColumn, reading: Reading, expected: Expectation, file: File) -> list[Concern]:
    """A warning, if some values lie far from the rest and are spelt as codes usually are."""
    if expected.is_id or expected.levels or expected.missing_values == () or not raw.spellings:
        return []
    if "visit" in expected.uses or _VISIT_NUMBER.fullmatch(raw.name):
        return []  # Visit 99 is the end of treatment, and visit -1 is screening.
    counts = raw.rows_per_spelling()
    if reading.kind in ("date", "datetime"):
        days = reading.values.astype("datetime64[D]")
        suspects = _unreal_days(days)
        codes = sorted(set(map(str, days[suspects])))
    elif reading.values.dtype == float:
        suspects = _coded_numbers(raw, reading, counts)
        suspects &= ~np.isin(reading.values, expected.numbers_named)
        codes = [f"{code:.10g}" for code in np.unique(reading.values[suspects])]
    else:
        codes = sorted(_NEGATIVE_AS_TEXT.intersection(raw.spellings).difference(expected.asked_for))
        suspects = np.isin(np.array(raw.spellings, object), codes) if codes else np.zeros(len(counts), bool)
    if not codes:
        return []
    rows = counted(counts[suspects].sum(), "row")
    problem = "has what looks like a code for a missing value, which is used as data"
    # A blind command prints the remedy as it stands, so it holds no value from the data.
    remedy = (
        f"If it is one, list it in the `missing_values` of {raw.name} under `columns`. "
        "If it is real, give that column `missing_values: []`."
    )
    return [file.concern("likely_missing_code", raw, problem, f"{' or '.join(codes)} in {rows}", remedy)]


def _unreal_days(days: np.ndarray) -> np.ndarray:
    is_empty_day = np.isin(days, _EMPTY_DAYS)
    # Among dates of birth from that time, 1 January 1900 may be real.
    has_neighbours = (~is_empty_day & (days > _LAST_UNREAL_DAY) & (days < np.datetime64("1905-01-01"))).any()
    return (days >= _FIRST_UNREAL_DAY) | (days <= _LAST_UNREAL_DAY) | (is_empty_day & ~has_neighbours)


def _coded_numbers(raw: RawColumn, reading: Reading, counts: np.ndarray) -> np.ndarray:
    values = reading.values
    suspects = np.zeros(len(values), bool)
    could_be_code = np.isin(values, _CODES)
    is_ordinary = ~could_be_code & ~np.isnan(values)
    if is_ordinary.any():
        others, other_rows = values[is_ordinary], counts[is_ordinary].sum()
        for code in np.unique(values[could_be_code]).tolist():
            is_code = values == code
            if _stands_apart(code, counts[is_code].sum(), others, other_rows):
                suspects |= is_code
    if raw.value_labels:
        # The file's own label settles it. In a category, Unknown is a level like any other.
        for at, text in enumerate(raw.spellings):
            if text in raw.value_labels:
                suspects[at] = reading.kind == "number" and bool(_MISSING_LABEL.fullmatch(raw.value_labels[text]))
    return suspects


def _stands_apart(code: float, rows: int, others: np.ndarray, other_rows: int) -> bool:
    """A saturation of 99 among 95s is real. A pain score of 99 among 7s is not."""
    lowest, highest = others.min(), others.max()
    if code in _NEGATIVE:
        return bool(lowest >= 0 or code < 3 * lowest)
    if code == -1:
        return bool(lowest >= 10 and other_rows >= _FEWEST_ROWS_FOR_SHORT_CODES)
    if code < 0:
        # A change can be -9, but then other changes are negative too.
        return bool(lowest >= 0 and other_rows >= _FEWEST_ROWS_FOR_SHORT_CODES and (rows > 1 or code == -9))
    if code == 9:
        return set(others.tolist()) in ({0, 1}, {1, 2})
    size = max(highest, -lowest)
    if code in _NINES:
        return bool(code > 3 * size or (rows > 1 and code > 1.5 * size))
    return bool(code > 7 * size)
