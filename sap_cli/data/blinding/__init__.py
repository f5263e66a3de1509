"""Put a dummy allocation in the place of the real one, before anything is derived from it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sap_cli.data.blinding.one_arm import dealt_columns, dealt_ids, queue_of
from sap_cli.data.database import Database, read_tables
from sap_cli.data.dataset import Dataset
from sap_cli.data.storage import id_column, linked_tables
from sap_cli.data.table import Column, Table
from sap_cli.faults import InputError, some, suggest
from sap_cli.plan.base import NUMBER, Text
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan
from sap_cli.plan.sources import SUBJECTS
from sap_cli.results import Caption
from sap_cli.stats.seeding import random_stream

# With fewer people, a column can match the arms by chance.
FEWEST_TO_SPOT_A_COPY = 10
_COMMON_WORDS = {"y", "n", "yes", "no", "true", "false"}


@dataclass
class Blinded:
    plan: Plan
    """Without the derivations that the dummy replaces."""
    tables: dict[str, Table]
    allocation_is_present: bool
    replaced: set[str] = field(default_factory=set)
    masked: set[str] = field(default_factory=set)
    skipped_checks: list[str] = field(default_factory=list)
    """A notice for each rule that a dummy or a shuffled column would make meaningless."""

    @property
    def hidden(self) -> set[str]:
        """The columns that tell the treatment, in folded case."""
        return {name.casefold() for name in (*self.replaced, *self.masked, *self.plan.blind.names)}

    def reveals(self, expression: str) -> bool:
        return bool(rests_on(self.plan, [expression]) & self.hidden)

    @property
    def notices(self) -> list[str]:
        notices = [f"A dummy allocation has replaced {some(sorted(self.replaced), most=20)}."]
        notices += [f"Masked by shuffling: {some(sorted(self.masked), most=20)}."] if self.masked else []
        return notices + self.skipped_checks


def group_columns(plan: Plan) -> list[str]:
    """The allocation, and each as-treated group."""
    assert plan.arms
    return [plan.arms.variable, *(population.arm for population in plan.populations.values() if population.arm)]


def read_before_unblinding(plan: Plan) -> tuple[Plan, dict[str, Table]]:
    """Read the tables, but do without an absent file that serves only to derive the allocation."""
    if plan.arms is None:
        raise InputError(plan.fault(plan, "This plan has no allocation to blind.", "It needs `arms`."))
    stripped = _without_derivations(plan, group_columns(plan))
    kept = [str(how) for table in stripped.data.values() for how in (*table.derive.values(), table.where)]
    needed = rests_on(stripped, kept) | {name.casefold() for name in linked_tables(plan)}
    optional = rests_on(plan, group_columns(plan)) - needed
    data = {
        name: spec
        for name, spec in plan.data.items()
        if name.casefold() not in optional or (plan.path.parent / str(spec.file)).exists()
    }
    plan = plan.model_copy(update={"data": data})
    tables, faults = read_tables(plan)
    if faults:
        raise InputError(*faults)
    return plan, tables


def blind(plan: Plan, tables: dict[str, Table], masking: bool = True) -> Blinded:
    """The dummy depends on the seed and on who was randomised, never on who got what."""
    assert plan.arms
    real, randomised = _real_allocation(plan, tables)
    arms = [str(level) for level in plan.arms.levels]
    dummy = pd.Series(
        random_stream(plan.seed, "dummy allocation").permutation(np.resize(arms, len(randomised))), randomised
    )
    groups = group_columns(plan)
    blinded = Blinded(_without_derivations(plan, groups), {}, real is not None, set(groups))
    masks = {name.casefold() for name in plan.blind.mask} | rests_on(plan, [plan.arms.variable]) if masking else set()
    for name, table in tables.items():
        table = _dealt_to_their_arms(blinded, name, table, dummy) if masking else table
        blinded.tables[name] = _blind_table(blinded, name, table, dummy, real, masks)
    known = [column.name for table in tables.values() for column in table.columns]
    known += [name for name in tables if name != _people_table(plan) and name not in plan.blind.mask]
    if unknown := [name for name in plan.blind.names if name.casefold() not in map(str.casefold, known)]:
        cause = f"Cannot mask '{unknown[0]}': no file has that column. For a derived one, mask those it comes from."
        raise InputError(plan.fault(unknown[0], cause, suggest(unknown[0], known)))
    changed = {name.casefold() for name in blinded.replaced | blinded.masked}
    skipped = [check for check in plan.checks if rests_on(plan, [check.fails_when, check.table]) & changed]
    if skipped:
        ids = ", ".join(f"'{check.id}'" for check in skipped)
        blinded.skipped_checks = [f"Checks that need the real treatment were not run: {ids}."]
    blinded.plan = blinded.plan.model_copy(update={"checks": [check for check in plan.checks if check not in skipped]})
    return blinded


def _people_table(plan: Plan) -> str:
    return plan.data[Text(SUBJECTS)].source or SUBJECTS


def _without_derivations(plan: Plan, names: list[str]) -> Plan:
    folded = {name.casefold() for name in names}
    data = {
        name: table.model_copy(update={"derive": {k: v for k, v in table.derive.items() if k.casefold() not in folded}})
        for name, table in plan.data.items()
    }
    return plan.model_copy(update={"data": data})


def _real_allocation(plan: Plan, tables: dict[str, Table]) -> tuple[pd.Series | None, pd.Index]:
    """Each randomised id's arm, if the data hold it; and the ids of those randomised, in order."""
    database = Database(plan, tables)
    if SUBJECTS not in database.catalogue.tables:
        raise InputError(*database.faults)
    dataset = Dataset(database)
    ids = dataset.rows(SUBJECTS)["participant"]
    with suppress(InputError):
        arm = dataset.values(SUBJECTS, dataset.arms.variable, "category", ids.index).set_axis(pd.Index(ids)).dropna()
        if len(arm):
            return arm[~arm.index.duplicated()].astype(object), arm.index.unique()
    if plan.blind.randomised:
        ids = ids[dataset.values(SUBJECTS, plan.blind.randomised, "condition", ids.index).fillna(False)]
    return None, pd.Index(ids).unique()


