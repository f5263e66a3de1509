"""Read lengths of time as numbers of hours."""

import re

import numpy as np

from sap_cli.data.readers.raw import Reading

_DAYS = r"(?:(?P<days>\d+) days?,? ?)?"
_ON_THE_CLOCK = re.compile(
    rf"(?P<sign>-)?{_DAYS}(?:(?P<hours>\d+):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)?", re.ASCII
)
_AMOUNT = r"\d+(?:\.\d+)?"
_ISO_8601 = re.compile(
    rf"(?P<sign>-)?P(?:(?P<days>{_AMOUNT})D)?"
    rf"(?:T(?:(?P<hours>{_AMOUNT})H)?(?:(?P<minutes>{_AMOUNT})M)?(?:(?P<seconds>{_AMOUNT})S)?)?",
    re.ASCII,
)
_SECONDS_IN = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
_TITRE = re.compile(r"1:\d+")
_WITH_SECONDS = re.compile(r".*\d:\d\d:\d\d(?:\.\d+)?", re.ASCII)


def read_durations(spellings: list[str]) -> Reading:
    """`36:00:00`, `1 day, 12:00:00` and `P1DT12H` are all 36."""
    reading = Reading("number", np.array([_hours(text) for text in spellings], float), unit="hours")
    if read := np.flatnonzero(~reading.failed).tolist():
        # The first spelling could be midnight, which would show nothing.
        example = max(read, key=lambda at: reading.values[at])
        reading.remarks.append(
            f"holds durations, read as hours: {spellings[example]} is {reading.values[example]:.6g}."
        )
    return reading


def has_seconds(text: str) -> bool:
    """`45:30` may be minutes and seconds, or a ratio. `45:30:00` can only be hours."""
    return bool(_WITH_SECONDS.fullmatch(text))


def could_be_durations(spellings: list[str]) -> bool:
    """Not `5 days` alone, whose number would be expected to be 5, and not titres such as 1:20 and 1:40."""
    has_a_clock = any(":" in text or text.startswith("P") for text in spellings)
    return has_a_clock and not all(map(_TITRE.fullmatch, spellings))


def _hours(text: str) -> float:
    match = _ON_THE_CLOCK.fullmatch(text) or _ISO_8601.fullmatch(text)
    if not match or not any(match[unit] for unit in _SECONDS_IN):
        return np.nan
    # Python and pandas write minus one hour as `-1 day, 23:00:00`, and other programs mean -47 hours by that.
    if match["sign"] and match["days"] and match["hours"] and match.re is _ON_THE_CLOCK:
        return np.nan
    seconds = sum(float(match[unit] or 0) * size for unit, size in _SECONDS_IN.items())
    return (-seconds if match["sign"] else seconds) / 3600
