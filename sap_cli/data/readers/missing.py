"""Decide which of a column's spellings mean that a value is missing."""

from dataclasses import replace
from itertools import compress

import numpy as np

from sap_cli.data.readers import dates
from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.file_context import USUALLY_MISSING, File
from sap_cli.data.readers.raw import RawColumn, sample
from sap_cli.faults import Concern, counted
from sap_cli.plan.base import NUMBER

_NEVER_TEXT = ("number", "boolean", "date", "datetime")


def without_missing(raw: RawColumn, expected: Expectation, file: File) -> tuple[RawColumn, list[Concern]]:
    """Only the spellings that some row holds, and warnings about what went. The code of a missing value is -1."""
    counts = raw.rows_per_spelling()
    from_table = _meant_by(_words_of_the_table(raw, expected, file), raw, file) & (counts > 0)
    own = _meant_by(set(expected.missing_values or ()) - set(expected.levels), raw, file) & (counts > 0)
    lost = from_table | own
    kept = ~lost & (counts > 0) & np.fromiter(map(bool, raw.spellings), bool, len(counts))
    remarks = list(raw.remarks)
    if lost.any():
        remarks.append(f"has {_listed(raw, lost)} in {counted(counts[lost].sum(), 'row')}, read as missing.")
    if raw.stored == "text" and file.spec.missing_values is None and expected.missing_values is None:
        remarks += _remarks_on_stored_words(raw, kept, expected)
    concerns = _codes_that_may_be_real(raw, from_table & ~own, kept, file)
    if kept.all():
        return replace(raw, remarks=remarks), concerns
    recoded = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[raw.codes]
    spellings = list(compress(raw.spellings, kept.tolist()))
    return replace(raw, spellings=spellings, codes=recoded, remarks=remarks), concerns


def blank_rows(raw: RawColumn, expected: Expectation, file: File) -> np.ndarray:
    """The rows that `blank` fills. A code for a missing value is no blank."""
    is_blank = raw.rows_with(not text for text in raw.spellings)
    if raw.special_rows is not None:
        is_blank &= ~raw.special_rows
    if not is_blank.any() and expected.missing_values is None:
        # R writes every blank as NA, and SAS as a dot.
        is_blank = raw.rows_with(text in USUALLY_MISSING and text in file.missing for text in raw.spellings)
    if expected.blank_is_per_person and file.id:
        people = np.array(file.id.spellings, object)[file.id.codes]
        answered = set(people[~is_blank])
        is_blank &= np.array([person not in answered for person in people], bool)
    return is_blank


def _words_of_the_table(raw: RawColumn, expected: Expectation, file: File) -> set[str]:
    """Those of the table's words for missing that hold in this column."""
    if expected.missing_values == ():
        return set()
    words = file.missing - set(expected.levels)
    if expected.is_id:
        words &= set(USUALLY_MISSING)  # A code such as 99 may well be someone's id.
    present = words.intersection(USUALLY_MISSING).intersection(raw.spellings)
    if present and _could_hold_words(raw, expected, file):
        # A format with types has its own way to say missing, so its text means what it says.
        is_stored = raw.stored == "text" and file.spec.missing_values is None
        asked_for = {text.upper() for text in expected.asked_for}
        words -= present if is_stored else present & asked_for
    return words


def _could_hold_words(raw: RawColumn, expected: Expectation, file: File) -> bool:
    """Among numbers or dates, or outside the levels that the plan lists, NA can only mean missing."""
    if expected.type in _NEVER_TEXT or expected.levels or "moment" in expected.uses:
        return False
    others = [text for text in sample(raw.spellings) if text and text not in file.missing]
    if not others or expected.type == "text":
        return True
    return bool(file.numbers(raw, others).failed.any()) and not all(map(dates.looks_like_date, others))


def _meant_by(words: set[str], raw: RawColumn, file: File) -> np.ndarray:
    """The spellings that are one of these words, the same number or day, or a code with that label."""
    is_meant = np.zeros(len(raw.spellings), bool)
    by_label = {code for code, label in raw.value_labels.items() if label in words and label not in USUALLY_MISSING}
    if not (spelt := words | by_label).isdisjoint(raw.spellings):
        is_meant = np.fromiter(map(spelt.__contains__, raw.spellings), bool, len(is_meant))
    if codes := [float(word) for word in words if NUMBER.fullmatch(word)]:
        is_meant |= np.isin(file.numbers(raw).values, codes)
    days = [word for word in words if dates.looks_like_date(word)]
    if days and any(map(dates.looks_like_date, sample(raw.spellings))):
        style = replace(file.date_style, time_zone=None)
        is_meant |= np.isin(dates.read_dates(raw.spellings, style).values, dates.read_dates(days, style).values)
    return is_meant


def _remarks_on_stored_words(raw: RawColumn, kept: np.ndarray, expected: Expectation) -> list[str]:
    unnamed = set(USUALLY_MISSING) - set(expected.levels) - set(expected.asked_for)
    if unnamed.isdisjoint(raw.spellings):
        return []
    words = kept & np.array([text in unnamed for text in raw.spellings])
    if not words.any():
        return []
    rows = counted(raw.rows_per_spelling()[words].sum(), "row")
    return [f"stores {_listed(raw, words)} as text in {rows}. If that means missing, list it in `missing_values`."]


def _codes_that_may_be_real(raw: RawColumn, lost: np.ndarray, kept: np.ndarray, file: File) -> list[Concern]:
    """A table's 99 is meant for `smoker`, but a weight can be 99 too."""
    if not lost.any() or file.spec.missing_values is None:
        return []
    values = file.numbers(raw).values
    others = values[kept & ~np.isnan(values)]
    if not len(others):
        return []
    doubtful = np.zeros(len(lost), bool)
    for at in np.flatnonzero(lost & ~np.isnan(values)).tolist():
        doubtful[at] = _is_within_reach(values[at], others.min(), others.max())
    if not doubtful.any():
        return []
    rows = counted(raw.rows_per_spelling()[doubtful].sum(), "row")
    problem = "loses what could be real values to the table's `missing_values`"
    remedy = (
        "Move the code to the `missing_values` of each column in which it means missing, "
        "as in columns: {smoker: {missing_values: [99]}}."
    )
    return [file.concern("code_may_be_real", raw, problem, f"{_listed(raw, doubtful)} in {rows}", remedy)]


def _is_within_reach(code: float, lowest: float, highest: float) -> bool:
    """Whether a real value could be this code, given the range of the others."""
    if code < 0 <= lowest:
        return False
    spread = highest - lowest
    is_near = lowest - spread <= code <= highest + spread
    is_of_like_size = min(lowest / 2, lowest * 2) <= code <= max(highest / 2, highest * 2)
    return bool(is_near or is_of_like_size)


def _listed(raw: RawColumn, which: np.ndarray) -> str:
    found = {f"'{text.removesuffix('T00:00:00')}'" for text in compress(raw.spellings, which.tolist())}
    return " or ".join(sorted(found))
