"""Give the people of a trial other groups, and take out of its plan every derivation that would tell the true ones."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from sap_cli.data.blinding.allocation import ids_of, true_database
from sap_cli.data.blinding.hidden import Hidden, folded, people_table
from sap_cli.data.blinding.reading import without_derivations
from sap_cli.data.table import Column, Table
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import InputError
from sap_cli.plan.base import Expression, Text
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.results import Caption

# The column that stands in for a filter which reads the allocation.
IN_THE_TRIAL = "in_the_trial"


class HiddenButForBlanks(Hidden):
    """`received IS NULL` says who was treated, and not with what."""

    def __init__(
        self, plan: Plan, names: Collection[str], groups: Collection[str], knows_who_was_randomised: bool = True
    ) -> None:
        group = rf'"?(?:{"|".join(map(re.escape, groups))})"?'
        self._harmless = [re.compile(use, re.IGNORECASE) for use in self._harmless_uses(group)] if groups else []
        super().__init__(plan, names, knows_who_was_randomised)

    def reveals(self, *expressions: str | None) -> bool:
        """As for any hidden name, once those uses of a group are set aside."""
        texts = [text for text in expressions if text]
        for harmless in self._harmless:
            texts = [harmless.sub(r"\g<kept>true", text) for text in texts]
        return super().reveals(*texts)

    def _harmless_uses(self, group: str) -> list[str]:
        return [rf"(?P<kept>(?:^|\(|\b(?:AND|OR|NOT|WHEN)\s)\s*){group}(?=\s+IS\s+(?:NOT\s+)?NULL\b)"]


class HiddenButForGrouping(HiddenButForBlanks):
    """`PARTITION BY arm` too means the same whatever the arms are called."""

    def _harmless_uses(self, group: str) -> list[str]:
        partition = rf'(?P<kept>\bPARTITION\s+BY\s+(?:"?\w+"?\s*,\s*)*){group}(?=\s*[,)]|\s+ORDER\b)'
        return [partition, *super()._harmless_uses(group)]


def regrouped(
    plan: Plan, tables: dict[str, Table], hidden: Hidden, groups: Mapping[str, pd.Series]
) -> tuple[Plan, dict[str, Table]]:
    """`groups` has each column's new values by id, as a category. Every other hidden column is taken away."""
    plan, tables = _with_neutral_filters(plan, tables, hidden, next(iter(groups.values())).index)
    made = {}
    for name, table in tables.items():
        if name.casefold() not in hidden.names:
            made[name] = _without_hidden(_with_groups(plan, name, table, groups), hidden, groups)
    data = {}
    for name, spec in without_derivations(plan, hidden.names).data.items():
        if name in made or spec.source:
            described = {
                column: entry for column, entry in spec.columns.items() if column.casefold() not in hidden.names
            }
            data[name] = spec.model_copy(update={"columns": described})
    return plan.model_copy(update={"data": data}), made


def _with_neutral_filters(
    plan: Plan, tables: dict[str, Table], hidden: Hidden, randomised: pd.Index
) -> tuple[Plan, dict[str, Table]]:
    """A filter such as `arm <> 'Screen failure'` needs the true arms, so a column records whom it keeps."""
    people = people_table(plan)
    data, table = dict(plan.data), tables[people]
    assert table.values is not None
    _, ids = ids_of(plan, people, table)
    assert ids is not None
    for name in dict.fromkeys([people, SUBJECTS]):
        spec = data[Text(name)]
        if name.casefold() in hidden.names:
            cause = f"Who is in '{name}' rests on a masked column, so every count would too."
            raise InputError(plan.fault(spec.where or spec, cause, "Move that filter to a population's `where`."))
        if not hidden.reveals(spec.where):
            continue
        database = true_database(plan, tables, [])
        if database.faults:
            # The allocation has yet to arrive.
            is_kept = ids.isin(randomised)
        else:
            kept = Dataset(database).rows(name)
            is_kept = ids.index.isin(kept.index) if name == people else ids.isin(kept["participant"])
        flag = IN_THE_TRIAL if name == SUBJECTS else f"row_{IN_THE_TRIAL}"
        assert table.values is not None
        values = table.values.assign(**{flag: pd.array(is_kept, dtype="boolean")})
        table = replace(table, values=values, columns=[*table.columns, Column(flag, "boolean", Caption(flag))])
        data[Text(name)] = spec.model_copy(update={"where": Expression(flag)})
    return plan.model_copy(update={"data": data}), {**tables, people: table}


def _with_groups(plan: Plan, name: str, table: Table, groups: Mapping[str, pd.Series]) -> Table:
    assert table.values is not None
    _, ids = ids_of(plan, name, table)
    if ids is None:
        return table
    values, columns = table.values.copy(), {column.name.casefold(): column for column in table.columns}
    for group, of_each in groups.items():
        present = columns.get(group.casefold())
        if present or name == people_table(plan):
            column = present.name if present else str(group)
            of_rows = ids.map(of_each.astype(object))
            values[column] = of_rows.astype(object).where(of_rows.notna(), None)
            levels = tuple(of_each.cat.categories)
            columns[group.casefold()] = Column(column, "category", Caption(column), declared=True, levels=levels)
    return replace(table, values=values, columns=list(columns.values()))


def _without_hidden(table: Table, hidden: Hidden, groups: Collection[str]) -> Table:
    """What a reader said of a hidden column goes with it. So do its guesses about the file, which may rest on one."""

    def is_about_hidden(cause: str) -> bool:
        return bool(folded(re.findall(r"'(.+?)'", cause.partition(": ")[0])) & hidden.names)

    assert table.values is not None
    taken_away = hidden.names - folded(groups)
    columns = [column for column in table.columns if column.name.casefold() not in taken_away]
    names = [column.name for column in columns]
    return replace(
        table,
        columns=columns,
        values=table.values[names],
        offsets={name: offset for name, offset in table.offsets.items() if name in names},
        notices=[],
        faults=[fault for fault in table.faults if not is_about_hidden(fault.cause)],
        concerns=[concern for concern in table.concerns if not is_about_hidden(concern.cause)],
    )
