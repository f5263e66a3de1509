"""What the name of a visit says about when it took place."""

import math
import re

from sap_cli.plan.sections.outcomes import is_numbered

DAYS_IN = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30.4375, "year": 365.25}
SHORT_UNITS = {"d": "day", "w": "week", "wk": "week", "m": "month", "mo": "month"}
_UNIT, _NUMBER = "|".join(DAYS_IN), r"\d+(?:\.\d+)?"
# In `Day -7` the dash is a minus. In `Week-2` it may be a minus or a hyphen, and is read as a hyphen.
_UNIT_FIRST = re.compile(rf"(?P<unit>{_UNIT})s?(?:-| *)(?P<number>-?{_NUMBER})")
_NUMBER_FIRST = re.compile(rf"(?P<number>(?<!\w)-?{_NUMBER})[ -]*(?P<unit>{_UNIT})")
_SHORT = re.compile(rf"^(?P<unit>{'|'.join(SHORT_UNITS)})(?:-| *)(?P<number>-?{_NUMBER})$")
_MINUS_OR_HYPHEN = re.compile(rf"({_UNIT}|^({'|'.join(SHORT_UNITS)}))s?-\d")
_CYCLE = re.compile(r"\b(?:cycle|period|course) *(\d+)")
_SERIES = re.compile(r"(\D*)(\d+)")

_SCREENING = re.compile(r"\b(screen(ing)?|run[ -]?in|pre[ -]?treatment)(?![a-z])")
_BASELINE = re.compile(r"\b(baseline|bl)(?![a-z])")
_UNSCHEDULED = re.compile(r"\b(unsched|uns(?![a-z]))")
# These undo the word baseline, as in `Worst post-baseline`.
_AFTER = re.compile(r"\b(post|after|since|from|follow)|\+")
_ENDING = re.compile(
    r"\b((end|eos|eot|et|fu)\b|endpoint|final|last|exit|close|complet|"
    r"terminat|discontinu|withdraw|discharge|on[ -]treatment)"
)
_BEFORE = re.compile(r"\b(pre\b|preop|predose|before|prior)")
_PRE_DOSE = re.compile(r"\bpre[ -]?dose")


def _words(visit: str) -> str:
    """In lower case, with spaces for underscores, and without the ending that REDCap gives an event's name."""
    name = re.sub(r"_arm_\d+$", "", visit.strip().casefold())
    return name.replace("_", " ").replace("\N{MINUS SIGN}", "-")


def days_in(visit: str) -> float | None:
    """The days in a name such as `Week 2`, `6 months` or `D14`."""
    name = _words(visit)
    found = _UNIT_FIRST.search(name) or _NUMBER_FIRST.search(name) or _SHORT.search(name)
    if not found:
        return None
    return float(found["number"]) * DAYS_IN[SHORT_UNITS.get(found["unit"], found["unit"])]


def time_of(visit: str) -> float | None:
    """The number that a visit is, or the days in its name. None if it has neither."""
    return float(visit) if is_numbered(visit) else days_in(visit)


def cycle_of(visit: str) -> int:
    """Days start again in each cycle or period. A visit that names none is in the first."""
    found = _CYCLE.search(_words(visit))
    return int(found[1]) if found else 1


def has_number(visit: str) -> bool:
    """As `Visit 3` does, which gives it a place among others."""
    return bool(_SERIES.match(_words(visit)))


def is_unscheduled(visit: str) -> bool:
    """Whether its name says so, as does `UNSCHEDULED 4.1`."""
    return bool(_UNSCHEDULED.search(_words(visit)))


def is_named_baseline(visit: str) -> bool:
    """As are `baseline_arm_1` and `Visit 2 (Baseline)`."""
    return is_named_early(visit) and bool(_BASELINE.search(_words(visit)))


def is_named_early(visit: str) -> bool:
    """Whether its name alone says that it is screening or baseline, or has a negative time."""
    name = _words(visit)
    if cycle_of(visit) > 1 or _AFTER.search(name):
        return False
    return bool(_SCREENING.search(name) or _BASELINE.search(name)) or (time_of(visit) or 0) < 0


def is_named_late(visit: str) -> bool:
    """Whether its name alone puts it after baseline, as do `Week 2` and `End of treatment`. `Day 1` does not."""
    name = _words(visit)
    if is_named_early(visit) or _SCREENING.search(name):
        return False
    return cycle_of(visit) > 1 or (days_in(visit) or 0) > 1 or bool(_AFTER.search(name) or _ENDING.search(name))


def is_ambiguous(visit: str) -> bool:
    """Whether its name points both ways, as do `Week 0`, `Week-2`, `Year 2 screening` and `2 days before surgery`."""
    name, is_beyond_first_day = _words(visit), (days_in(visit) or 0) > 1
    if cycle_of(visit) > 1:
        return False
    if is_named_early(visit):
        return is_beyond_first_day
    if is_beyond_first_day:
        name = _PRE_DOSE.sub("", name)
    return time_of(visit) == 0 or bool(_MINUS_OR_HYPHEN.search(name) or _BEFORE.search(name))


def is_earlier(visit: str, other: str) -> bool:
    """Whether the names show it: by their times, or by their numbers in one series, as with `V1` and `V2`."""
    time, other_time = time_of(visit), time_of(other)
    if time is not None and other_time is not None:
        return (cycle_of(visit), time) < (cycle_of(other), other_time)
    own, others = _SERIES.match(_words(visit)), _SERIES.match(_words(other))
    return bool(own and others and own[1] == others[1] and int(own[2]) < int(others[2]))


def in_order(visits: list[str]) -> list[str]:
    """Screening, baseline, visits by their time or number, and then the rest, such as `End of treatment`."""

    def rank(visit: str) -> tuple[int, int, float, str]:
        name, time = _words(visit), time_of(visit)
        if is_named_early(visit):
            stage = 1 if is_named_baseline(visit) else 0
        elif time is not None:
            stage = 2
        else:
            stage = 3 if has_number(visit) else 4
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
        return stage, cycle_of(visit), math.inf if time is None else time, padded

    return sorted(visits, key=rank)
