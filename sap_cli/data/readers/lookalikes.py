"""Codes such as wards 1.1 and 1.10, which are one number but two categories."""

import re

import numpy as np

from sap_cli.plan.sections.base import canonical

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
    return _IDLE_DECIMALS.sub("", text).replace(",", ".")
