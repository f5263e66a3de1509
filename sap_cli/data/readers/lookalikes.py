"""Codes such as wards 1.1 and 1.10, which are one number but two categories."""

import re

import numpy as np

from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.file_context import File
from sap_cli.data.readers.raw import RawColumn, Reading
from sap_cli.faults import Concern
from sap_cli.plan.base import canonical

# Programs add these to whole numbers, so 2.0 is no other code than 2.
_IDLE_DECIMALS = re.compile(r"[.,]0*$")


def lookalikes(spellings: list[str], values: np.ndarray) -> list[tuple[str, str]]:
    """Pairs of different spellings that are the same number."""
    if len(set(spellings)) == len(np.unique(values, equal_nan=False)):
        return []
    first_spelling: dict[float, str] = {}
    pairs = set()
    for text, value in zip(spellings, values.tolist(), strict=True):
        if np.isnan(value):
            continue
        earlier = first_spelling.setdefault(value, text)
        if earlier != text and _as_a_code(earlier) != _as_a_code(text):
            pairs.add((min(earlier, text), max(earlier, text)))
    return sorted(pairs)


def merged_codes(raw: RawColumn, reading: Reading, expected: Expectation, file: File) -> list[Concern]:
    """A warning, if two spellings that may be two codes were read as one number."""
    # `sap init` has no uses to go by.
    could_be_codes = expected.type is None and ("term" in expected.uses or not expected.uses)
    # Measurements too may be typed as 25.1 and 25.10, but they seldom repeat as codes do.
    repeat_like_codes = could_be_codes and 2 * len(set(raw.spellings)) <= raw.rows_per_spelling().sum()
    is_spelt = expected.type is None and "spelt" in expected.uses
    if not (expected.names_groups or is_spelt or repeat_like_codes):
        return []
    pairs = lookalikes(raw.spellings, reading.values)
    if not pairs:
        return []
    first, second = pairs[0]
    problem, shown = "has two spellings that were read as one number", f"'{first}' and '{second}'"
    remedy = "If they are two codes, declare `type: category`, and put any `levels` in quotes."
    return [file.concern("looks_like_code", raw, problem, shown, remedy)]


def printed_as_typed(spellings: list[str], values: np.ndarray) -> dict[str, str]:
    """Labels for the levels whose number would be printed otherwise, as 1.10 and 2E1 would."""
    labels = {}
    for text, value in zip(spellings, values.tolist(), strict=True):
        loses_a_zero = not value.is_integer() and text.endswith("0")
        if not np.isnan(value) and (loses_a_zero or "E" in text):
            labels[canonical(repr(value))] = text
    return labels


def _as_a_code(text: str) -> str:
    # A sheet's numeric cell has a point where the text beside it may have a comma.
    code = _IDLE_DECIMALS.sub("", text).replace(",", ".")
    # Rounding a small negative number leaves -0.0.
    return "0" if code == "-0" else code
