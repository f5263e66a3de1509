"""Put a dummy allocation in the place of the real one in each table, and mask whatever else tells the treatment."""

from dataclasses import replace
from datetime import timedelta, timezone

import pandas as pd

from sap_cli.data.blinding.allocation import allocate, ids_of, sources_of_groups
from sap_cli.data.blinding.copies import (
    code_of_each_arm,
    could_be_a_code,
    is_lacking_by_arm,
    mentions_an_arm,
    spelling_of_each_arm,
)
from sap_cli.data.blinding.hidden import folded, group_columns, people_table
from sap_cli.data.blinding.kit_lists import Key, is_read_by_arm, keys_of
from sap_cli.data.blinding.one_arm import dealt_columns, dealt_ids, queue_of
from sap_cli.data.blinding.shuffling import masked, shuffled
from sap_cli.data.table import Column, Table
from sap_cli.faults import Fault
from sap_cli.plan.base import NUMBER, Text
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.results import Caption
from sap_cli.stats.seeding import random_stream


class Blinder:
    """Takes the kit lists first, since their keys must be masked; then the people; and then their other tables."""

    def __init__(self, plan: Plan, tables: dict[str, Table], is_rehearsal: bool) -> None:
        assert plan.arms
        self.plan, self.tables, self.is_rehearsal = plan, tables, is_rehearsal
        self.arms = tuple(map(str, plan.arms.levels))
        self.allocation = allocate(plan, tables)
        self.groups = {group.casefold(): group for group in group_columns(plan)}
        self.people = people_table(plan)
        self.ids: dict[str, pd.Series] = {}
        self.id_columns: dict[str, str] = {}
        for name, table in tables.items():
            id, ids = ids_of(plan, name, table)
            if ids is not None:
                self.ids[name] = ids
            if id:
                self.id_columns[name] = id.name
        self.to_mask = folded(plan.blind.mask)
        self.replaced: set[str] = set(self.groups.values())
        self.masked: set[str] = set()
        self.kit_lists: set[str] = set()
        self.possible_codes: set[str] = set()
        self.of_each_person: dict[str, tuple[pd.Series, pd.Series]] = {}
        """For each hidden column of `subjects`, the true values and those shown, by id."""

    def blinded_tables(self) -> dict[str, Table]:
        """Every table, blinded. `replaced` and `masked` then name the columns that were changed."""
        made = {name: self._kit_list(name, table) for name, table in self.tables.items() if name not in self.ids}
        for name in sorted(self.ids, key=lambda name: name != self.people):
            made[name] = self._table_of_people(name, self.tables[name])
        zones = {str(name): spec.time_zone for name, spec in self.plan.data.items()}
        return {name: _with_their_offsets(made[name], table, zones[name]) for name, table in self.tables.items()}

    def _kit_list(self, name: str, table: Table) -> Table:
        """If any column tells the treatment, all but the key are shuffled, and so are the keys that people hold."""
        assert table.values is not None
        keys = keys_of(self.plan, name, table)
        key_columns = list(dict.fromkeys(key.column for key in keys))
        others = [column for column in table.columns if column.name not in key_columns]
        if is_read_by_arm(self.plan, name, table):
            others = [column for column in table.columns if column.name.casefold() in self.to_mask]
            keys = []
            if not others:
                return table
        elif not any(self._tells_treatment(name, table, column, keys) for column in table.columns):
            return table
        values = table.values.copy()
        # The list's own order may be by arm.
        order = values.sort_values(key_columns, kind="stable").index if key_columns else values.index
        for column in others:
            random = random_stream(self.plan.seed, "mask", name, column.name.casefold())
            values[column.name] = shuffled(values[column.name], order, random)
            self.masked.add(column.name)
        self.kit_lists.add(name)
        self.to_mask |= rests_on(self.plan, [key.matches for key in keys if key.is_unique])
        return replace(table, values=values, columns=[_without_remarks(column) for column in table.columns])

    def _tells_treatment(self, name: str, table: Table, column: Column, keys: list[Key]) -> bool:
        assert table.values is not None
        values = table.values[column.name]
        if column.name.casefold() in {*self.to_mask, *self.groups, *sources_of_groups(self.plan, name)}:
            return True
        if spelling_of_each_arm(values, self.arms) or mentions_an_arm(table, column, self.arms):
            return True
        for key in (key for key in keys if key.is_unique):
            by_key = values.set_axis(table.values[key.column].astype("string"))
            for holder, ids in self.ids.items():
                rows = self.tables[holder].values
                assert rows is not None
                for held in (rows[one] for one in rows if one.casefold() == key.matches):
                    looked_up, real = held.astype("string").map(by_key), self.allocation.real
                    if code_of_each_arm(looked_up, ids, real) or is_lacking_by_arm(looked_up, ids, real):
                        return True
        return False

    def _table_of_people(self, name: str, table: Table) -> Table:
        assert table.values is not None
        values, dealt = self._dealt_to_their_arms(name, table)
        ids = values[self.id_columns[name]].astype("string") if name in self.id_columns else self.ids[name]
        columns = {column.name.casefold(): column for column in table.columns}
        if name == self.people:
            for key, group in self.groups.items():
                columns.setdefault(key, Column(group, "category", Caption(group)))
        replaced = []
        for key, column in columns.items():
            if column.name == self.id_columns.get(name):
                continue
            if key in self.groups:
                values[column.name] = _as_stored(ids.map(self.allocation.dummy), self.arms)
                columns[key] = self._group_column(name, column)
                replaced.append(column.name)
            elif column.name in dealt:
                columns[key] = _without_remarks(column)
            elif codes := self._codes(name, table, column):
                values[column.name] = ids.map(self.allocation.dummy).map(codes).astype(values[column.name].dtype)
                columns[key] = replace(_without_remarks(column), doubt=None, concerns=())
                replaced.append(column.name)
            elif self._needs_a_mask(name, table, column):
                values[column.name] = self._masked(name, column, table.values[column.name], ids)
                columns[key] = _without_remarks(column)
                self.masked.add(column.name)
            else:
                continue
            if name == self.people and column.name in table.values:
                true, shown = table.values[column.name], values[column.name]
                self.of_each_person[key] = true.groupby(ids).first(), shown.groupby(ids).first()
        self.replaced.update(replaced)
        # What is wrong with a replaced column, its absence included, no longer matters.
        faults = [fault for fault in table.faults if not _is_about(fault, [*replaced, *self.groups])]
        return replace(table, columns=list(columns.values()), values=values, faults=faults)

    def _group_column(self, table: str, column: Column) -> Column:
        spec = self.plan.data[Text(table)].column(column.name) or self.plan.data[Text(SUBJECTS)].column(column.name)
        described = column.described_by(spec)
        levels = tuple(dict.fromkeys([*self.arms, *described.levels])) if described.levels else None
        return Column(column.name, "category", described.caption, levels=levels)

    def _codes(self, name: str, table: Table, column: Column) -> dict[str, object]:
        """What the column calls each arm, if it is a copy of the allocation."""
        assert table.values is not None
        values = table.values[column.name]
        is_listed = column.name.casefold() in folded(self.plan.blind.mask)
        if is_listed and any(f"'{column.name}'" in fault.cause for fault in table.faults):
            return {}
        names = {} if is_listed else spelling_of_each_arm(values, self.arms)
        return names or code_of_each_arm(values, self.ids[name], self.allocation.real)

    def _needs_a_mask(self, name: str, table: Table, column: Column) -> bool:
        assert table.values is not None
        key = column.name.casefold()
        if key in self.to_mask or key in self.of_each_person or key in sources_of_groups(self.plan, name):
            return True
        if mentions_an_arm(table, column, self.arms):
            return True
        if is_lacking_by_arm(table.values[column.name], self.ids[name], self.allocation.real):
            return True
        people_randomised = len(self.allocation.dummy)
        if not could_be_a_code(table.values[column.name], self.ids[name], self.arms, people_randomised):
            return False
        self.possible_codes.add(key)
        return self.is_rehearsal and key in _tabulated(self.plan, name)

    def _masked(self, name: str, column: Column, values: pd.Series, ids: pd.Series) -> pd.Series:
        """A column that repeats one of `subjects` goes on doing so."""
        key = column.name.casefold()
        repeated = [] if name == self.people else sorted(self.of_each_person, key=lambda other: other != key)
        for other in repeated:
            true, shown = self.of_each_person[other]
            if _as_text(self.ids[name].map(true)) == _as_text(values):
                return ids.map(shown).astype(values.dtype)
        random = random_stream(self.plan.seed, "mask", name, key)
        return masked(column, values, ids, self.allocation.dummy.index, random)

    def _dealt_to_their_arms(self, name: str, table: Table) -> tuple[pd.DataFrame, list[str]]:
        """The table's values after `only_in`, and the columns that it moved."""
        assert table.values is not None
        values, ids, dummy, dealt = table.values.copy(), self.ids[name], self.allocation.dummy, []
        for arm, listed in self.plan.blind.only_in.items():
            random = random_stream(self.plan.seed, "only in", name, arm)
            if columns := sorted(one.name for one in table.columns if one.name.casefold() in folded(listed)):
                queue = queue_of(arm, dummy, random)
                values[columns] = dealt_columns(values[columns], ids, queue, table.file, random)
                dealt += columns
            if name.casefold() in folded(listed):
                id = self.id_columns[name]
                values[id] = dealt_ids(values, id, queue_of(arm, dummy, random))
                self.masked.add(name)
        self.masked.update(dealt)
        return values, dealt


