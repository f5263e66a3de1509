"""An outcome's grid of people and visits, and the table row behind each cell."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sap_cli.data.catalogue import ID, StoredTable, hidden_name
from sap_cli.data.dataset import Dataset
from sap_cli.data.expressions import Use
from sap_cli.data.names import Mention, mentions
from sap_cli.data.populations import People, filter_reasons, filtered
from sap_cli.data.sandbox import quoted
from sap_cli.data.table import Column
from sap_cli.faults import InputError, counted, suggest
from sap_cli.plan.base import NUMBER, Text
from sap_cli.plan.outcomes import Outcome
from sap_cli.plan.sources import SUBJECTS

NO_ROW = -1
# The values of an expression in some rows of a table.
Reader = Callable[[str, pd.Index], pd.Series]


@dataclass(frozen=True)
class Cells:
    dataset: Dataset
    outcome: Outcome
    people: People
    grid: pd.DataFrame
    """`person`, `visit` and `row`, for every member and visit, in order. A single outcome has the one visit ''."""
    notes: tuple[str, ...] = ()

    def recorded(self, read: Reader) -> pd.Series:
        """A value for each cell that has a row."""
        rows = self.grid["row"][self.grid["row"] != NO_ROW]
        return read(self.outcome.table, pd.Index(rows)).set_axis(rows.index).reindex(self.grid.index)

    def everywhere(self, expression: str, use: Use, read: Reader | None = None) -> pd.Series:
        """A value for each cell. One with no row takes its person's value, where the person has just one."""
        read = read or (lambda table, rows: self.dataset.values(table, expression, use, rows))
        people = self.grid["person"]
        if self.outcome.table == SUBJECTS or describes_people(self.dataset, self.outcome.table, expression):
            return read(SUBJECTS, pd.Index(people)).set_axis(people.index)
        values = self._with_other_rows(expression).recorded(read)
        by_person = values.groupby(people)
        return values.where(
            (self.grid["row"] != NO_ROW) | (by_person.transform("nunique") != 1), by_person.transform("first")
        )

    def filtered(self, where: str | None) -> "Cells":
        """A filter drops the people who have no row left. For the others, a row that it drops is a missing value."""
        table = self.outcome.table
        if where is None:
            return self
        if table == SUBJECTS:
            return self._of(filtered(self.dataset, self.people, where))
        if never_varies(self.dataset, table, where):
            keep = self.everywhere(where, "condition").groupby(self.grid["person"]).first()
            return self._of(self.people.without(filter_reasons(keep, where)))
        has_row = self.grid["row"] != NO_ROW
        keep = self.recorded(lambda table, rows: self.dataset.values(table, where, "condition", rows))[has_row]
        best = keep.groupby(self.grid["person"]).any(skipna=False)
        dropped = keep.index[~keep.fillna(False)]
        grid = self.grid.assign(row=self.grid["row"].mask(self.grid.index.isin(dropped), NO_ROW))
        emptied = set(grid["visit"][dropped]) - set(grid["visit"][grid["row"] != NO_ROW])
        notes = self.notes
        if self.outcome.repeated and len(dropped):
            unknown = f", {keep.isna().sum()} of them for being unknown" if keep.isna().any() else ""
            notes += (f"The filter ({where}) dropped {counted(len(dropped), 'visit record')}{unknown}.",)
        kept = replace(self, grid=grid, notes=notes)._of(self.people.without(filter_reasons(best, where)))
        return kept.without_visits(emptied)

    def without_visits(self, names: Collection[str]) -> "Cells":
        """The other visits, in their order; or all of them, if none would be left."""
        visit = self.grid["visit"]
        if not (left := [name for name in visit.cat.categories if name not in names]):
            return self
        # pandas' `remove_categories` would sort the rest as text.
        grid = self.grid.assign(visit=visit.cat.set_categories(left))
        return replace(self, grid=grid.dropna(subset="visit").reset_index(drop=True))

    def _with_other_rows(self, expression: str) -> "Cells":
        """Someone with no row of this outcome may have another in its table, which serves for what never varies."""
        table, people = self.outcome.table, self.grid["person"]
        absent = (self.grid["row"] == NO_ROW).groupby(people).transform("all")
        if not absent.any() or not never_varies(self.dataset, table, expression):
            return self
        owners = self.dataset.rows(table)["person"].drop_duplicates()
        other = people.map(pd.Series(owners.index, owners)).fillna(NO_ROW).astype(np.int64)
        return replace(self, grid=self.grid.assign(row=self.grid["row"].mask(absent, other)))

    def _of(self, people: People) -> "Cells":
        grid = self.grid[self.grid["person"].isin(people.members.index)]
        return replace(self, people=people, grid=grid.reset_index(drop=True))


def describes_people(dataset: Dataset, table: str, expression: str) -> bool:
    """Whether an expression on `table` uses only what `subjects` holds, and so has a value for people with no row."""
    for one in mentioned(dataset, table, expression):
        if [name.casefold() for name in one.node["column_names"][:-1]] == [table.casefold()]:
            return False
        if one.found and one.found[0].name == table and not _is_in_subjects_too(dataset, *one.found):
            return False
    return not dataset.database.compile(table, expression, "text").has_window


