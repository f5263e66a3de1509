"""All that each result of a plan rests on. Columns are traced by name, so in doubt a result rests on one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sap_cli.plan.analysed_in import population_of_column, population_of_outcome
from sap_cli.plan.base import Expression, Level, Model, Text
from sap_cli.plan.lineage import NAMING_KEYS, definitions_used, rests_on
from sap_cli.plan.locking.cosmetic import COSMETIC_KEYS
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.derivations import DERIVED, Derivation
from sap_cli.plan.sections.missingness import Missingness
from sap_cli.plan.sections.people import ARMS, ByArm
from sap_cli.plan.sections.simulation import SIMULATION
from sap_cli.plan.sections.sources import SUBJECTS

_KEYS_THAT_NAME_NO_COLUMN = {*COSMETIC_KEYS, *NAMING_KEYS, "id", "of", "randomisation", "group", "method", "estimand"}
# COLUMNS(…), a natural join, and any `*` that is no multiplication.
_READS_UNNAMED_COLUMNS = re.compile(r"\bcolumns\s*\(|\bnatural\b|(?:\bselect|\bdistinct|[.,])\s*\*", re.I)


@dataclass(frozen=True)
class Footprint:
    """What one result rests on."""

    id: str
    names: set[str]
    """Of columns and tables, in folded case. The whole text of each expression is among them."""
    definitions: set[str]
    """The outcomes and populations."""
    families: set[str]
    interim_designs: set[str]
    uses_seed: bool
    uses_arms: bool
    randomisations: set[str]
    """Those that it compares, or whose column it reads."""

    def reads(self, name: str) -> bool:
        """Whether it rests on a column or a table of this name."""
        return name.casefold() in self.names or any(map(_READS_UNNAMED_COLUMNS.search, self.names))


def footprints(plan: Plan) -> list[Footprint]:
    """One for each entry, and for the flow, the simulation and the counts of derived values."""
    parts: dict[str, Any] = {str(entry.id): entry for entry in plan.entries}
    if plan.arms:
        parts[CONSORT] = [plan.consort, *plan.randomisations.values()]
    if plan.simulation:
        parts[SIMULATION] = plan.simulation
    if counted := _counted_columns(plan):
        parts[DERIVED] = counted
    return [_footprint(plan, id, part) for id, part in parts.items()]


def _footprint(plan: Plan, id: str, part: Any) -> Footprint:
    models = [part, *part.fallback] if isinstance(part, Analysis) else []
    definitions = definitions_used(plan, [part]) | _borrowed_populations(plan, id, part)
    texts = [SUBJECTS, *_texts(part)]
    for name in map(Text, definitions):
        texts += _texts([plan.outcomes.get(name), plan.populations.get(name)])
    uses_arms = id != SIMULATION
    compared = tuple(map(str, part.randomisation)) if isinstance(part, ByArm) else ()
    for randomisation, arms in plan.allocations.items():
        if uses_arms and randomisation in (compared or (ARMS,)):
            texts += [arms.variable, *arms.units]
    names = _names_behind(plan, texts)
    families = set()
    for family in plan.multiplicity:
        if any(member.analysis == id for member in family.members):
            families.add(str(family.id))
    return Footprint(
        id=id,
        names=names,
        definitions=definitions,
        families=families,
        interim_designs={model.interim.design for model in models if model.interim},
        uses_seed=id == SIMULATION or any(model.uses_seed for model in models),
        uses_arms=uses_arms,
        randomisations={name for name, arms in plan.allocations.items() if arms.variable.casefold() in names},
    )


def _borrowed_populations(plan: Plan, id: str, part: Any) -> set[str]:
    """Missing values are also counted in the populations of the analyses that need them."""
    names: list[str | None] = []
    if id == DERIVED:
        names = [population_of_column(plan, column) for column in part]
    elif isinstance(part, Missingness):
        names = [population_of_outcome(plan, part, outcome) for outcome in part.outcomes]
    return {name for name in names if name}


def _names_behind(plan: Plan, texts: list[str]) -> set[str]:
    """Each table that is reached brings in its filter, its source and its id, and they may reach further tables."""
    names = rests_on(plan, texts)
    while True:
        of_tables: list[str | None] = []
        for name, table in plan.data.items():
            if name.casefold() in names:
                of_tables += [table.where, table.source, table.id]
        further = rests_on(plan, of_tables) - names
        if not further:
            return names
        names |= further


def _counted_columns(plan: Plan) -> list[str]:
    """The scores and imputed columns that the report counts, with their tables and the columns of their visits."""
    names: list[str] = []
    for table, spec in plan.data.items():
        counted = [name for name, how in spec.derive.items() if isinstance(how, Derivation) and how.states]
        if counted:
            visits = [outcome.visit for outcome in plan.outcomes.values() if outcome.table == table and outcome.visit]
            names += [table, *counted, *visits]
    return names


def _texts(value: Any) -> Iterator[str]:
    """Every text in a part of a plan that could name a column or a table, whatever key holds it."""
    if isinstance(value, Model):
        for key, item in value:
            if key not in _KEYS_THAT_NAME_NO_COLUMN:
                yield from _texts(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if isinstance(key, Expression):
                yield key
            yield from _texts(item)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, str) and not isinstance(value, Level):
        yield value
