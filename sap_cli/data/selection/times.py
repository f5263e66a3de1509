"""Times to an event: as the data give them, or worked out from dates."""

import numpy as np
import pandas as pd

from sap_cli.data.messages import participants
from sap_cli.data.selection.grid import Grid, outcome_grid
from sap_cli.data.tables.dataset import Dataset
from sap_cli.data.tables.time_spans import competing_dates, time_span
from sap_cli.faults import counted
from sap_cli.plan.sections.sources import SUBJECTS


def times_to_event(grid: Grid) -> pd.DataFrame:
    """`time` and `event` in each cell, and `competing` if the outcome has one."""
    outcome = grid.outcome
    found = _from_dates(grid) if outcome.dates else _as_given(grid)
    if outcome.at_most is not None:
        # Someone who was followed beyond the limit had had neither event by then.
        is_beyond = found["time"] > outcome.at_most
        found.loc[is_beyond, :] = 0.0
        found.loc[is_beyond, "time"] = outcome.at_most
    return found


def event_by_time(grid: Grid) -> pd.Series:
    """1 for an event by that time, and 0 for none. Someone censored earlier is missing, unless the plan says 0."""
    outcome, person = grid.outcome, grid.cells["person"]
    source = outcome_grid(grid.dataset, str(outcome.of), pd.Index(person))
    found = times_to_event(source).set_axis(person.index)
    time, event = found["time"], found["event"]
    had_event = (event == 1) & (time <= outcome.by_time)
    was_free = (time > outcome.by_time) | ((time == outcome.by_time) & (event == 0))
    if "competing" in found:
        was_free |= found["competing"] == 1
    if outcome.censored is False:
        was_free |= (event == 0) & time.notna()
    values = pd.Series(np.nan, person.index).mask(was_free, 0.0).mask(had_event, 1.0)
    return values.mask(grid.cells["dropped"])


def _as_given(grid: Grid) -> pd.DataFrame:
    outcome = grid.outcome
    table, expression = outcome.table, str(outcome.time)
    time = grid.measurements(expression, lambda dataset, rows: dataset.values(table, expression, "number", rows))
    grid.refuse(time[time < 0], f"Time '{outcome.time}' cannot be negative")
    found = pd.DataFrame({"time": time, "event": _flag(grid, str(outcome.event))})
    if outcome.competing:
        event, competing = found["event"], _flag(grid, outcome.competing)
        both = time[(event == 1) & (competing == 1)]
        grid.refuse(both, f"`{outcome.event}` and `{outcome.competing}` are both true, at the times")
        # The two exclude each other, so one that is true settles the other.
        found["event"], found["competing"] = event.mask(competing == 1, 0), competing.mask(event == 1, 0)
    return found


def _flag(grid: Grid, condition: str) -> pd.Series:
    table = grid.outcome.table
    values = grid.measurements(condition, lambda dataset, rows: dataset.values(table, condition, "condition", rows))
    return values.astype(float)


def _from_dates(grid: Grid) -> pd.DataFrame:
    """The event counts if it comes no later than the earliest date of censoring."""
    outcome = grid.outcome
    to_event = _since_start(grid, str(outcome.event_on))
    to_each_date = pd.DataFrame({str(date): _since_start(grid, date) for date in outcome.censored_on}, to_event.index)
    to_censoring = to_each_date.min(axis="columns").astype(float)
    is_late = to_event > to_censoring
    has_event = to_event.notna() & ~is_late
    time = to_event.where(has_event, to_censoring)
    has_no_end = time.isna() & grid.values(str(outcome.start), "text").notna() & ~grid.cells["dropped"]
    if outcome.at_most is None:
        _warn_of_no_end(grid, has_no_end)
    else:
        time = time.mask(has_no_end, outcome.at_most)
        is_late &= to_event <= outcome.at_most
    _warn_of_late_events(grid, is_late)
    found = pd.DataFrame({"time": time, "event": has_event.astype(float).where(time.notna())})
    if outcome.competing:
        competing = grid.values(outcome.competing, "condition").astype(float)
        # Someone who was lost, and died later, was censored first.
        to_competing = to_each_date[competing_dates(grid.dataset.plan, outcome)].min(axis="columns")
        found["competing"] = competing.where((to_competing == time) & ~has_event, 0.0).where(time.notna())
    return found


def _since_start(grid: Grid, date: str) -> pd.Series:
    outcome = grid.outcome

    def read(dataset: Dataset, rows: pd.Index) -> pd.Series:
        return dataset.evaluated(time_span(dataset.database, outcome, date), "number", rows)

    if grid.long_table:
        grid.long_table.filled.complete(str(outcome.start))
    time = grid.read(date, read).mask(grid.cells["dropped"])
    grid.refuse(time[time < 0], f"'{date}' is before '{outcome.start}', by these times")
    return time


def _ids(grid: Grid, is_named: pd.Series) -> list[str]:
    return grid.dataset.rows(SUBJECTS)["participant"][grid.cells["person"][is_named]].tolist()


def _warn_of_no_end(grid: Grid, has_no_end: pd.Series) -> None:
    """Only people without an event can be lost in this way, which biases every estimate."""
    if has_no_end.any():
        last, plan = grid.outcome.censored_on[-1], grid.dataset.plan
        cause = (
            f"With no event and no date of `censored_on`, there is no time for {participants(_ids(grid, has_no_end))}."
        )
        remedy = "Add a date that everyone has, such as the end of the trial, or give `at_most`."
        grid.dataset.messages.warn(plan.concern("event_unknown", last, cause, remedy))


def _warn_of_late_events(grid: Grid, is_late: pd.Series) -> None:
    dataset, outcome = grid.dataset, grid.outcome
    if is_late.any():
        ids = _ids(grid, is_late)
        cause = (
            f"{counted(len(ids), 'event')} in '{outcome.event_on}' came after the earliest date of `censored_on`, "
            f"and did not count: {participants(ids)}."
        )
        remedy = f"To count them, censor on `CASE WHEN {outcome.event_on} IS NULL THEN … END`."
        dataset.messages.warn(dataset.plan.concern("event_after_censoring", outcome.event_on or "", cause, remedy))
