"""Who belongs to a population, and in which group."""

from dataclasses import dataclass, replace

import pandas as pd

from sap_cli.data.dataset import Dataset
from sap_cli.data.messages import participants
from sap_cli.faults import InputError, counted
from sap_cli.plan.sources import SUBJECTS
from sap_cli.results import OVERALL


@dataclass(frozen=True)
class People:
    members: pd.DataFrame
    """`participant` and `arm`, by person."""
    left_out: pd.Series
    """Why each other randomised person is not a member."""

    def without(self, reasons: pd.Series) -> "People":
        """Leave out each member who has a reason."""
        reasons = reasons.dropna()
        if reasons.empty:
            return self
        left_out = pd.concat([self.left_out, reasons]) if len(self.left_out) else reasons
        return People(self.members.drop(reasons.index), left_out)


def population(dataset: Dataset, name: str) -> People:
    spec = dataset.plan.population(name)
    people = People(dataset.randomised, pd.Series(dtype=object))
    if spec.where:
        belongs = dataset.values(SUBJECTS, spec.where, "condition", people.members.index)
        title = spec.caption(name)
        people = people.without(reasons(belongs, f"Not in the population '{title}'", f"Unknown whether in '{title}'"))
        if unknown := int(belongs.isna().sum()):
            left = counted(unknown, "participant")
            dataset.messages.notice(f"Population '{name}' leaves out {left} for whom `{spec.where}` is unknown.")
    return _as_treated(dataset, name, spec.arm, people) if spec.arm else people


def filtered(dataset: Dataset, people: People, where: str | None) -> People:
    if where is None:
        return people
    keep = dataset.values(SUBJECTS, where, "condition", people.members.index)
    return people.without(filter_reasons(keep, where))


def filter_reasons(keep: pd.Series, where: str) -> pd.Series:
    return reasons(keep, f"Outside the filter ({where})", f"Filter unknown ({where})")


def reasons(keep: pd.Series, if_false: str, if_unknown: str) -> pd.Series:
    """A reason for each row that a condition does not keep."""
    return keep[~keep.fillna(False)].isna().map({False: if_false, True: if_unknown}).astype(object)


def _as_treated(dataset: Dataset, name: str, column: str, people: People) -> People:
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
    return replace(people, members=members).without(pd.Series(f"Missing {column}", ungrouped.index, dtype=object))
