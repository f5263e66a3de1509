"""Seizure diaries as counts for each recorded day, and which of them a simulation admits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sap_cli.data.messages import participants
from sap_cli.data.tables.dataset import Dataset, once_for_each_entry
from sap_cli.faults import Fault, InputError, counted
from sap_cli.plan.sections.simulation import Recorded, Simulation
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.results import Caption

# Far beyond any diary, and low enough that every sum stays exact and every period fits in memory.
LARGEST_COUNT, LONGEST_PERIOD = 1_000_000, 100 * 366


@dataclass(frozen=True)
class Diaries:
    """The frames have a row for each participant and recorded day, in order, and a column for each count."""

    counts: pd.DataFrame
    unaffected: pd.DataFrame
    starts: pd.Series
    """Whether a whole block of recorded days starts on this one."""
    admitted: pd.Series
    """Whether this day's diary is used."""
    captions: dict[str, Caption]


@once_for_each_entry
def read_diaries(dataset: Dataset, spec: Simulation) -> Diaries:
    """Each person's counts by day, checked, whether the file has a row a day or a row an event."""
    entries = _people(dataset, spec.table)
    entries["day"] = _days(dataset, spec.table, spec.day, entries.index)
    values = _values(dataset, spec, entries.index)
    if spec.recorded:
        daily = _from_events(dataset, spec, spec.recorded, entries, values)
    else:
        daily = _from_days(dataset, spec, entries, values)
    daily = daily.sort_index().astype(np.int64)
    counts, unaffected = (daily.iloc[:, part] for part in np.split(np.arange(daily.shape[1]), [len(spec.counts)]))
    starts = _block_starts(daily.index, spec.block_days)
    _require_a_block(dataset, spec, starts, entries["participant"])
    captions = {str(name): dataset.caption(spec.table, count, "number") for name, count in spec.counts.items()}
    return Diaries(counts, unaffected, starts, _admitted(dataset, spec, counts), captions)


def _people(dataset: Dataset, table: str) -> pd.DataFrame:
    """Whose each row is, without the people whom a filter on `subjects` drops."""
    plan = dataset.plan
    if dataset.database.catalogue.tables[table].id is None:
        raise InputError(plan.fault(table, f"The table '{table}' has no id column.", "Name one with `id`."))
    rows = dataset.rows(table)
    return rows.loc[(rows["person"] >= 0) | (SUBJECTS not in plan.data), ["participant"]]


def _is_dated(dataset: Dataset, table: str, expression: str) -> bool:
    return dataset.database.compile(table, expression, "category").column.kind in ("date", "datetime")


def _days(dataset: Dataset, table: str, expression: str, rows: pd.Index) -> pd.Series:
    """Whole numbers that rise by one a day."""
    if _is_dated(dataset, table, expression):
        days = (dataset.days(table, expression, rows) - pd.Timestamp(0).as_unit("s")).dt.days
    else:
        days = dataset.values(table, expression, "number", rows)
    problem = f"The day `{expression}` must be a whole number or a date"
    dataset.refuse(table, days[(days % 1 != 0) | (days.abs() > 1e12)], problem, "Give every row its day.")
    return days.astype(np.int64)


def _values(dataset: Dataset, spec: Simulation, rows: pd.Index) -> pd.DataFrame:
    """Each row's counts, and then their unaffected parts."""

    def read(expression: str) -> pd.Series:
        values = dataset.values(spec.table, expression, "number", rows)
        problem = f"The count `{expression}` must be a whole number from 0 to {LARGEST_COUNT:,}"
        bad = (values < 0) | (values % 1 > 0) | (values > LARGEST_COUNT)
        # A blank day was not recorded, but an event of unknown kind can be neither counted nor skipped.
        dataset.refuse(spec.table, values[bad | (values.isna() & bool(spec.recorded))], problem, "Correct the data.")
        return values

    counts = {name: read(expression).rename(str(name)) for name, expression in spec.counts.items()}
    parts = {name: read(expression).rename(str(name)) for name, expression in spec.unaffected.items()}
    for name, part in parts.items():
        problem = f"The unaffected part of '{name}' is more than the count itself"
        dataset.refuse(spec.table, part[part > counts[name]], problem, "The count must include that part.")
    return pd.concat([*counts.values(), *parts.values()], axis="columns")


