"""Run the plan's data checks."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from sap_cli.data.sql.names import mentions
from sap_cli.data.sql.syntax import nodes
from sap_cli.data.tables.dataset import Dataset, once_for_each_entry
from sap_cli.plan.sections.safeguards import Check
from sap_cli.results import Result, Row


@dataclass(frozen=True)
class Checked:
    """What one rule found."""

    check: Check
    failing: pd.Series
    """The participant of each row that fails, by its line."""
    rows: int
    unknown: int
    """Rows of randomised people where a missing value left the rule undecided. Those only screened have many blanks."""


@once_for_each_entry
def apply_check(dataset: Dataset, check: Check) -> Checked:
    """On every row, of those screened too."""
    rows = dataset.rows(check.table)
    fails = dataset.values(check.table, check.fails_when, "condition", rows.index)
    undecided = rows["person"][fails.isna()]
    if dataset.plan.arms:
        undecided = undecided[~undecided.isin(dataset.screened.index.difference(dataset.randomised.index))]
    return Checked(check, rows["participant"][fails.fillna(False)], len(rows), len(undecided))


def run_check(dataset: Dataset, check: Check) -> Result:
    """The rule's rows of results.csv: how many rows were checked, failed, and were left undecided."""
    checked = apply_check(dataset, check)
    rows = [Row("n", checked.rows), Row("queries", len(checked.failing)), Row("unknown", checked.unknown)]
    return Result(rows, id=check.id, role="checks")


def offending_values(dataset: Dataset, checked: Checked, is_withheld: Callable[[Check, str], bool]) -> list[str]:
    """For each failing row, the columns of its own that the rule names, but none that would tell the arm."""
    check, database = checked.check, dataset.database
    table = database.catalogue.tables[check.table]
    tree = database.compiler.tree(table, check.fails_when)
    outside_subqueries = {id(node) for node in nodes(tree, into_subqueries=False)}
    named = [
        ".".join(one.node["column_names"])
        for one in mentions(database.catalogue, table, tree)
        if one.found
        and one.found[1].name != table.id
        and (id(one.node) in outside_subqueries or one.alias == table.name.casefold())
    ]
    shown = [name for name in dict.fromkeys([*named, *check.show]) if not is_withheld(check, name)]
    columns = [dataset.values(check.table, name, "text", checked.failing.index).astype(object) for name in shown]
    return [
        "; ".join(f"{name} = {'missing' if pd.isna(value) else value}" for name, value in zip(shown, row, strict=True))
        for row in (zip(*columns, strict=True) if columns else [()] * len(checked.failing))
    ]
