"""Put a dummy allocation in the place of the real one in each table, and mask whatever else tells the treatment."""

from dataclasses import replace
from datetime import timedelta, timezone
from itertools import combinations

import pandas as pd

from sap_cli.data.blinding.allocation import Allocation, allocate, ids_of, in_cells, sources_of_groups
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
from sap_cli.data.blinding.taking_part import shows_who_took_part
from sap_cli.data.table import Column, Table
from sap_cli.faults import Fault
from sap_cli.plan.base import NUMBER, Text
from sap_cli.plan.factorial import arms_by_name
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.people import ARMS
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.results import Caption
from sap_cli.stats.seeding import random_stream


class Blinder:
    """Takes the kit lists first, since their keys must be masked; then the people; and then their other tables."""

    def __init__(self, plan: Plan, tables: dict[str, Table], is_rehearsal: bool) -> None:
        assert plan.arms
        self.plan, self.tables, self.is_rehearsal = plan, tables, is_rehearsal
        self.allocations = allocate(plan, tables)
        self.randomised = self.allocations[ARMS].dummy.index
        self.secrets = _alone_and_together(list(self.allocations.values()))
        """What no column may tell: each allocation, and the cells of any of them."""
        self.allocation_in: dict[str, Allocation] = {}
        """That which each group column holds, by its name in folded case."""
        for group, names in plan.group_columns.items():
            self.allocation_in.setdefault(group.casefold(), in_cells([self.allocations[name] for name in names]))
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
        self.hidden_participants: list[pd.Index] = []
        """The true people of each later randomisation whose dummy went to others."""
        for name, further in plan.randomisations.items():
            allocation, excluded = self.allocations[name], further.consort.excluded
            if allocation.real is not None and set(allocation.real.index) != set(allocation.dummy.index):
                self.hidden_participants.append(allocation.real.index)
                self.to_mask |= rests_on(plan, [excluded.reason if excluded else None])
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
        for secret in self.secrets:
            if spelling_of_each_arm(values, secret.arms) or mentions_an_arm(table, column, secret.arms):
                return True
        for key in (key for key in keys if key.is_unique):
            by_key = values.set_axis(table.values[key.column].astype("string"))
            for holder, ids in self.ids.items():
                rows = self.tables[holder].values
                assert rows is not None
                for held in (rows[one] for one in rows if one.casefold() == key.matches):
                    if self._follows_the_arms(held.astype("string").map(by_key), ids):
                        return True
        return False

    def _follows_the_arms(self, values: pd.Series, ids: pd.Series) -> bool:
        true_arms = [secret.real for secret in self.secrets]
        return any(code_of_each_arm(values, ids, real) or is_lacking_by_arm(values, ids, real) for real in true_arms)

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
                allocation = self.allocation_in[key]
                values[column.name] = _as_stored(ids.map(allocation.dummy), allocation.arms)
                columns[key] = self._group_column(name, column)
                replaced.append(column.name)
            elif column.name in dealt:
                columns[key] = _without_remarks(column)
            elif (codes := self._dummy_codes(name, table, column, ids)) is not None:
                values[column.name] = codes.astype(values[column.name].dtype)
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
        arms = self.allocation_in[column.name.casefold()].arms
        levels = tuple(dict.fromkeys([*arms, *described.levels])) if described.levels else None
        return Column(column.name, "category", described.caption, levels=levels)

    def _dummy_codes(self, name: str, table: Table, column: Column, ids: pd.Series) -> pd.Series | None:
        """If the column is a copy of an allocation, what it calls each row's dummy arm."""
        assert table.values is not None
        values = table.values[column.name]
        is_listed = column.name.casefold() in folded(self.plan.blind.mask)
        if is_listed and any(f"'{column.name}'" in fault.cause for fault in table.faults):
            return None
        named = []
        for secret in self.secrets:
            names = {} if is_listed else spelling_of_each_arm(values, secret.arms)
            # Two randomisations may have arms of the same names, so a match of people goes before one of names.
            if codes := code_of_each_arm(values, self.ids[name], secret.real):
                return ids.map(secret.dummy).map(names or codes)
            if names:
                named.append(ids.map(secret.dummy).map(names))
        return named[0] if named else None

    def _needs_a_mask(self, name: str, table: Table, column: Column) -> bool:
        assert table.values is not None
        key = column.name.casefold()
        if key in self.to_mask or key in self.of_each_person or key in sources_of_groups(self.plan, name):
            return True
        values, ids = table.values[column.name], self.ids[name]
        for secret in self.secrets:
            if mentions_an_arm(table, column, secret.arms) or is_lacking_by_arm(values, ids, secret.real):
                return True
        if any(shows_who_took_part(values, ids, people, self.randomised) for people in self.hidden_participants):
            return True
        most_arms = max((allocation.arms for allocation in self.allocations.values()), key=len)
        if not could_be_a_code(values, ids, most_arms, len(self.randomised)):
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
        return masked(column, values, ids, self.randomised, random)

    def _dealt_to_their_arms(self, name: str, table: Table) -> tuple[pd.DataFrame, list[str]]:
        """The table's values after `only_in`, and the columns that it moved."""
        assert table.values is not None
        values, ids, dealt = table.values.copy(), self.ids[name], []
        for written, listed in self.plan.blind.only_in.items():
            randomisation, arm = arms_by_name(self.plan)[written]
            dummy = self.allocations[randomisation].dummy
            random = random_stream(self.plan.seed, "only in", name, written)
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


def _alone_and_together(allocations: list[Allocation]) -> list[Allocation]:
    sizes = range(1, len(allocations) + 1)
    return [in_cells(factors) for size in sizes for factors in combinations(allocations, size)]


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
