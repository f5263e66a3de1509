"""`constrained_baseline`: the baseline as a first visit of the outcome (Liang and Zeger 2000)."""

from dataclasses import replace

import pandas as pd

from sap_cli.data.frame import AS_MEASURED, Frame
from sap_cli.data.selection.grid import Grid
from sap_cli.faults import InputError
from sap_cli.plan.catalogue.rows import BASELINE_VISIT
from sap_cli.plan.sections.analyses import Analysis


def with_baseline_as_visit(frame: Frame, grid: Grid, analysis: Analysis) -> Frame:
    """The frame with a further row for each person, whose value is their baseline. Its index is not in the grid."""
    plan, key, person = grid.dataset.plan, analysis.key("constrained_baseline"), frame.data["person"]
    if BASELINE_VISIT in frame.visits:
        cause = f"'{analysis.outcome}' already has a visit named '{BASELINE_VISIT}'."
        raise InputError(plan.fault(key, cause, "Leave it out of the outcome's visits."))
    terms = [(grid.outcome.baseline, frame.data["baseline"]), *frame.covariates.items(), *frame.factors.items()]
    for name, values in terms:
        if (values.groupby(person).nunique() > 1).any():
            cause = f"'{name}' changes between a participant's visits, so it has no one value at baseline."
            raise InputError(plan.fault(key, cause, "Use its value at baseline."))
    for name, values in terms[1:]:
        if _is_baseline_again(values, frame.data["baseline"]):
            cause = f"'{name}' is the baseline again, which this model fits as an outcome."
            raise InputError(plan.fault(key, cause, "Take it out of the model, or set `constrained_baseline: false`."))

    # A person's first known value of each column is their only one, apart from the outcome.
    data, covariates, factors = (
        table.groupby(person).first() for table in (frame.data, frame.covariates, frame.factors)
    )
    data = data.assign(person=data.index, visit=BASELINE_VISIT, value=data["baseline"])
    if AS_MEASURED["baseline"] in data:
        data[AS_MEASURED["value"]] = data[AS_MEASURED["baseline"]]
    labels = pd.RangeIndex(len(data)) + int(grid.cells.index.to_numpy().max(initial=0)) + 1

    later = frame.data.assign(visit=frame.data["visit"].astype(object))
    data = pd.concat([data.set_axis(labels), later]).drop(
        columns=["baseline", AS_MEASURED["baseline"]], errors="ignore"
    )
    data["visit"] = pd.Categorical(data["visit"], [BASELINE_VISIT, *frame.visits], frame.data["visit"].cat.ordered)
    place_of_person = data["person"].map(pd.Series(range(person.nunique()), person.unique()))
    order = place_of_person.sort_values(kind="stable").index
    return replace(
        frame,
        data=data.loc[order],
        covariates=pd.concat([covariates.set_axis(labels), frame.covariates]).loc[order],
        factors=pd.concat([factors.set_axis(labels), frame.factors]).loc[order],
    )


def _is_baseline_again(values: pd.Series, baseline: pd.Series) -> bool:
    """Whether a number ranks people just as the baseline does, as its logarithm would."""
    is_known = values.notna() & baseline.notna()
    if values.dtype == "category" or baseline[is_known].nunique() < 3:
        return False
    return values[is_known].rank().equals(baseline[is_known].rank())
