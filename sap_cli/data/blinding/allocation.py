"""Who was randomised, and the dummy arm of each."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from sap_cli.data.blinding.clusters import dealt_by_cluster
from sap_cli.data.blinding.gate import naming_nobody
from sap_cli.data.blinding.hidden import Hidden, folded, group_columns, people_table
from sap_cli.data.blinding.reading import without_derivations
from sap_cli.data.blinding.taking_part import dummy_participants
from sap_cli.data.table import Column, Table
from sap_cli.data.tables.database import Database
from sap_cli.data.tables.dataset import Dataset
from sap_cli.data.uses import id_column
from sap_cli.faults import InputError
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.people import ARMS
from sap_cli.plan.sections.randomisations import cell_name
from sap_cli.plan.sections.safeguards import Check
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import Consort
from sap_cli.stats.seeding import random_stream

_ABOUT_THE_DATA = ("sap", "trial", "seed", "data", "arms", "blind")


@dataclass(frozen=True)
class Allocation:
    """One randomisation, or the cells of several. Both series are indexed by the ids of those randomised."""

    arms: tuple[str, ...]
    dummy: pd.Series
    real: pd.Series | None
    """None where the data lack it. It serves only to recognise its own copies."""


def allocate(plan: Plan, tables: dict[str, Table]) -> dict[str, Allocation]:
    """Each randomisation's dummy, by name. It depends on the seed and on who was randomised, never on who got what."""
    database = true_database(_without_masked_filters(plan), tables, [])
    if SUBJECTS not in database.catalogue.tables:
        raise InputError(*map(naming_nobody, database.faults))
    dataset = Dataset(database)
    real = {name: _real_arms(dataset.under([name])) for name in plan.allocations}
    first = real.pop(ARMS)
    everyone = _said_to_be_randomised(dataset) if first is None else first.index
    allocations = {ARMS: _dealt(dataset, everyone, first)}
    # The largest comes first, since it may decide who takes part in a smaller one.
    took_part = {name: everyone if arms is None else arms.index for name, arms in real.items()}
    for name in sorted(took_part, key=lambda name: (-len(took_part[name]), name)):
        earlier = [(each.real, each.dummy) for each in allocations.values()]
        people = dummy_participants(took_part[name], everyone, earlier)
        allocations[name] = _dealt(dataset.under([name]), people, real[name])
    return allocations


def in_cells(factors: Sequence[Allocation]) -> Allocation:
    """Several randomisations as one, among those who have an arm in each."""
    if len(factors) == 1:
        return factors[0]

    def joined(allocations: list[pd.Series]) -> pd.Series:
        together = pd.concat(allocations, axis="columns", join="inner")
        return pd.Series(list(map(cell_name, together.to_numpy().tolist())), together.index, dtype=object)

    known = [factor.real for factor in factors if factor.real is not None]
    return Allocation(
        arms=tuple(map(cell_name, product(*(factor.arms for factor in factors)))),
        dummy=joined([factor.dummy for factor in factors]),
        real=joined(known) if len(known) == len(factors) else None,
    )


def checks_alone(plan: Plan, checks: Collection[Check]) -> Plan:
    """The plan's data and arms, with these checks and no analysis or table."""
    emptied = {}
    for name, field in Plan.model_fields.items():
        if name not in _ABOUT_THE_DATA:
            emptied[name] = field.get_default(call_default_factory=True)
    no_boxes = {"consort": Consort.model_construct()}
    emptied["randomisations"] = {name: arms.model_copy(update=no_boxes) for name, arms in plan.randomisations.items()}
    return plan.model_copy(update={**emptied, "checks": list(checks)})


def true_database(plan: Plan, tables: dict[str, Table], wanted: Collection[str | None]) -> Database:
    """The data as they are, with only those derived columns that the allocation, the filters and `wanted` need."""
    allocations = [name for arms in plan.allocations.values() for name in (arms.variable, *arms.units)]
    filters = [spec.where for spec in plan.data.values()]
    needed = rests_on(plan, [*allocations, plan.blind.randomised, *filters, *wanted])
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


def _real_arms(dataset: Dataset) -> pd.Series | None:
    """Each randomised id's arm, in order of id, if the data hold it."""
    ids = dataset.rows(SUBJECTS)["participant"]
    with suppress(InputError):
        arm = dataset.values(SUBJECTS, dataset.arms.variable, "category", ids.index).set_axis(pd.Index(ids)).dropna()
        if len(arm):
            return arm[~arm.index.duplicated()].astype(object)
    return None


def _said_to_be_randomised(dataset: Dataset) -> pd.Index:
    """The ids that `blind.randomised` picks, or else all, in order."""
    ids = dataset.rows(SUBJECTS)["participant"]
    if condition := dataset.plan.blind.randomised:
        try:
            ids = ids[dataset.values(SUBJECTS, condition, "condition", ids.index).fillna(False)]
        except InputError as error:
            raise InputError(*map(naming_nobody, error.faults or dataset.database.faults)) from None
    return pd.Index(ids).unique()


def _dealt(dataset: Dataset, people: pd.Index, real: pd.Series | None) -> Allocation:
    """The dummy of the randomisation that the data are under. Each has a random stream of its own."""
    plan, arms = dataset.plan, tuple(map(str, dataset.arms.levels))
    random = random_stream(plan.seed, "dummy allocation", *plan.randomisation)
    if dataset.arms.cluster:
        dummy = dealt_by_cluster(dataset.arms, _units(dataset, people), random)
    else:
        dummy = random.permutation(np.resize(arms, len(people)))
    return Allocation(arms, pd.Series(dummy, people), real)


def _units(dataset: Dataset, randomised: pd.Index) -> list[pd.Series]:
    """The cluster, and any period, of each of these ids."""
    ids = dataset.rows(SUBJECTS)["participant"].drop_duplicates()
    rows = ids.index[pd.Index(ids).get_indexer(randomised)]
    try:
        return [dataset.values(SUBJECTS, name, "category", rows) for name in dataset.arms.units]
    except InputError as error:
        raise InputError(*map(naming_nobody, error.faults or dataset.database.faults)) from None


def _without_masked_filters(plan: Plan) -> Plan:
    """With `where: dose > 0`, to deal out only those who pass would be to name them."""
    hidden, data = Hidden(plan, plan.blind.names, knows_who_was_randomised=False), dict(plan.data)
    for name, spec in plan.data.items():
        if name in (SUBJECTS, people_table(plan)) and hidden.reveals(name):
            data[name] = spec.model_copy(update={"where": None})
    return plan.model_copy(update={"data": data})