def _is_about(fault: Fault, columns: list[str]) -> bool:
    """A reader names the column in quotes, before the colon that leads to its values."""
    subject = fault.cause.partition(": ")[0].casefold()
    return any(f"'{column.casefold()}'" in subject for column in columns)


def _tabulated(plan: Plan, table: str) -> set[str]:
    """The names by which the plan's tables count the rows of this one."""
    expressions: list[str | None] = []
    for events in plan.safety:
        expressions += events.classes if events.table == table else []
        expressions += [events.by] if table == SUBJECTS else []
    for entry in plan.descriptive:
        if entry.table == table:
            expressions += [entry.by, entry.per, *(described.variable for described in entry.variables)]
    return rests_on(plan, expressions)


def _with_their_offsets(blinded: Table, true: Table, time_zone: str | None) -> Table:
    """The true offsets from UTC would show which rows had a time, so those of a changed column are made afresh."""
    assert blinded.values is not None and true.values is not None
    offsets = dict(true.offsets)
    for name, offset in true.offsets.items():
        in_utc = blinded.values[name]
        if not in_utc.equals(true.values[name]):
            zone = str(time_zone) if time_zone else timezone(offset.min() if offset.notna().any() else timedelta(0))
            offsets[name] = in_utc.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None) - in_utc
    return replace(blinded, offsets=offsets)


def _without_remarks(column: Column) -> Column:
    """A reader's remarks count and quote the true values."""
    return replace(column, remarks=())


def _as_text(values: pd.Series) -> list[str]:
    return values.convert_dtypes().astype("string").fillna("").tolist()


def _as_stored(arms: pd.Series, levels: tuple[str, ...]) -> pd.Series:
    if all(NUMBER.fullmatch(level) for level in levels):
        return pd.to_numeric(arms).convert_dtypes()
    if set(levels) == {"true", "false"}:
        return arms.map({"true": True, "false": False}).astype("boolean")
    return arms.astype(object).where(arms.notna(), None)
