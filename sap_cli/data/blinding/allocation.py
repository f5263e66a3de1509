"""Who was randomised, and the dummy arm of each."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sap_cli.data.blinding.clusters import dealt_by_cluster
from sap_cli.data.blinding.gate import naming_nobody
from sap_cli.data.blinding.hidden import Hidden, folded, group_columns, people_table
from sap_cli.data.blinding.reading import without_derivations
from sap_cli.data.table import Column, Table
from sap_cli.data.tables.database import Database
from sap_cli.data.tables.dataset import Dataset
from sap_cli.data.uses import id_column
from sap_cli.faults import InputError
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.safeguards import Check
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.stats.seeding import random_stream

_ABOUT_THE_DATA = ("sap", "trial", "seed", "data", "arms", "blind")


@dataclass(frozen=True)
class Allocation:
    """Both are indexed by the ids of those randomised."""

    dummy: pd.Series
    real: pd.Series | None
    """None where the data lack it. It serves only to recognise its own copies."""


def allocate(plan: Plan, tables: dict[str, Table]) -> Allocation:
    """The dummy depends on the seed and on who was randomised, never on who got what."""
    assert plan.arms
    real, randomised = _real_allocation(plan, tables)
    random = random_stream(plan.seed, "dummy allocation")
    if plan.arms.cluster:
        dummy = dealt_by_cluster(plan.arms, _units(plan, tables, randomised), random)
    else:
        dummy = random.permutation(np.resize([str(level) for level in plan.arms.levels], len(randomised)))
    return Allocation(pd.Series(dummy, randomised), real)


def checks_alone(plan: Plan, checks: Collection[Check]) -> Plan:
    """The plan's data and arms, with these checks and no analysis or table."""
    emptied = {}
    for name, field in Plan.model_fields.items():
        if name not in _ABOUT_THE_DATA:
            emptied[name] = field.get_default(call_default_factory=True)
    return plan.model_copy(update={**emptied, "checks": list(checks)})


def true_database(plan: Plan, tables: dict[str, Table], wanted: Collection[str | None]) -> Database:
    """The data as they are, with only those derived columns that the allocation, the filters and `wanted` need."""
    assert plan.arms
    filters = [spec.where for spec in plan.data.values()]
    needed = rests_on(plan, [plan.arms.variable, *plan.arms.units, plan.blind.randomised, *filters, *wanted])
    derived = {name.casefold() for spec in plan.data.values() for name in spec.derive}
    groups, settled = folded(group_columns(plan)), {}
    for name, table in tables.items():
        # Arms such as Placebo, 10 and 20 are no text among numbers.
        columns = [replace(one, doubt=None) if one.name.casefold() in groups else one for one in table.columns]
        settled[name] = replace(table, columns=columns)
    return Database(without_derivations(checks_alone(plan, []), derived - needed), settled)


def ids_of(plan: Plan, name: str, table: Table) -> tuple[Column | None, pd.Series | None]:
    """The id column, and each row's id as text. `subjects` without one is numbered; any other table then has none."""
    assert table.values is not None
    id = next((one for one in table.columns if one.name.casefold() == str(id_column(plan, name)).casefold()), None)
    if id:
        return id, table.values[id.name].astype("string")
    numbers = pd.Series(np.arange(1, len(table.values) + 1), table.values.index).astype(str)
    return None, numbers if name == SUBJECTS else None


def sources_of_groups(plan: Plan, table: str) -> set[str]:
    """The names in this table from which the allocation or an as-treated group may be derived."""
    names = rests_on(plan, group_columns(plan))
    if table != people_table(plan) and table.casefold() not in names:
        return set()
    # The visit only says which row to read.
    visits = [outcome.visit for outcome in plan.outcomes.values() if outcome.table == table and outcome.visit]
    return names - folded(visits)


def _real_allocation(plan: Plan, tables: dict[str, Table]) -> tuple[pd.Series | None, pd.Index]:
    """Each randomised id's arm, if the data hold it; and the ids of those randomised, in order."""
    database = true_database(_without_masked_filters(plan), tables, [])
    if SUBJECTS not in database.catalogue.tables:
        raise InputError(*map(naming_nobody, database.faults))
    dataset = Dataset(database)
    ids = dataset.rows(SUBJECTS)["participant"]
    with suppress(InputError):
        arm = dataset.values(SUBJECTS, dataset.arms.variable, "category", ids.index).set_axis(pd.Index(ids)).dropna()
        if len(arm):
            return arm[~arm.index.duplicated()].astype(object), arm.index.unique()
    if plan.blind.randomised:
        try:
            ids = ids[dataset.values(SUBJECTS, plan.blind.randomised, "condition", ids.index).fillna(False)]
        except InputError as error:
            raise InputError(*map(naming_nobody, error.faults or database.faults)) from None
    return None, pd.Index(ids).unique()


def _units(plan: Plan, tables: dict[str, Table], randomised: pd.Index) -> list[pd.Series]:
    """The cluster, and any period, of each of these ids."""
    database = true_database(_without_masked_filters(plan), tables, [])
    dataset = Dataset(database)
    ids = dataset.rows(SUBJECTS)["participant"].drop_duplicates()
    rows = ids.index[pd.Index(ids).get_indexer(randomised)]
    try:
        return [dataset.values(SUBJECTS, name, "category", rows) for name in dataset.arms.units]
    except InputError as error:
        raise InputError(*map(naming_nobody, error.faults or database.faults)) from None


def _without_masked_filters(plan: Plan) -> Plan:
    """With `where: dose > 0`, to deal out only those who pass would be to name them."""
    hidden, data = Hidden(plan, plan.blind.names, knows_who_was_randomised=False), dict(plan.data)
    for name, spec in plan.data.items():
        if name in (SUBJECTS, people_table(plan)) and hidden.reveals(name):
            data[name] = spec.model_copy(update={"where": None})
    return plan.model_copy(update={"data": data})
