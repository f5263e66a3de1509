"""The time of each measurement, in a model of slopes."""

import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.plan.base import NUMBER
from sap_cli.plan.sections.analyses import Analysis


def times_of(frame: Frame, analysis: Analysis) -> pd.Series:
    """By row: the column that `time` names, or the number that it gives the visit, or else the visit's own number."""
    if "time" in frame.data:
        times = frame.data["time"]
    else:
        numbers = analysis.time or {visit: float(visit) for visit in frame.visits if NUMBER.fullmatch(visit)}
        visits = frame.data["visit"].astype(object)
        times = visits.map({str(visit): number for visit, number in numbers.items()}).astype(float)
        for visit in visits[times.isna()]:
            raise NotEstimable(f"Visit '{visit}' has no number to serve as its time. Give it one in `time`.")
    if not (times.groupby(frame.data["person"]).nunique() > 1).any():
        raise NotEstimable("No participant has outcomes at two different times, so there are no slopes.")
    return times
