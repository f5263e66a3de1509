"""Who belongs to a population, and in which group."""

from dataclasses import replace

import pandas as pd

from sap_cli.data.messages import participants
from sap_cli.data.selection.ledger import Ledger, filter_reasons, reasons
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import InputError, counted
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.results import OVERALL


def population(dataset: Dataset, name: str) -> Ledger:
    """A population's members, and why each other randomised person is not one."""
    spec = dataset.plan.population(name)
    people = Ledger(dataset.randomised)
    if spec.where:
        belongs = dataset.values(SUBJECTS, spec.where, "condition", people.members.index)
        title = spec.caption(name)
        people = people.without(reasons(belongs, f"Not in the population '{title}'", f"Unknown whether in '{title}'"))
        if unknown := int(belongs.isna().sum()):
            left = counted(unknown, "participant")
            dataset.messages.notice(f"Population '{name}' leaves out {left} for whom `{spec.where}` is unknown.")
    if spec.arm:
        people = _as_treated(dataset, name, spec.arm, people)
    return people.as_population()


def filtered(dataset: Dataset, people: Ledger, where: str | None) -> Ledger:
    """Leave out those for whom a condition on `subjects` is not true."""
    if where is None:
        return people
    keep = dataset.values(SUBJECTS, where, "condition", people.members.index)
    return people.without(filter_reasons(keep, where))


def _as_treated(dataset: Dataset, name: str, column: str, people: Ledger) -> Ledger:
    """Group by another column. The plan's arms come first, and then any other groups that it holds."""
    plan, arms = dataset.plan, dataset.arms.levels
    groups = dataset.values(SUBJECTS, column, "category", people.members.index)
    if OVERALL in groups.cat.categories:
        raise InputError(
            plan.fault(column, f"'{column}' holds '{OVERALL}', which is reserved.", "Derive another name.")
        )
    others = [group for group in groups.cat.categories if group not in arms and (groups == group).any()]
    if others and not groups.isin(arms).any():
        cause = f"'{column}' names none of the plan's arms; it holds {', '.join(others)}."
        raise InputError(plan.fault(column, cause, "Derive a column that uses the arms' names."))
    if others:
        dataset.messages.notice(f"Population '{name}' has groups beside the arms: {', '.join(others)}.")
    members = people.members.assign(arm=groups.cat.set_categories([*map(str, arms), *others]))
    ungrouped = members["participant"][groups.isna()]
    if len(ungrouped):
        cause = f"Population '{name}' leaves out {participants(ungrouped.tolist())}, with no value in '{column}'."
        dataset.messages.warn(plan.concern("no_group", column, cause, "If that is meant, say so in its `where`."))
    return replace(people, population=members).without(pd.Series(f"Missing {column}", ungrouped.index, dtype=object))
