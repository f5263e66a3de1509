"""The rows of a table that belong to a set of people, for descriptive and safety tables alike."""

import pandas as pd

from sap_cli.data.selection.losses import MOST_LEFT_OUT
from sap_cli.data.sql.filter_parts import compiled_quietly, joined_by_and
from sap_cli.data.sql.syntax import nodes
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import Caution, InputError, counted
from sap_cli.plan.sections.summaries import Descriptive, Safety
from sap_cli.results import OVERALL, Result, Row

NO_LEVEL = "(missing)"
COMPARISONS_OF_SIZE = (
    "COMPARE_LESSTHAN",
    "COMPARE_LESSTHANOREQUALTO",
    "COMPARE_GREATERTHAN",
    "COMPARE_GREATERTHANOREQUALTO",
    "COMPARE_BETWEEN",
)


def records(dataset: Dataset, entry: Descriptive | Safety, group: pd.Series, result: Result, noun: str) -> pd.DataFrame:
    """The rows that pass the entry's filter, with each one's `person` and `arm`. `result` is told of the others."""
    rows = dataset.rows(entry.table)
    if entry.where:
        result.captions[entry.where] = dataset.caption(entry.table, entry.where, "condition")
        keep = dataset.values(entry.table, entry.where, "condition", rows.index)
        if unknown := int((keep.isna() & rows["person"].isin(group.index)).sum()):
            result.rows.append(Row("filter_unknown", unknown, arm=OVERALL))
            result.notes.append(f"Not counted: {counted(unknown, 'record')} for which `{entry.where}` is unknown.")
            _warn_if_many_are_undecided(dataset, entry, keep[rows["person"].isin(group.index)])
        rows = rows[keep.fillna(False)]
    inside = rows["person"].isin(group.index)
    if len(outside := rows[~inside]):
        result.rows.append(Row(f"{noun}s_outside_population", len(outside), arm=OVERALL))
        people = counted(outside["participant"].nunique(), "participant")
        result.notes.append(f"Not counted: {counted(len(outside), noun)} of {people} outside this population.")
    rows = rows[inside]
    return rows.assign(arm=group.reindex(rows["person"]).set_axis(rows.index))


def _warn_if_many_are_undecided(dataset: Dataset, entry: Descriptive | Safety, keep: pd.Series) -> None:
    """A blank that fails `serious = 'Y'` means no. One that fails `onset >= first_dose` may hide an event."""
    compiler, table = dataset.database.compiler, dataset.database.catalogue.tables[entry.table]
    is_undecided = keep.isna()
    for part in joined_by_and(compiler.tree(table, str(entry.where))):
        if not any(node.get("type") in COMPARISONS_OF_SIZE for node in nodes(part)):
            try:
                mark = dataset.evaluated(compiled_quietly(compiler, table, part, "condition"), "condition", keep.index)
            except InputError:
                # It can be worked out only where another part holds.
                continue
            is_undecided &= mark.fillna(False).astype(bool)
    undecided, counting = int(is_undecided.sum()), int(keep.fillna(False).sum())
    if undecided > MOST_LEFT_OUT * (undecided + counting):
        cause = f"`{entry.where}` counts {counted(counting, 'record')}, and is unknown for {undecided:,}."
        remedy = "Say what a blank means in each comparison, as in `(onset >= first_dose OR onset IS NULL)`."
        dataset.messages.warn(dataset.plan.concern_about(entry.id, Caution("many_left_out", cause, remedy)))


def with_missing_level(values: pd.Series, name: str = NO_LEVEL) -> pd.Series:
    """The category with its missing values as a last level, if it has any."""
    if not values.isna().any():
        return values
    return (values if name in values.cat.categories else values.cat.add_categories(name)).fillna(name)


def group_masks(group: pd.Series) -> dict[str, pd.Series]:
    """Who is in each group, and last in Overall, which is everyone."""
    return {**{name: group == name for name in group.cat.categories}, OVERALL: pd.Series(True, group.index)}
