"""Safety populations. That someone was treated is no secret, though the column that says so names the treatment."""

from collections.abc import Collection, Mapping
from contextlib import suppress

import pandas as pd

from sap_cli.commands.committee.omissions import changed
from sap_cli.data.blinding.hidden import Hidden
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import InputError
from sap_cli.plan.base import Expression
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.sources import SUBJECTS

# An arm in which treatment is recorded for less than this share of another arm's rate is told by its blanks.
LEAST_RELATIVE_SHARE = 0.5


def is_recorded_in_every_arm(is_treated: pd.Series, true_arms: pd.Series) -> bool:
    """Where usual care is left blank, those who were treated are one arm. Both series are indexed by id."""
    share = is_treated.reindex(true_arms.index, fill_value=False).groupby(true_arms).mean()
    return bool(share.min() > 0 and share.min() >= LEAST_RELATIVE_SHARE * share.max())


def with_whole_groups(
    plan: Plan, true: Dataset, hidden: Hidden, groups: Mapping[str, pd.Series], arms: Collection[str]
) -> tuple[Plan, list[Expression]]:
    """Write afresh each hidden `where` that picks all who had one of the treatments. Also gives the new conditions.

    `groups` has each as-treated column by id, and `arms` the arms' names in them, both as the report shows them.
    """
    populations, conditions = dict(plan.populations), []
    for name, population in plan.populations.items():
        if not (population.where and population.arm in groups and hidden.reveals(population.where)):
            continue
        assert population.arm
        with suppress(InputError):
            people = true.randomised
            belongs = true.values(SUBJECTS, population.where, "condition", people.index).fillna(False).to_numpy(bool)
            received = groups[population.arm]
            group = received.reindex(people["participant"])
            inside = set(group[belongs].dropna())
            takes_whole_groups = (group.isin(inside) == belongs).all()
            takes_every_arm = inside >= set(received.cat.categories).intersection(arms)
            if inside and takes_whole_groups and takes_every_arm:
                conditions.append(_is_among(population.arm, inside, set(received.dropna())))
                populations[name] = changed(population, where=conditions[-1])
    return changed(plan, populations=populations), conditions


def _is_among(column: str, some: set[str], every: set[str]) -> Expression:
    if some == every:
        return Expression(f"{column} IS NOT NULL")
    others = ", ".join("'" + group.replace("'", "''") + "'" for group in sorted(every - some))
    return Expression(f"{column} NOT IN ({others})")
