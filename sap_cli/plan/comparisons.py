"""Which arms an analysis compares. Methods, decisions, families, shells and reports all ask here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.compare import Pair, merged_name
from sap_cli.plan.sections.error_control import Family, Member


@dataclass(frozen=True)
class Comparison:
    """One arm against another. A difference is `arm` less `versus`, and a ratio is `arm` over `versus`."""

    arm: str
    versus: str
    merged: tuple[tuple[str, ...], ...] = field(default=(), compare=False)
    """The arms of each side that is several arms as one. The names alone tell comparisons apart."""

    def __str__(self) -> str:
        return f"{self.arm} versus {self.versus}"

    @property
    def arms(self) -> tuple[str, str]:
        """The arm, then its comparator."""
        return self.arm, self.versus

    @property
    def single_arms(self) -> list[str]:
        """The arms on either side, with merged ones taken apart."""
        parts = merged_arms([self])
        return [arm for side in self.arms for arm in parts.get(side, [side])]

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
    if analysis.compare is None:
        return against_control(groups, control)
    if isinstance(analysis.compare, list):
        return [_as_listed(pair, control) for pair in analysis.compare]
    actives = [group for group in groups if group != control]
    among_actives = [Comparison(later, earlier) for earlier, later in combinations(actives, 2)]
    return [*against_control(groups, control), *among_actives]


def _as_listed(pair: Pair, control: str) -> Comparison:
    first = tuple(map(str, pair.arm))
    second = tuple(map(str, pair.versus)) if pair.versus else (control,)
    merged = tuple(side for side in (first, second) if len(side) > 1)
    return Comparison(merged_name(first), merged_name(second), merged)


def merged_arms(comparisons: Iterable[Comparison]) -> dict[str, tuple[str, ...]]:
    """The name of each merged arm in these comparisons, and the arms that it holds."""
    return {merged_name(arms): arms for comparison in comparisons for arms in comparison.merged}


def against_control(groups: Sequence[str], control: str) -> list[Comparison]:
    """Each other group against the control."""
    return [Comparison(group, control) for group in groups if group != control]


def planned_comparisons(plan: Plan, analysis: Analysis) -> list[Comparison]:
    """An analysis's comparisons among the arms of the trial. Only these are judged against a margin or a threshold."""
    arms = plan.of(analysis).arms
    return comparisons_of(analysis, arms.levels, arms.control) if arms else []


def comparisons_of_member(plan: Plan, member: Member) -> list[Comparison]:
    """A member that names no arm stands for every comparison. An arm alone means its comparison with the control."""
    chosen, analysis = [], plan.analysis(member.analysis)
    plan = plan.of(analysis)
    for comparison in planned_comparisons(plan, analysis):
        if member.arm in (None, comparison.arm) and member.versus in (None, comparison.versus):
            chosen.append(comparison)
    with_control = [each for each in chosen if plan.arms and each.versus == plan.arms.control]
    return with_control if member.arm and with_control else chosen


def is_across_looks(plan: Plan, family: Family) -> bool:
    """Whether it has members at interim looks, and no one look's threshold can serve as the whole family's level."""
    looks = {plan.analysis(member.analysis).interim for member in family.members}
    shares_a_threshold = len(looks) == 1 and family.method == "fixed_sequence" and family.alpha is None
    return looks != {None} and not shares_a_threshold


def hypotheses_of(plan: Plan, family: Family) -> list[Hypothesis]:
    """What a family tests, in the order of its members."""
    hypotheses = []
    for member in family.members:
        for comparison in comparisons_of_member(plan, member):
            hypotheses.append(Hypothesis(member.analysis, comparison, member.better))
    return hypotheses
