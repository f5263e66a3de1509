"""Put the visits of measurements in order, and find those that do not follow baseline."""

import math
import re

import pandas as pd

from sap_cli.plan.sections.outcomes import is_numbered

DAYS_IN = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30.4375, "year": 365.25}
_TIME = re.compile(
    r"(hour|day|week|month|year)s?[ _]*(-?\d+(?:\.\d+)?)|(-?\d+(?:\.\d+)?)[ _]*(hour|day|week|month|year)"
)
_SCREENING = re.compile(r"(screen(ing)?|run[ _-]?in|pre[ _-]?treatment)([ _-]*(visit)?[ _-]*\d*)")
_BASELINE = re.compile(r"baseline([ _-]*visit)?|bl")


def is_unscheduled(visit: str) -> bool:
    """Whether its name says so, as does `UNSCHEDULED 4.1`."""
    return visit.strip().casefold().startswith("unsched")


def time_of(visit: str) -> float | None:
    """The number that a visit is, or the days in a name such as `Week 2`. None if it has neither."""
    if is_numbered(visit):
        return float(visit)
    if found := _TIME.search(visit.casefold()):
        return float(found[2] or found[3]) * DAYS_IN[found[1] or found[4]]
    return None


def in_order(visits: list[str]) -> list[str]:
    """Screening, baseline, visits by their time, and then the rest, with `Visit 2` before `Visit 10`."""

    def rank(visit: str) -> tuple[int, float, str]:
        name, time = visit.strip().casefold(), time_of(visit)
        stage = 0 if _SCREENING.fullmatch(name) else 1 if _BASELINE.fullmatch(name) else 2
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
        return stage, math.inf if time is None else time, padded

    return sorted(visits, key=rank)


def up_to_baseline(values: pd.DataFrame, is_declared: bool) -> list[str]:
    """The visits of one parameter that are its baseline, or come before it.

    Those are visits named as screening or baseline, those with a negative time, and any known to come earlier. Where
    none is named baseline, the first at which everyone's value is their baseline takes that place.
    """
    visits = list(values["visit"].cat.remove_unused_categories().cat.categories)
    early = [visit for visit in visits if is_named_early(visit)]
    if not any(_BASELINE.fullmatch(visit.strip().casefold()) for visit in visits):
        early += [visit for visit in visits if _repeats_baseline(values, visit)][:1]
    known_early = set(early)
    for position, visit in enumerate(visits):
        later = [other for other in visits[position + 1 :] if other in known_early]
        if any(is_declared or _is_earlier(visit, other) for other in later):
            early.append(visit)
    return [visit for visit in visits if visit in early]


def is_named_early(visit: str) -> bool:
    """Whether its name alone says that it is screening or baseline, or has a negative time."""
    name, time = visit.strip().casefold(), time_of(visit)
    return bool(_SCREENING.fullmatch(name) or _BASELINE.fullmatch(name)) or (time is not None and time < 0)


def _is_earlier(visit: str, other: str) -> bool:
    """For two visits in the order of `in_order`: both have times, or their names differ only in a number."""
    have_times = time_of(visit) is not None and time_of(other) is not None
    return have_times or re.sub(r"\d+", "", visit) == re.sub(r"\d+", "", other)


def _repeats_baseline(values: pd.DataFrame, visit: str) -> bool:
    """A few people may match their baseline by chance, and so may a result that is the same for everyone."""
    with_baseline = values.dropna(subset="baseline")
    there = with_baseline[with_baseline["visit"] == visit]
    matches = (there["value"] == there["baseline"]).groupby(there["person"]).any()
    most_attended = 2 * len(matches) > with_baseline["person"].nunique()
    return most_attended and bool(matches.all()) and (there["baseline"].nunique() > 1 or time_of(visit) == 0)
