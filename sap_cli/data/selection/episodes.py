"""Recurrent events: the rows of an outcome's table that fall within each person's follow-up."""

import pandas as pd

from sap_cli.data.messages import participants
from sap_cli.data.selection.grid import Grid
from sap_cli.data.selection.outcome_rows import rows_of_outcome
from sap_cli.faults import counted

# An event that is later than the end of follow-up by less than this share of it is so only by rounding.
ROUNDING = 1e-11


def episodes(grid: Grid) -> pd.DataFrame | None:
    """The `person` and `time` of each event that counts, in that order. None unless the outcome is recurrent."""
    dataset, outcome = grid.dataset, grid.recurrent
    if outcome is None:
        return None
    follow_up = _follow_up(grid).set_axis(pd.Index(grid.cells["person"]))
    rows = rows_of_outcome(dataset, grid.name, outcome, follow_up.index)
    time = dataset.values(outcome.table, str(outcome.time), "number", rows.index)
    leave_out = "Correct the data, or leave those rows out with the outcome's `where`."
    undated = pd.Series("blank", rows.index[time.isna()])
    dataset.refuse(outcome.table, undated, f"Outcome '{grid.name}' has events with no '{outcome.time}'", leave_out)
    dataset.refuse(outcome.table, time[time < 0], f"Time '{outcome.time}' cannot be negative", leave_out)

    end = rows["person"].map(follow_up).astype(float)
    has_no_end, is_late = end.isna(), time > end * (1 + ROUNDING)
    _warn_of_uncounted(grid, rows["participant"][has_no_end], rows["participant"][is_late])
    counted_events = pd.DataFrame({"person": rows["person"], "time": time.clip(upper=end)})[~has_no_end & ~is_late]
    return counted_events.sort_values(["person", "time"])


def event_counts(grid: Grid) -> pd.Series:
    """Each cell's number of events. It is missing for someone who was never followed."""
    events = episodes(grid)
    assert events is not None
    counts = grid.cells["person"].map(events["person"].value_counts()).astype(float).fillna(0)
    return counts.where((_follow_up(grid) > 0) | (counts > 0))


def _follow_up(grid: Grid) -> pd.Series:
    expression = str(grid.outcome.follow_up)
    follow_up = grid.values(expression, "number")
    grid.refuse(follow_up[follow_up < 0], f"Follow-up '{expression}' cannot be negative")
    return follow_up


def _warn_of_uncounted(grid: Grid, with_no_end: pd.Series, late: pd.Series) -> None:
    """Both hold the participant's id for each event."""
    plan, messages, outcome = grid.dataset.plan, grid.dataset.messages, grid.recurrent
    assert outcome and outcome.follow_up and outcome.time
    if len(with_no_end):
        cause = (
            f"{counted(len(with_no_end), 'event')} of '{grid.name}' did not count, as '{outcome.follow_up}' is "
            f"missing for {participants(with_no_end.unique().tolist())}."
        )
        remedy = "Give everyone the length of their follow-up."
        messages.warn(plan.concern("event_unknown", outcome.follow_up, cause, remedy))
    if len(late):
        cause = (
            f"{counted(len(late), 'event')} of '{grid.name}' came after the end of '{outcome.follow_up}', "
            f"and did not count: {participants(late.unique().tolist())}."
        )
        remedy = "Check that both times are in one unit. If that is meant, leave them out with the outcome's `where`."
        messages.warn(plan.concern("event_after_censoring", outcome.time, cause, remedy))
