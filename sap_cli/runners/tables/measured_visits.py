"""Find the visits of measurements that do not follow baseline, and those that leave it in doubt.

Each function is given the values of one parameter. `is_declared` says that the plan gives the order of the visits.
"""

import numpy as np
import pandas as pd

from sap_cli.runners.tables.visit_names import (
    has_number,
    is_ambiguous,
    is_earlier,
    is_named_baseline,
    is_named_early,
    is_named_late,
    time_of,
)

# With fewer distinct results than this, many can equal their baseline by chance.
FEWEST_DISTINCT_RESULTS = 5


def up_to_baseline(values: pd.DataFrame, is_declared: bool) -> list[str]:
    """The visits that are the baseline, or come before it.

    Those are visits named as screening or baseline, those with a negative time, and any known to come earlier. Where
    none is named baseline, the first at which everyone's value is their baseline takes that place.
    """
    visits = _visits(values)
    known = [visit for visit in visits if is_named_early(visit)]
    if not any(map(is_named_baseline, visits)):
        known += [visit for visit in visits if _repeats_baseline(values, visit)][:1]

    def comes_before(visit: str, other: str) -> bool:
        return visits.index(visit) < visits.index(other) if is_declared else is_earlier(visit, other)

    return [visit for visit in visits if visit in known or any(comes_before(visit, other) for other in known)]


def in_doubt(values: pd.DataFrame, early: list[str], early_for_any: set[str], is_declared: bool) -> list[str]:
    """The visits that may be on the wrong side of baseline. `early_for_any` has those that any parameter put early."""
    visits = _visits(values)
    later = [visit for visit in visits if visit not in early]
    has_baselines = values["baseline"].notna().any()
    doubtful = {visit for visit in later if visit in early_for_any or _is_mostly_baseline(values, visit)}

    # Visits that were put at or before baseline on weak evidence.
    named_baseline = [visit for visit in early if is_named_baseline(visit)]
    doubtful.update(named_baseline[1:])
    may_match_by_chance = values["baseline"].nunique() < FEWEST_DISTINCT_RESULTS
    for visit in early:
        if is_named_early(visit):
            is_weak = is_ambiguous(visit)
        else:
            is_weak = is_named_late(visit) or (may_match_by_chance and not named_baseline and time_of(visit) != 0)
        if is_weak:
            doubtful.add(visit)

    # Visits that were put after it for want of evidence.
    for visit in later:
        is_unplaced = not (is_declared or is_named_late(visit) or has_number(visit))
        if is_ambiguous(visit) or (is_unplaced and (early or not has_baselines)):
            doubtful.add(visit)
    if later and not (has_baselines or named_baseline or is_named_late(later[0])):
        doubtful.add(later[0])
    return [visit for visit in visits if visit in doubtful]


def _visits(values: pd.DataFrame) -> list[str]:
    return list(values["visit"].cat.remove_unused_categories().cat.categories)


def _repeats_baseline(values: pd.DataFrame, visit: str) -> bool:
    """Whether most people attended, and each has their baseline as one of their values there, or as the mean.

    A few people may match their baseline by chance, and so may a result that is the same for everyone.
    """
    with_baseline = values.dropna(subset="baseline")
    there = with_baseline[with_baseline["visit"] == visit]
    mean = there.groupby("person")["value"].transform("mean")
    is_baseline = (there["value"] == there["baseline"]) | np.isclose(mean, there["baseline"], atol=0)
    matches = is_baseline.groupby(there["person"]).any()
    most_attended = 2 * len(matches) > with_baseline["person"].nunique()
    return most_attended and bool(matches.all()) and (there["baseline"].nunique() > 1 or time_of(visit) == 0)


def _is_mostly_baseline(values: pd.DataFrame, visit: str) -> bool:
    there = values[values["visit"] == visit]
    unchanged = there["value"][there["value"] == there["baseline"]]
    return 2 * len(unchanged) > len(there) and unchanged.nunique() >= FEWEST_DISTINCT_RESULTS
