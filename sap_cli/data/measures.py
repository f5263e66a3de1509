"""An outcome's values in each cell, checked against its type."""

import numpy as np
import pandas as pd

from sap_cli.data.cells import Cells, Reader
from sap_cli.data.uses import VALUE_USE, baseline_use


def measures(cells: Cells) -> pd.DataFrame:
    """`time`, `event` and `competing`; or `value`, `baseline` and `exposure`. Those the outcome lacks are absent."""
    outcome = cells.outcome
    if outcome.type == "time_to_event":
        return _times(cells)
    if outcome.visits:
        value = pd.Series(np.nan, index=cells.grid.index)
        for visit, expression in outcome.visits.items():
            value = value.mask(cells.grid["visit"] == visit, cells.recorded(value_reader(cells, expression)))
    else:
        value = cells.recorded(value_reader(cells, str(outcome.value)))
    found = pd.DataFrame({"value": value})
    if outcome.baseline:
        found["baseline"] = cells.everywhere(outcome.baseline, baseline_use(outcome))
    if outcome.exposure:
        found["exposure"] = cells.everywhere(outcome.exposure, "number")
        bad = (found["exposure"] <= 0) & found["value"].notna()
        _refuse(cells, found["exposure"][bad], f"Exposure '{outcome.exposure}' must be above zero")
    return found


def value_reader(cells: Cells, expression: str) -> Reader:
    """Reads values as floats: 0 or 1 for a binary outcome, and the level's position from 0 for an ordinal one."""
    dataset, outcome = cells.dataset, cells.outcome

    def read(table: str, rows: pd.Index) -> pd.Series:
        if outcome.levels:
            codes = dataset.levels(table, expression, rows, outcome.levels, "the outcome's levels").cat.codes
            return codes.where(codes >= 0).astype(float)
        values = dataset.values(table, expression, VALUE_USE[outcome.type], rows).astype(float)
        if outcome.type == "count":
            bad = values[(values < 0) | (values % 1 > 0)]
            dataset.refuse(
                table, bad, f"Count '{expression}' must be a whole number, zero or more", "Correct the data."
            )
        return values

    return read


def _times(cells: Cells) -> pd.DataFrame:
    dataset, outcome = cells.dataset, cells.outcome

    def flag(expression: str) -> pd.Series:
        return cells.recorded(lambda table, rows: dataset.values(table, expression, "condition", rows)).astype(float)

    time = cells.recorded(lambda table, rows: dataset.values(table, str(outcome.time), "number", rows))
    _refuse(cells, time[time < 0], f"Time '{outcome.time}' cannot be negative")
    found = pd.DataFrame({"time": time, "event": flag(str(outcome.event))})
    if outcome.competing:
        event, competing = found["event"], flag(outcome.competing)
        both = time[(event == 1) & (competing == 1)]
        _refuse(cells, both, f"`{outcome.event}` and `{outcome.competing}` are both true, at the times")
        # The two exclude each other, so one that is true settles the other.
        found["event"], found["competing"] = event.mask(competing == 1, 0), competing.mask(event == 1, 0)
    return found


def _refuse(cells: Cells, bad: pd.Series, problem: str) -> None:
    rows = cells.grid["row"][bad.index]
    cells.dataset.refuse(cells.outcome.table, bad.set_axis(pd.Index(rows)), problem, "Correct the data.")
