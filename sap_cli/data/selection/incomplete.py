"""The rows of an analysis that imputes, gaps and all, and what its imputation model is given."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.data.selection.analysed import Selection, complete_rows, select, whole_grid
from sap_cli.data.tables.dataset import Dataset, once_for_each_entry
from sap_cli.faults import InputError, counted
from sap_cli.plan.sections.analyses import Analysis


@dataclass(frozen=True)
class Incomplete:
    """All that is known of the people, whichever visit is analysed."""

    grid: Frame
    """Every visit of each person. A `value` may be missing; an `exposure` never is."""
    auxiliary: pd.DataFrame
    """By person: floats or categories, with gaps. One that changes between visits has a column for each."""


@once_for_each_entry
def select_incomplete(dataset: Dataset, analysis: Analysis) -> tuple[Selection, Incomplete | None]:
    """As `select`; but where the analysis imputes, nobody is left out for want of an outcome."""
    if not (analysis.missing and analysis.missing.imputes):
        return select(dataset, analysis), None
    whole = _with_exposures(_with_fixed_terms(whole_grid(dataset, analysis), analysis))
    selection = complete_rows(whole)
    return selection, Incomplete(selection.whole, _auxiliaries(whole, analysis))


def observed(frame: Frame) -> Frame:
    """The rows whose outcome is known, and not waiting to be imputed."""
    return frame.take(~frame.lacks_outcome)


def _varies(values: pd.Series, frame: Frame) -> bool:
    return bool((values.groupby(frame.data["person"]).nunique() > 1).any())


def _with_fixed_terms(selection: Selection, analysis: Analysis) -> Selection:
    """A visit that was missed has no covariates of its own, so each must be the person's throughout."""
    frame = selection.whole

    def fixed(values: pd.Series, name: str) -> pd.Series:
        persons_value = values.groupby(frame.data["person"]).transform("first")
        would_be_borrowed = (values.isna() & persons_value.notna()).any() and selection.grid.goes_by_the_visit(name)
        if _varies(values, frame) or would_be_borrowed:
            cause = f"'{name}' changes between a participant's visits, so '{analysis.id}' cannot impute given it."
            remedy = "Use its value at baseline, or make it an `auxiliary`."
            raise InputError(selection.grid.dataset.plan.fault(name, cause, remedy))
        return persons_value

    data = frame.data
    if frame.outcome.baseline and "baseline" in data:
        data = data.assign(baseline=fixed(data["baseline"], frame.outcome.baseline))
    for option, expression, _ in analysis.measured_columns:
        data = data.assign(**{option: fixed(data[option], expression)})
    written = {str(name): name for name in analysis.terms}
    covariates = dict(frame.covariates.items())
    covariates |= {name: fixed(frame.covariates[name], written[name]) for name in written}
    factors = frame.factors.copy()
    for name in analysis.by:
        factors[name] = fixed(factors[name], name)
    return replace(
        selection, whole=replace(frame, data=data, covariates=pd.DataFrame(covariates, data.index), factors=factors)
    )


def _with_exposures(selection: Selection) -> Selection:
    """A count that was never made has often no exposure either, and one without an exposure gives no rate."""
    data = selection.whole.data
    if "exposure" not in data or (known := data["exposure"] > 0).all():
        return selection
    usual = (
        data["exposure"].where(known & data["value"].notna()).groupby(data["visit"], observed=True).transform("median")
    )
    note = (
        f"Where the exposure is missing or zero ({counted(int(np.sum(~known)), 'count')}, "
        f"{int(data['value'][~known].count())} of them recorded), the count is imputed over the median exposure."
    )
    # A visit with no median has nothing to impute from, and the imputation says so.
    data = data.assign(value=data["value"].where(known), exposure=data["exposure"].where(known, usual.fillna(1)))
    return replace(selection, whole=replace(selection.whole, data=data), notes=(*selection.notes, note))


def _auxiliaries(selection: Selection, analysis: Analysis) -> pd.DataFrame:
    assert analysis.missing
    frame, grid, columns = selection.whole, selection.grid, {}
    person, plan = frame.data["person"], grid.dataset.plan
    clusters = {name.casefold() for name in analysis.cluster_columns}
    for option, expression, _ in analysis.measured_columns:
        columns[str(expression)] = frame.data[option].groupby(person).first()
    for name in analysis.missing.auxiliary:
        values = grid.values(name, "category" if name.casefold() in clusters else "term")
        if len(values) and values.isna().all():
            cause = f"The auxiliary '{name}' has no value for anyone in '{analysis.id}'."
            raise InputError(plan.fault(name, cause, "Remove it."))
        if not _varies(values, frame):
            columns[str(name)] = values.groupby(person).first()
        elif analysis.missing.assume != "mar":
            cause = f"The auxiliary '{name}' changes between visits, so it would carry a dropout's treatment effect on."
            raise InputError(plan.fault(name, cause, f"Remove it, as `{analysis.missing.assume}` denies that."))
        else:
            for visit in frame.visits:
                here = frame.data["visit"] == visit
                columns[f"{name} at visit {visit}"] = values[here].set_axis(pd.Index(person[here]))
    return pd.DataFrame(columns, pd.Index(person.unique()))
