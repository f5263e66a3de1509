"""Which arms an analysis compares. Methods, decisions, families, shells and reports all ask here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.error_control import Family


@dataclass(frozen=True)
class Comparison:
    """One arm against another. A difference is `arm` less `versus`, and a ratio is `arm` over `versus`."""

    arm: str
    versus: str

    def __str__(self) -> str:
        return f"{self.arm} versus {self.versus}"

    @property
    def arms(self) -> tuple[str, str]:
        """The arm, then its comparator."""
        return self.arm, self.versus

    @property
    def key(self) -> dict[str, str]:
        """The columns that mark a row, or a series, as this comparison's."""
        return {"arm": self.arm, "versus": self.versus}


@dataclass(frozen=True)
class Hypothesis:
    """One comparison of one analysis, as a member of a family."""

    analysis: str
    comparison: Comparison
    better: Literal["higher", "lower"] | None
    """The only direction in which it can be rejected, if the plan gives one."""

    @property
    def key(self) -> dict[str, str]:
        """The columns that mark a family's row as this hypothesis's."""
        return {**self.comparison.key, "variable": self.analysis}


def comparisons_of(analysis: Analysis, groups: Sequence[str], control: str) -> list[Comparison]:
    """The comparisons that an analysis makes among these groups, in the order that tables show them.

    The groups are the arms, and any further groups of an as-treated population.
    """
    return against_control(groups, control)


def against_control(groups: Sequence[str], control: str) -> list[Comparison]:
    """Each other group against the control."""
    return [Comparison(group, control) for group in groups if group != control]


def planned_comparisons(plan: Plan, analysis: Analysis) -> list[Comparison]:
    """An analysis's comparisons among the arms of the trial. Only these are judged against a margin or a threshold."""
    return comparisons_of(analysis, plan.arms.levels, plan.arms.control) if plan.arms else []


def hypotheses_of(plan: Plan, family: Family) -> list[Hypothesis]:
    """What a family tests, in the order of its members. A member that names no arm stands for every comparison."""
    hypotheses = []
    for member in family.members:
        for comparison in planned_comparisons(plan, plan.analysis(member.analysis)):
            if member.arm in (None, comparison.arm):
                hypotheses.append(Hypothesis(member.analysis, comparison, member.better))
    return hypotheses
