"""Fill the gaps in an outcome as an analysis's `missing` says: with an assigned value, or the last one seen."""

import pandas as pd

from sap_cli.data.selection.grid import Grid
from sap_cli.data.selection.measures import value_reader
from sap_cli.faults import InputError
from sap_cli.plan.sections.analyses import Analysis


def with_gaps_filled(grid: Grid, data: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """`data` has the `person`, `visit` and `value` of each cell. Multiple imputation is left to the method."""
    missing = analysis.missing
    if missing is None or missing.imputes:
        return data
    if missing.value is None:
        return _carried_forward(data)
    is_needed = data["value"].isna()
    if analysis.at and not analysis.fits_all_visits:
        is_needed &= data["visit"] == analysis.at
    if "exposure" in data and (data["exposure"][is_needed] <= 0).any():
        cause = f"`{missing.value}` would give a count where the exposure '{grid.outcome.exposure}' is not above zero."
        remedy = "Leave them out with `where`, or correct the data."
        raise InputError(grid.dataset.plan.fault(missing.value, cause, remedy))
    assigned = grid.only(is_needed).read(missing.value, value_reader(grid.outcome, missing.value))
    return data.assign(value=data["value"].fillna(assigned))


def _carried_forward(data: pd.DataFrame) -> pd.DataFrame:
    """A count goes forward together with the exposure over which it was made."""
    cell = data.index.to_series()
    last_seen = cell.where(data["value"].notna()).groupby(data["person"]).ffill()
    source = last_seen.fillna(cell).astype("int64")
    carried = [name for name in ("value", "exposure") if name in data]
    return data.assign(**data.loc[source, carried].set_axis(data.index))