def never_varies(dataset: Dataset, table: str, expression: str) -> bool:
    """Whether all of a person's rows hold the same in the columns that an expression uses. A blank is a value."""
    catalogue = dataset.database.catalogue
    own = [one.found[1] for one in mentioned(dataset, table, expression) if one.found and one.found[0].name == table]
    columns = ", ".join([ID, *{quoted(column.name) for column in own}])
    distinct = f"SELECT DISTINCT {columns} FROM {catalogue.tables[table].storage}"
    varies = catalogue.sandbox.run(f"SELECT 1 FROM ({distinct}) GROUP BY {ID} HAVING count(*) > 1 LIMIT 1")
    return not varies and not dataset.database.compile(table, expression, "text").has_window


def mentioned(dataset: Dataset, table: str, expression: str) -> list[Mention]:
    database = dataset.database
    stored = database.catalogue.tables[table]
    return mentions(database.catalogue, stored, database.compiler.tree(stored, expression))


def _is_in_subjects_too(dataset: Dataset, table: StoredTable, column: Column) -> bool:
    """Either `subjects` took the column from this table, or every row repeats the subject's value, as in ADaM."""
    catalogue, spec, folded = dataset.database.catalogue, dataset.plan.data[Text(SUBJECTS)], column.name.casefold()
    if not (twin := catalogue.tables[SUBJECTS].columns.get(folded)):
        return False
    if spec.source == table.name and folded not in map(str.casefold, spec.derive):
        return True
    own, subjects = quoted(column.name), quoted(hidden_name(twin.name))
    differs = f"{own}::VARCHAR IS DISTINCT FROM {subjects}::VARCHAR AND {ID} IN (SELECT {ID} FROM {SUBJECTS})"
    same_type = (twin.kind, twin.levels) == (column.kind, column.levels)
    return same_type and not catalogue.sandbox.run(f"SELECT 1 FROM {quoted(table.name)} WHERE {differs} LIMIT 1")


def outcome_cells(dataset: Dataset, name: str, people: People) -> Cells:
    outcome = dataset.plan.outcomes[Text(name)]
    rows = dataset.rows(outcome.table)["person"]
    rows = rows[rows.isin(people.members.index)]
    if outcome.where:
        keep = dataset.values(outcome.table, outcome.where, "condition", rows.index)
        rows = rows[keep.fillna(False)]
        if unknown := int(keep.isna().sum()):
            notice = f"Outcome '{name}' leaves out {counted(unknown, 'row')} where `{outcome.where}` is unknown."
            dataset.messages.notice(notice)
    found = pd.DataFrame({"person": rows, "row": rows.index})
    visits = list(map(str, outcome.visits or [""]))
    if all(map(NUMBER.fullmatch, visits)):
        visits.sort(key=float)
    if outcome.visit:
        visit = _visit_of_rows(dataset, outcome, outcome.visit, rows.index)
        visits = list(visit.cat.categories)
        found = found.assign(visit=visit).dropna(subset="visit")
    key = ["person", "visit"] if outcome.visit else ["person"]
    repeats = found[found.duplicated(key)]
    dataset.refuse(
        outcome.table,
        repeats["visit"] if outcome.visit else dataset.rows(outcome.table)["participant"][repeats.index],
        f"Outcome '{name}' has more than one row for the same " + ("person and visit" if outcome.visit else "person"),
        "Narrow the outcome's `where`, or correct the data.",
    )
    members = people.members.index.to_numpy()
    grid = pd.DataFrame(
        {
            "person": np.repeat(members, len(visits)),
            "visit": pd.Categorical.from_codes(np.tile(np.arange(len(visits)), len(members)), visits),
        }
    ).merge(found, on=key, how="left")
    return Cells(dataset, outcome, people, grid.assign(row=grid["row"].fillna(NO_ROW).astype(np.int64)))


def _visit_of_rows(dataset: Dataset, outcome: Outcome, column: str, rows: pd.Index) -> pd.Series:
    table = outcome.table
    if outcome.visit_order:
        visit = dataset.levels(table, column, rows, outcome.visit_order, "`visit_order`")
    else:
        visit = dataset.values(table, column, "category", rows).cat.remove_unused_categories()
        declared = dataset.database.compile(table, column, "category").column.levels
        if not declared and (words := [name for name in visit.cat.categories if not NUMBER.fullmatch(name)]):
            cause = f"The visits in '{column}' are not numbers ('{words[0]}'), so their order is unknown."
            raise InputError(dataset.plan.fault(column, cause, "List them in the outcome's `visit_order`."))
    undated = dataset.values(table, str(outcome.value), "text", visit.index[visit.isna()]).dropna()
    dataset.refuse(table, undated, f"'{outcome.value}' has values with no '{column}'", "Give each its visit.")
    return visit


def require_visit(cells: Cells, visit: str) -> None:
    visits = list(cells.grid["visit"].cat.categories)
    if visits and visit not in visits:
        raise InputError(cells.dataset.plan.fault(visit, f"The data have no visit '{visit}'.", suggest(visit, visits)))
