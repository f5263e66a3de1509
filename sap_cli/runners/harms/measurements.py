"""Summarise laboratory values and vital signs: level and change by visit, and shifts to the worst value."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from sap_cli.plan.sections.measurements import (
    AT_BASELINE,
    AT_WORST,
    CHANGE,
    HIGH,
    LOW,
    LOW_AND_HIGH,
    NEWLY,
    NORMAL,
    UNKNOWN,
    WORST,
)
from sap_cli.plan.sections.summaries import BASELINE, Safety
from sap_cli.results import OVERALL, Row
from sap_cli.runners.harms.denominators import Denominator
from sap_cli.runners.harms.readings import Readings
from sap_cli.stats.basic.summary import percent, summarise


def measurement_rows(table: Safety, readings: Readings, denominators: list[Denominator]) -> Iterator[Row]:
    """The rows of every parameter, within each denominator."""
    assert table.measurements
    for denominator in denominators:
        if denominator.level:
            yield from denominator.rows()
        for parameter, everyone in readings.values.groupby("parameter", observed=True):
            key = Row("", variable=str(parameter), within=denominator.within())
            values = denominator.own(everyone)
            baselines = denominator.own(readings.baselines[readings.baselines["parameter"] == parameter])
            if table.measurements.baseline:
                yield from _summaries(
                    baselines.set_index("person")["baseline"], denominator, replace(key, visit=BASELINE)
                )
            yield from _by_visit(values, bool(table.measurements.baseline), denominator, key)
            has_limits = {side: everyone[side].notna().any() for side in (LOW, HIGH)}
            if any(has_limits.values()):
                shifts = _shifts(values, baselines, denominator)
                yield from _shift_rows(shifts, denominator, replace(key, visit=WORST))
                for side in filter(has_limits.__getitem__, NEWLY):
                    yield from _newly(table, side, shifts, denominator, replace(key, visit=WORST))


def _by_visit(values: pd.DataFrame, has_baseline: bool, denominator: Denominator, key: Row) -> Iterator[Row]:
    """A person counts once at a visit, with the mean of their values there."""
    for visit, at_visit in values.groupby("visit", observed=True):
        after = at_visit[at_visit["is_after"]]
        # A visit may hold values from both sides of baseline, as the day of the first dose does.
        used = after if len(after) else at_visit
        level = used.groupby("person")["value"].mean()
        name = str(visit)
        if has_baseline and name == BASELINE:
            # The line of the baseline column has this name.
            if not len(after):
                continue
            name = f"{BASELINE} visit"
        yield from _summaries(level, denominator, replace(key, visit=name))
        if has_baseline and len(after):
            change = level - used.groupby("person")["baseline"].first()
            yield from _summaries(change, denominator, replace(key, visit=name, level=CHANGE))


def _summaries(by_person: pd.Series, denominator: Denominator, key: Row) -> Iterator[Row]:
    known = by_person.dropna()
    arms, values = denominator.people["arm"].reindex(known.index).to_numpy(dtype=object), known.to_numpy()
    for arm, size in denominator.sizes.items():
        sample = np.sort(values if arm == OVERALL else values[arms == arm])
        for statistic, value in {"n": len(sample), **summarise(sample), "missing": size - len(sample)}.items():
            yield replace(key, statistic=statistic, value=value, arm=arm)


def _shifts(values: pd.DataFrame, baselines: pd.DataFrame, denominator: Denominator) -> Counter[tuple[str, str, str]]:
    """People by group, state at baseline and worst state, among those with a judged value after baseline."""
    judged = values[values["is_after"] & (values["state"] != UNKNOWN)]
    ever_low = set(judged["person"][judged["state"] == LOW])
    ever_high = set(judged["person"][judged["state"] == HIGH])
    at_baseline = dict(zip(baselines["person"], baselines["state"], strict=True))
    arms = denominator.people["arm"].to_dict()
    shifts: Counter[tuple[str, str, str]] = Counter()
    for person in judged["person"].unique():
        if person in ever_low:
            worst = LOW_AND_HIGH if person in ever_high else LOW
        else:
            worst = HIGH if person in ever_high else NORMAL
        for arm in (arms[person], OVERALL):
            shifts[arm, at_baseline[person], worst] += 1
    return shifts


def _shift_rows(shifts: Counter[tuple[str, str, str]], denominator: Denominator, key: Row) -> Iterator[Row]:
    for arm, size in denominator.sizes.items():
        judged = sum(people for (group, _, _), people in shifts.items() if group == arm)
        yield replace(key, statistic="denominator", value=judged, arm=arm)
        yield replace(key, statistic="missing", value=size - judged, arm=arm)
        for baseline in AT_BASELINE:
            for worst in AT_WORST:
                people = shifts[arm, baseline, worst]
                cell = replace(key, arm=arm, level=worst, within=denominator.within(baseline))
                yield replace(cell, statistic="participants", value=people)
                yield replace(cell, statistic="percent", value=percent(people, judged))


def _newly(
    table: Safety, side: str, shifts: Counter[tuple[str, str, str]], denominator: Denominator, key: Row
) -> Iterator[Row]:
    """Those who passed one limit, among those who were not known to be past it at baseline."""
    key = replace(key, level=NEWLY[side])
    at_risk, affected = dict.fromkeys(denominator.sizes, 0), dict.fromkeys(denominator.sizes, 0)
    for (arm, baseline, worst), people in shifts.items():
        if baseline != side:
            at_risk[arm] += people
            if worst in (side, LOW_AND_HIGH):
                affected[arm] += people
    for arm in denominator.sizes:
        yield replace(key, statistic="participants", value=affected[arm], arm=arm)
        yield replace(key, statistic="denominator", value=at_risk[arm], arm=arm)
        yield replace(key, statistic="percent", value=percent(affected[arm], at_risk[arm]), arm=arm)
    if table.differences:
        yield from denominator.differences(key, affected, at_risk)