def _from_days(dataset: Dataset, spec: Simulation, entries: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    remedy = "Keep one row a person and day. If each row is an event, say when the diaries were kept with `recorded`."
    _refuse_days(dataset, spec.table, spec.day, entries.duplicated(), "A diary has the same day twice", remedy)
    if blank := int(values.isna().any(axis="columns").sum()):
        dataset.messages.notice(f"Taken as not recorded, since a count is missing: {counted(blank, 'diary day')}.")
    return values.set_axis(pd.MultiIndex.from_frame(entries)).dropna()


def _from_events(
    dataset: Dataset, spec: Simulation, recorded: Recorded, entries: pd.DataFrame, values: pd.DataFrame
) -> pd.DataFrame:
    days, events = _recorded_days(dataset, spec, recorded), pd.MultiIndex.from_frame(entries)
    outside = pd.Series(~events.isin(days), entries.index)
    problem = f"An event lies outside the periods in '{recorded.table}'"
    _refuse_days(dataset, spec.table, spec.day, outside, problem, "Correct its day, or the periods.")
    return values.set_axis(events).groupby(level=[0, 1]).sum().reindex(days, fill_value=0)


def _recorded_days(dataset: Dataset, spec: Simulation, recorded: Recorded) -> pd.MultiIndex:
    table, periods = recorded.table, _people(dataset, recorded.table)
    # An empty table's columns have no type.
    have_types = len(periods) and len(dataset.rows(spec.table))
    for end in (recorded.first, recorded.last):
        if have_types and _is_dated(dataset, table, end) != _is_dated(dataset, spec.table, spec.day):
            cause = f"`{spec.day}` and `{end}` must both be dates, or both be numbers."
            raise InputError(dataset.plan.fault(end, cause, "Derive one from the other's origin."))
    first, last = (_days(dataset, table, end, periods.index) for end in (recorded.first, recorded.last))
    lengths = last - first + 1
    problem = "A recorded period ends before it starts, or a century after"
    _refuse_days(dataset, table, recorded.last, ~lengths.between(1, LONGEST_PERIOD), problem, "Correct the data.")
    days = periods.assign(day=first).loc[periods.index.repeat(lengths)]
    days["day"] += days.groupby(level=0).cumcount()
    return pd.MultiIndex.from_frame(days).unique()


def _refuse_days(dataset: Dataset, table: str, day: str, bad: pd.Series, problem: str, remedy: str) -> None:
    """Name the days as the file has them."""
    if bad.any():
        dataset.refuse(table, dataset.values(table, day, "category", bad.index[bad]), problem, remedy)


def _block_starts(days: pd.MultiIndex, block_days: int) -> pd.Series:
    day = pd.Series(days.get_level_values("day"), days)
    return day.groupby(level="participant").shift(1 - block_days) - day == block_days - 1


def _require_a_block(dataset: Dataset, spec: Simulation, starts: pd.Series, people: pd.Series) -> None:
    file = dataset.database.catalogue.tables[spec.table].file
    blocks = starts.groupby(level="participant").sum()
    if short := [*blocks.index[blocks == 0], *people[~people.isin(blocks.index)]]:
        cause = f"The diary is shorter than a block for {participants(short)}"
        remedy = "Leave it out with `where`, or lower `block_days`."
        remedy += "" if spec.recorded else " If days without seizures have no row, add `recorded`."
        raise InputError(Fault(file, None, f"{cause}: it has no {spec.block_days} recorded days in a row.", remedy))
    if starts.empty:
        raise InputError(Fault(file, None, "There are no diaries.", "Check the file, and any `where`."))
    if unused := int((starts.rolling(spec.block_days, min_periods=1).sum() == 0).sum()):
        dataset.messages.notice(f"Not used, for lying in runs shorter than a block: {counted(unused, 'diary day')}.")


def _admitted(dataset: Dataset, spec: Simulation, counts: pd.DataFrame) -> pd.Series:
    """Goldenholz et al.'s rule: the mean wait for a seizure is shorter than the baseline."""
    diaries = counts.groupby(level="participant")
    seizures = diaries.transform("sum")[spec.admitting]
    admitted = (seizures * spec.baseline_days).gt(diaries.transform("size"), axis="index").all(axis="columns")
    rule = f"no seizure is expected within the baseline of {counted(spec.baseline_days, 'day')}"
    if not admitted.any():
        remedy = "Lengthen the baseline, or name the counts that decide with `admit_by`."
        raise InputError(dataset.plan.fault(spec.key("baseline_blocks"), f"No diary is admitted: {rule}.", remedy))
    if refused := list(admitted.index[~admitted].unique("participant")):
        dataset.messages.notice(f"Not admitted, since {rule}: {participants(refused)}.")
    return admitted