def _ids(plan: Plan, name: str, table: Table) -> tuple[Column | None, pd.Series | None]:
    """The id column, and each row's id as text. `subjects` without one is numbered; any other table then has none."""
    assert table.values is not None
    id = next((one for one in table.columns if one.name.casefold() == str(id_column(plan, name)).casefold()), None)
    if id:
        return id, table.values[id.name].astype("string")
    numbers = pd.Series(np.arange(1, len(table.values) + 1), table.values.index).astype(str)
    return None, numbers if name == SUBJECTS else None


def _dealt_to_their_arms(blinded: Blinded, name: str, table: Table, dummy: pd.Series) -> Table:
    id, ids = _ids(blinded.plan, name, table)
    if ids is None or table.values is None:
        return table
    values = table.values.copy()
    for arm, listed in blinded.plan.blind.only_in.items():
        random, folded = random_stream(blinded.plan.seed, "only in", name, arm), {one.casefold() for one in listed}
        if columns := sorted(one.name for one in table.columns if one.name.casefold() in folded and one is not id):
            values[columns] = dealt_columns(values[columns], ids, queue_of(arm, dummy, random), table.file, random)
            blinded.masked.update(columns)
        if id and name.casefold() in folded:
            values[id.name] = dealt_ids(values[id.name], queue_of(arm, dummy, random))
            blinded.masked.add(name)
    return replace(table, values=values)


def _blind_table(
    blinded: Blinded, name: str, table: Table, dummy: pd.Series, real: pd.Series | None, masks: set[str]
) -> Table:
    plan, values = blinded.plan, table.values
    assert plan.arms and values is not None
    values, columns = values.copy(), {column.name.casefold(): column for column in table.columns}
    id, ids = _ids(plan, name, table)
    if ids is None:
        return table
    arms = tuple(map(str, plan.arms.levels))
    groups = {group.casefold(): group for group in group_columns(plan)}
    wanted = [*columns, *(groups.keys() - columns.keys() if name == _people_table(plan) else ())]
    for folded in wanted:
        column = columns.get(folded) or Column(groups[folded], "category", Caption(groups[folded]))
        if column is id:
            continue
        is_listed = folded in map(str.casefold, plan.blind.mask)
        if folded in groups or (not is_listed and _names_the_arms(values[column.name], arms)):
            values[column.name] = _as_stored(ids.map(dummy), arms)
            levels = tuple(dict.fromkeys([*arms, *(column.levels or ())]))
            columns[folded] = Column(column.name, "category", column.caption, levels=levels if column.levels else None)
        elif real is not None and (code := _code_of_each_arm(values[column.name], ids.map(real), ids)):
            values[column.name] = ids.map(dummy).map(code).astype(values[column.name].dtype)
        elif folded in masks:
            values[column.name] = _shuffled(values[column.name], ids, random_stream(plan.seed, "mask", name, folded))
            blinded.masked.add(column.name)
            continue
        else:
            continue
        blinded.replaced.add(column.name)
    # What is wrong with a replaced column, its absence included, no longer matters and must not be shown.
    faults = [fault for fault in table.faults if not any(f"'{name}'" in fault.cause for name in blinded.replaced)]
    return replace(table, columns=list(columns.values()), values=values, faults=faults)


def _as_stored(arms: pd.Series, levels: tuple[str, ...]) -> pd.Series:
    if all(NUMBER.fullmatch(level) for level in levels):
        return pd.to_numeric(arms).convert_dtypes()
    if set(levels) == {"true", "false"}:
        return arms.map({"true": True, "false": False}).astype("boolean")
    return arms.astype(object).where(arms.notna(), None)


def _names_the_arms(values: pd.Series, arms: tuple[str, ...]) -> bool:
    """Arms called 0 and 1, or Y and N, say nothing about a column that holds the same."""
    telling = {arm for arm in arms if not NUMBER.fullmatch(arm) and arm.casefold() not in _COMMON_WORDS}
    held = set(values.dropna().unique()) if values.dtype.kind == "O" else set()
    return bool(telling & held) and (held <= set(arms) or set(arms) <= held)


def _code_of_each_arm(values: pd.Series, real: pd.Series, ids: pd.Series) -> dict[str, object]:
    """Where a column is the allocation under other names, what it calls each arm."""
    # A blank may be one arm's code, or only a gap.
    for known in (real.notna(), real.notna() & values.notna()):
        codes = values[known].groupby(real[known]).unique()
        is_a_code = all(len(code) == 1 for code in codes) and values[known].nunique(False) > 1
        if is_a_code and ids[known].nunique() >= FEWEST_TO_SPOT_A_COPY:
            return {arm: code[0] for arm, code in codes.items()}
    return {}


def _shuffled(values: pd.Series, ids: pd.Series, random: np.random.Generator) -> pd.Series:
    """Sorted before it is dealt out, so that nothing is left of who had which value."""
    dealt = values.sort_values().iloc[random.permutation(len(values))]
    return dealt.set_axis(ids.sort_values(kind="stable").index).reindex(values.index)
