"""Build an analysis's frame, and account for everyone who is not in it."""

from dataclasses import dataclass, replace

import pandas as pd

from sap_cli.data.baselines import with_baselines_filled
from sap_cli.data.cells import NO_ROW, Cells, mentioned, outcome_cells, require_visit
from sap_cli.data.dataset import Dataset
from sap_cli.data.frame import Frame
from sap_cli.data.measures import measures, value_reader
from sap_cli.data.populations import People, population
from sap_cli.faults import InputError, counted
from sap_cli.plan.analyses import Analysis

MOST_CODES = 10


@dataclass(frozen=True)
class Selection:
    frame: Frame
    population: People
    people: People
    """Those in the frame, and why each other randomised person is not."""
    notes: tuple[str, ...]
    cells: Cells
    """The grid that the frame's index refers to, from which further columns can be read."""


def select(dataset: Dataset, analysis: Analysis) -> Selection:
    """The rows that the method is given: the right visits, with nothing missing that it needs."""
    return complete_rows(at_visits(whole_grid(dataset, analysis), analysis), analysis)


def whole_grid(dataset: Dataset, analysis: Analysis) -> Selection:
    """Every visit of everyone who passes the filters, with gaps filled only as the plan says."""
    members = population(dataset, analysis.population)
    cells = outcome_cells(dataset, analysis.outcome, members)
    if analysis.at:
        require_visit(cells, analysis.at)
    cells = _without_blank_visits(cells.filtered(analysis.where), analysis)
    grid = cells.grid
    arm = cells.people.members["arm"].reindex(grid["person"]).set_axis(grid.index)
    data = pd.concat([grid[["person", "visit"]].assign(arm=arm), measures(cells)], axis="columns")
    _warn_if_baseline_is_a_visit(cells, data, analysis)
    data, filled = _filled(cells, data, analysis)
    if not analysis.spec.regression:
        data = data.drop(columns="baseline", errors="ignore")
    if analysis.received:
        data["received"] = cells.everywhere(analysis.received, "condition").astype(float)
    if analysis.cost:
        data = data.join(_costs(cells, analysis.cost), on="person")
    covariates = {str(name): cells.everywhere(name, "term") for name in analysis.covariates}
    for name in analysis.covariates:
        _warn_if_codes(cells, name, covariates[name], analysis)
    factors = {str(name): cells.everywhere(name, "category") for name in (*analysis.strata, *analysis.by)}
    for term in analysis.clusters:
        groups = cells.everywhere(term.group, "category")
        arms = [other.arm for other in analysis.clusters if other.group == term.group]
        factors[str(term.group)] = groups.where(arm.isin(arms)) if all(arms) else groups
    frame = Frame(
        data,
        pd.DataFrame(covariates, grid.index),
        pd.DataFrame(factors, grid.index),
        cells.outcome,
        dataset.arms.control,
        dataset.plan.seed,
    )
    frame, baselines = with_baselines_filled(frame, analysis)
    return Selection(frame, members, cells.people, (*cells.notes, *filled, *baselines), cells)


def at_visits(selection: Selection, analysis: Analysis) -> Selection:
    if analysis.fits_all_visits or not analysis.at:
        return selection
    frame = selection.frame.at(analysis.at)
    absent = selection.people.members.index.difference(frame.data["person"])
    people = selection.people.without(pd.Series("Missing outcome", absent, dtype=object))
    return replace(selection, frame=frame, people=people)


def complete_rows(selection: Selection, analysis: Analysis) -> Selection:
    """Drop rows that lack something. A person with no row left gets the first reason of their fullest row."""
    frame = selection.frame
    lacks = [
        ("outcome", frame.data[name].isna()) for name in ("value", "time", "event", "competing") if name in frame.data
    ]
    needed = {"exposure": "exposure", "baseline": "baseline", "cost": "cost", "cost_baseline": "baseline cost"}
    needed["received"] = str(analysis.received)
    lacks += [(label, frame.data[name].isna()) for name, label in needed.items() if name in frame.data]
    lacks += [(name, frame.covariates[name].isna()) for name in frame.covariates]
    lacks += [(name, frame.factors[name].isna()) for name in analysis.strata]
    for term in analysis.clusters:
        lacks.append(
            (term.group, frame.factors[term.group].isna() & (frame.data["arm"] == term.arm if term.arm else True))
        )
    first_lack = pd.Series(len(lacks), frame.data.index)
    for position, (_, is_missing) in reversed(list(enumerate(lacks))):
        first_lack = first_lack.mask(is_missing, position)
    fullest = first_lack.groupby(frame.data["person"]).max()
    reasons = fullest.map({position: f"Missing {name}" for position, (name, _) in enumerate(lacks)}).astype(object)
    complete = first_lack == len(lacks)
    notes = selection.notes
    if lost := int((~complete & ~lacks[0][1] & frame.data["person"].map(fullest).eq(len(lacks))).sum()):
        notes += (f"{counted(lost, 'recorded visit')} of analysed participants lacked a covariate and went unused.",)
    return replace(selection, frame=frame.take(complete), people=selection.people.without(reasons), notes=notes)


