"""The people behind a safety table: their groups, their exposure and their subgroups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from sap_cli.data.messages import participants
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import Caution, InputError, counted
from sap_cli.plan.comparisons import against_control
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import Safety
from sap_cli.results import OVERALL, Result, Row
from sap_cli.runners.tables.described import ALPHA
from sap_cli.runners.tables.records import NO_LEVEL, group_masks, with_missing_level
from sap_cli.stats.basic.one_rate import exact_rate
from sap_cli.stats.basic.two_proportions import newcombe


@dataclass(frozen=True)
class Denominator:
    """The whole population, or those at one level of `by`."""

    people: pd.DataFrame
    """Each person's `arm`, and any `exposure`."""
    comparators: Sequence[str]
    """The groups from which differences are taken: the control alone, unless the groups are coded."""
    level: str = ""

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The people in each group, and last in Overall."""
        return {arm: int(inside.sum()) for arm, inside in group_masks(self.people["arm"]).items()}

    @cached_property
    def exposures(self) -> dict[str, float]:
        """The total known exposure of each group. Empty if the table has no `exposure`."""
        if "exposure" not in self.people:
            return {}
        groups = group_masks(self.people["arm"])
        return {arm: float(self.people["exposure"][inside].sum()) for arm, inside in groups.items()}

    def rows(self) -> Iterator[Row]:
        """The size and the exposure of each group."""
        for arm, size in self.sizes.items():
            yield Row("n", size, arm=arm, within=self.level)
        for arm, exposure in self.exposures.items():
            yield Row("exposure", exposure, arm=arm, within=self.level)

    def own(self, records: pd.DataFrame) -> pd.DataFrame:
        """The records of these people."""
        return records[records["person"].isin(self.people.index)]

    def within(self, *outer: str) -> str:
        """A row's `within`, which starts with the level of `by`."""
        return " / ".join([self.level, *outer] if self.level else outer)

    def rate(self, key: Row, arm: str, events: int) -> Row:
        """A group's rate of events."""
        row = replace(key, statistic="rate", arm=arm)
        if not self.exposures[arm]:
            return replace(row, note="The group has no exposure.")
        rate = exact_rate(events, self.exposures[arm], ALPHA)
        return replace(row, value=rate.value, lower=rate.lower, upper=rate.upper)

    def differences(self, key: Row, affected: Mapping[str, int], at_risk: Mapping[str, int]) -> Iterator[Row]:
        """Each group's risk less each comparator's. No pair is given twice."""
        groups = [arm for arm in self.sizes if arm != OVERALL]
        comparisons = []
        for place, comparator in enumerate(self.comparators):
            if comparator in groups:
                others = [group for group in groups if group not in self.comparators[:place]]
                comparisons += against_control(others, comparator)
        for comparison in comparisons:
            arm, control = comparison.arms
            row = replace(key, statistic="risk_difference", arm=arm, versus=control)
            if at_risk[arm] and at_risk[control]:
                difference = newcombe(affected[arm], at_risk[arm], affected[control], at_risk[control], ALPHA)
                yield replace(row, value=difference.value, lower=difference.lower, upper=difference.upper)
            else:
                yield replace(row, note="One of the groups has nobody at risk.")


def exposure_of(
    dataset: Dataset, table: Safety, people: pd.DataFrame, events: pd.DataFrame, result: Result
) -> pd.Series:
    """Each person's exposure. Someone whose exposure is missing adds neither time nor events to a rate."""
    assert table.exposure
    exposure = dataset.values(SUBJECTS, table.exposure, "number", people.index)
    problem = f"The exposure '{table.exposure}' is negative"
    dataset.refuse(SUBJECTS, exposure[exposure < 0], problem, "Correct the data, or the expression.")
    has_event = exposure.index.isin(events["person"])
    problem = f"The exposure '{table.exposure}' is zero for someone with an event in '{table.id}'"
    remedy = "Count the first day too, or leave out events outside the time of exposure with `where`."
    dataset.refuse(SUBJECTS, exposure[(exposure == 0) & has_event], problem, remedy)
    lacking = people["participant"][exposure.isna()]
    if len(lacking):
        their_events = counted(int(events["person"].isin(lacking.index).sum()), "event")
        result.rows.append(Row("exposure_unknown", len(lacking), arm=OVERALL))
        result.notes.append(
            f"Rates leave out {counted(len(lacking), 'participant')} whose exposure is missing, and their "
            f"{their_events}. Counts include them."
        )
        cause = f"its rates leave out {participants(lacking.tolist())}, with no exposure, and their {their_events}."
        warn(
            dataset, table, Caution("no_exposure", cause, "Complete the data, or say in `exposure` what a blank means.")
        )
    return exposure


def levels_of_by(dataset: Dataset, table: Safety, people: pd.DataFrame) -> pd.Series:
    """Each person's subgroup. Those who lack one form the last."""
    assert table.by
    levels = dataset.values(SUBJECTS, table.by, "category", people.index)
    if levels.isna().any() and (levels == NO_LEVEL).any():
        cause = f"'{table.by}' holds both blanks and '{NO_LEVEL}', which is the name that blanks are given."
        raise InputError(dataset.plan.fault(table.by, cause, "Derive another name."))
    return with_missing_level(levels)


def subgroups(dataset: Dataset, table: Safety, everyone: Denominator) -> list[Denominator]:
    """A denominator for each level of `by` that somebody has."""
    levels = levels_of_by(dataset, table, everyone.people).cat.remove_unused_categories()
    return [
        Denominator(everyone.people[levels == level], everyone.comparators, level) for level in levels.cat.categories
    ]


def warn(dataset: Dataset, table: Safety, caution: Caution) -> None:
    """Give a warning about this table, which the plan may waive by the table's id."""
    dataset.messages.warn(dataset.plan.concern_about(table.id, caution))
