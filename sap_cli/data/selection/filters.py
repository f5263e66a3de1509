"""Apply an analysis's `where`. What it says of a person leaves them out; what it says of a visit leaves a gap."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from sap_cli.data.selection.grid import Grid
from sap_cli.data.selection.ledger import Ledger, filter_reasons
from sap_cli.faults import counted
from sap_cli.plan.sections.analyses import Analysis

# A filter with one of these words picks a visit, and not a parameter.
A_VISIT = re.compile(r"visit|week|month|day|year|event|time|\bwk|'[wmdv]\d", re.IGNORECASE)


@dataclass(frozen=True)
class Filtered:
    grid: Grid
    ledger: Ledger
    intended: pd.Index
    """The people whom the analysis is about: all but those whom the filter is there to leave out."""
    emptied_visits: tuple[str, ...] = ()
    """The visits at which it dropped everyone."""
    notes: tuple[str, ...] = ()


def apply_filter(grid: Grid, ledger: Ledger, analysis: Analysis) -> Filtered:
    """Someone whose every visit is dropped is left out only if the analysis has no `missing` to fill their gaps."""
    where = analysis.where
    if where is None:
        return Filtered(grid, ledger, ledger.members.index)

    may_pass = _may_pass(grid, where)
    ledger = ledger.without(filter_reasons(may_pass, where))
    intended = may_pass.index[may_pass.fillna(True)]
    grid = grid.of_people(ledger.members.index)
    if not grid.goes_by_the_visit(where):
        return Filtered(grid, ledger, intended)

    cells, passes = grid.cells, grid.values(where, "condition")
    is_dropped = ~passes.fillna(False).astype(bool)
    grid = replace(grid, cells=cells.assign(dropped=is_dropped))
    if not grid.outcome.visit:
        if analysis.missing and _is_one_of_several_rows(grid, where):
            return Filtered(grid, ledger, intended, notes=_what_was_dropped(where, passes[cells["attended"]]))
        # With one row a person, the row's answer is the person's. A blank row is only a missing outcome.
        is_judged = cells["attended"] | passes.notna()
        verdict = _best_of_each_person(passes[is_judged], cells["person"])
        ledger = ledger.without(filter_reasons(verdict, where))
        intended = intended.difference(verdict.index[~verdict.fillna(True)])
        return Filtered(grid.of_people(ledger.members.index), ledger, intended)

    if analysis.missing is None:
        verdict = _best_of_each_person(passes[cells["attended"]], cells["person"])
        ledger = ledger.without(filter_reasons(verdict, where))
    attended = cells[cells["attended"]]
    had_someone, has_someone = set(attended["visit"]), set(attended["visit"][~is_dropped[attended.index]])
    emptied = tuple(visit for visit in grid.visits if visit in had_someone - has_someone)
    notes = _what_was_dropped(where, passes[attended.index])
    return Filtered(grid.of_people(ledger.members.index), ledger, intended, emptied, notes)


def _may_pass(grid: Grid, where: str) -> pd.Series:
    """For each person, whether the filter could be true at any visit."""
    if not grid.goes_by_the_visit(where):
        return _best_of_each_person(grid.values(where, "condition"), grid.cells["person"])
    assert grid.long_table
    about_the_person = replace(grid.long_table.parts.about_the_person(where), text=where)
    answers = grid.read(where, lambda dataset, rows: dataset.evaluated(about_the_person, "condition", rows))
    return _best_of_each_person(answers, grid.cells["person"])


def _is_one_of_several_rows(grid: Grid, where: str) -> bool:
    """Whether a filter reads what changes between a person's rows, of which the outcome's `where` has picked one."""
    assert grid.long_table
    belongings, outcome, plan = grid.long_table.belongings, grid.outcome, grid.dataset.plan
    if not any(map(belongings.changes_between_rows, belongings.columns_in(where))):
        return False
    has_visits = any(other.visit for other in plan.outcomes.values() if other.table == outcome.table)
    if not has_visits and not A_VISIT.search(f"{outcome.where} {plan.data[outcome.table].where}"):
        cause = f"`{where}` differs between a person's rows, so where it fails, the outcome is filled in as missing."
        remedy = "To leave those people out, move the condition to a population."
        grid.dataset.messages.warn(plan.concern("easily_misread", where, cause, remedy))
    return True


def _best_of_each_person(answers: pd.Series, person: pd.Series) -> pd.Series:
    """True if any answer is true; else false if any is false; else unknown."""
    return answers.groupby(person[answers.index]).max().astype("boolean")


def _what_was_dropped(where: str, passes: pd.Series) -> tuple[str, ...]:
    dropped, unknown = int((~passes.fillna(False)).sum()), int(passes.isna().sum())
    if not dropped:
        return ()
    why = f", {unknown} of them for being unknown" if unknown else ""
    return (f"The filter ({where}) dropped {counted(dropped, 'visit record')}{why}.",)