def _without_blank_visits(cells: Cells, analysis: Analysis) -> Cells:
    """Such as the baseline visit of a change from baseline. It can be neither fitted nor filled in."""
    if not cells.outcome.repeated or not (analysis.fits_all_visits or analysis.missing):
        return cells
    counts = measures(cells)["value"].groupby(cells.grid["visit"], observed=False).count()
    blank = [visit for visit in counts.index[counts == 0] if visit != analysis.at] if counts.any() else []
    notes = (f"Nobody has an outcome at visit {visit}, which is left out." for visit in blank)
    return replace(cells.without_visits(blank), notes=(*cells.notes, *notes))


def _costs(cells: Cells, name: str) -> pd.DataFrame:
    """`cost`, and `cost_baseline` if it has one, by person."""
    costs = outcome_cells(cells.dataset, name, cells.people)
    found = measures(costs).rename(columns={"value": "cost", "baseline": "cost_baseline"})
    return found.set_axis(pd.Index(costs.grid["person"]))


def _filled(cells: Cells, data: pd.DataFrame, analysis: Analysis) -> tuple[pd.DataFrame, list[str]]:
    missing = analysis.missing
    if missing is None or missing.imputes:
        return data, []
    gaps = data["value"].isna()
    shown = (data["visit"] == analysis.at) if analysis.at and not analysis.fits_all_visits else True
    if missing.value is not None:
        _check_assignable(cells, data[gaps & shown], missing.value)
        needed = replace(cells, grid=cells.grid[data["person"].isin(data["person"][gaps])])
        assigned = needed.everywhere(missing.value, "any", value_reader(cells, missing.value))
        data, how = data.assign(value=data["value"].fillna(assigned)), f"assigned the value `{missing.value}`"
    else:
        # A count goes forward together with the exposure over which it was made.
        carried = data[[name for name in ("value", "exposure") if name in data]].mask(gaps)
        source = (
            pd.Series(data.index, data.index).mask(gaps).groupby(data["person"]).ffill().fillna(data.index.to_series())
        )
        data, how = data.assign(**carried.loc[source].set_axis(data.index)), "carried forward from the last visit seen"
    number = int((gaps & data["value"].notna() & shown).sum())
    return data, [f"Missing outcomes were {how} ({counted(number, 'value')})."]


def _check_assignable(cells: Cells, gaps: pd.DataFrame, expression: str) -> None:
    """A visit with no row borrows from the person's other rows, which is wrong for a value that goes by the visit."""
    dataset, outcome = cells.dataset, cells.outcome
    names = {one.name.casefold() for one in mentioned(dataset, outcome.table, expression)}
    if outcome.visit and outcome.visit.casefold() in names and (cells.grid["row"][gaps.index] == NO_ROW).any():
        cause = f"`{expression}` depends on '{outcome.visit}', but some missed visits have no row to work it out in."
        raise InputError(dataset.plan.fault(expression, cause, "Give each a row, or use a column of `subjects`."))
    if "exposure" in gaps and (gaps["exposure"] <= 0).any():
        cause = f"`{expression}` would give a count to someone whose exposure '{outcome.exposure}' is not above zero."
        raise InputError(dataset.plan.fault(expression, cause, "Leave them out with `where`, or correct the data."))


def _warn_if_codes(cells: Cells, name: str, values: pd.Series, analysis: Analysis) -> None:
    dataset = cells.dataset
    column = dataset.database.compile(cells.outcome.table, name, "term").column
    if column.kind != "number" or column.declared or name in analysis.by:
        return
    # With two values, a linear term and a category are the same model.
    distinct = values.dropna().unique()
    if 2 < len(distinct) <= MOST_CODES and (distinct % 1 == 0).all():
        cause = f"Covariate '{name}' looks like a code ({len(distinct)} whole numbers), and enters as a linear term."
        remedy = "Declare it under `columns` as `category` or `number`."
        dataset.messages.warn(dataset.plan.concern("looks_like_code", name, cause, remedy))


def _warn_if_baseline_is_a_visit(cells: Cells, data: pd.DataFrame, analysis: Analysis) -> None:
    uses_earlier_visits = analysis.fits_all_visits or (analysis.missing and analysis.missing.method != "assign")
    if not uses_earlier_visits or cells.outcome.type != "continuous" or "baseline" not in data or data.empty:
        return
    first = data[data["visit"].cat.codes == 0].dropna(subset=["value", "baseline"])
    if len(first) and (first["value"] == first["baseline"]).all():
        cause = f"Visit '{first['visit'].iloc[0]}' of '{analysis.outcome}' is its baseline, yet counts as an outcome."
        warning = cells.dataset.plan.concern("baseline_as_visit", analysis.outcome, cause, "Leave that visit out.")
        cells.dataset.messages.warn(warning)
