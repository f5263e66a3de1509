"""Complete dates that lack their day, or their month and day."""

import calendar
import re
from typing import Literal

import numpy as np

from sap_cli.data.readers.dates import MONTHS
from sap_cli.faults import counted

Rule = Literal["first", "middle", "last"]

_UNKNOWN = r"(?:unkn?|un|uk|nk|u{2,3}|x{2,3}|\?{2,3}|-{1,3}|00)"
_YEAR, _MONTH, _NAME = r"(?P<year>(?:19|20)\d\d)", r"(?P<month>0?[1-9]|1[0-2])", r"(?P<month>[a-z]{3,9})"
_FORMS = [
    re.compile(form, re.ASCII | re.IGNORECASE)
    for form in (
        # SDTM writes a known day of an unknown month as 2020---15.
        rf"{_YEAR}(?:[-/.]{_UNKNOWN}(?:[-/.](?:{_UNKNOWN}|\d\d))?|-+)?",
        rf"(?:(?:{_UNKNOWN}|\d\d)[-/. ]?)?{_UNKNOWN}[-/. ]?{_YEAR}",
        rf"{_YEAR}[-/]{_MONTH}(?:[-/]{_UNKNOWN}|-)?",
        rf"{_YEAR}\.{_MONTH}\.{_UNKNOWN}",
        rf"{_YEAR}[-/ ]{_NAME}(?:[-/ ]{_UNKNOWN})?",
        rf"(?:{_UNKNOWN}[-/. ])?{_MONTH}[-/.]{_YEAR}",
        rf"(?:{_UNKNOWN}[-/. ]?)?{_NAME}[-/., ]*{_YEAR}",
    )
]
# 03/UN/2020 is March where the month comes first, and the 3rd of some month where the day does.
_SECOND_UNKNOWN = re.compile(rf"{_MONTH}[-/.]{_UNKNOWN}[-/.]{_YEAR}", re.ASCII | re.IGNORECASE)
_HOUR_ALONE = re.compile(r"\d{4}-\d\d-\d\dT\d\d", re.ASCII)
_DAY_OF_YEAR = {"first": "01-01", "middle": "07-01", "last": "12-31"}
_IN_WORDS = {
    "first": ("the 1st", "1 January"),
    "middle": ("the 15th", "1 July"),
    "last": ("the month's last day", "31 December"),
}


def completed(spellings: list[str], counts: np.ndarray, rule: Rule, order: str | None) -> tuple[list[str], list[str]]:
    """The spellings with each partial date made whole, and a remark that counts them."""
    whole, lacking_day, lacking_month = [], 0, 0
    for text, rows in zip(spellings, counts.tolist(), strict=True):
        year, month = _known_parts(text, order)
        if year and month:
            day = {"first": 1, "middle": 15, "last": calendar.monthrange(year, month)[1]}[rule]
            whole.append(f"{year}-{month:02}-{day:02}")
            lacking_day += rows
        elif year:
            whole.append(f"{year}-{_DAY_OF_YEAR[rule]}")
            lacking_month += rows
        else:
            whole.append(f"{text}:00" if _HOUR_ALONE.fullmatch(text) else text)
    day_taken, month_taken = _IN_WORDS[rule]
    parts = []
    if lacking_day:
        parts.append(f"{lacking_day} with no day, taken as {day_taken}")
    if lacking_month:
        parts.append(f"{lacking_month} with no month, taken as {month_taken}")
    remark = f"has {counted(lacking_day + lacking_month, 'partial date')}: {'; '.join(parts)}."
    return whole, [remark] if parts else []


def is_partial(text: str) -> bool:
    """Whether `partial` would complete it."""
    return _known_parts(text, "dmy")[0] is not None


def _known_parts(text: str, order: str | None) -> tuple[int | None, int | None]:
    """The year and month of a partial date. Both are None for anything else."""
    if match := _SECOND_UNKNOWN.fullmatch(text):
        if order is None:
            return None, None
        return int(match["year"]), int(match["month"]) if order == "mdy" else None
    for form in _FORMS:
        if match := form.fullmatch(text):
            month = match.groupdict().get("month")
            if month is None:
                return int(match["year"]), None
            if month.isdigit() or month.lower() in MONTHS:
                return int(match["year"]), int(month) if month.isdigit() else MONTHS[month.lower()]
    return None, None
