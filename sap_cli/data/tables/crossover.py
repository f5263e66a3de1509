"""Signs that a trial is a cross-over, which would otherwise pass as parallel.

A column's values alone cannot tell a person from a matched pair, or a treatment from a version of a questionnaire, so
each sign in the data needs a telling name as well.
"""

import re
from collections.abc import Iterator

import pandas as pd

from sap_cli.data.tables.dataset import Dataset
from sap_cli.data.uses import outcome_tables
from sap_cli.faults import Caution, counted
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.people import Arms
from sap_cli.plan.sections.sources import SUBJECTS

PERSON = re.compile(r"(u?subj(ect)?|patient|pat|pt|participant|person|volunteer|p)?_?(id|no|num|number|code)?")
PERIOD = re.compile(r"(a|study_?|treatment_?)?(period|per|phase|session)_?(c|n|no|num|number)?")
SEQUENCE = re.compile(r"(trt|treatment)?_?(seq|sequence|order)[pa]?")
TREATMENT = re.compile(r".*(trt|treat|drug|therapy|intervention|regimen|formulation|product).*|arm|group|condition")
BETWEEN_TREATMENTS = re.compile(r"\s*(?:,? then |,? followed by |_then_|->|→|[-–/_>])\s*")
# A pattern must hold for more than this share of the people, and so is neither chance nor a few who switched.
MOST, FEWEST_PEOPLE = 0.7, 6
REMEDY = (
    "sap compares parallel groups, and has no analysis of a cross-over. Analyse the first period alone, or one "
    "difference between periods for each person. If the groups are parallel, waive this warning."
)


def warn_of_crossover(dataset: Dataset) -> None:
    """One warning, which names the first sign found. A stepped wedge declares its changes of arm, so has its own."""
    arms = dataset.arms
    if not dataset.plan.analyses:
        return
    if arms.period:
        _warn_of_steps_back(dataset)
        _warn_of_a_cohort(dataset)
        return
    for sign in (*_in_subjects(dataset), *_in_outcome_tables(dataset), *_in_names(arms)):
        cause = f"This looks like a cross-over trial: {sign}."
        dataset.messages.warn(dataset.plan.concern("looks_like_crossover", arms.variable, cause, REMEDY))


def _warn_of_steps_back(dataset: Dataset) -> None:
    """No cluster of a stepped wedge returns to control, if its periods are in order."""
    arms, arm = dataset.arms, dataset.randomised["arm"]
    if not arms.cluster:
        return
    cluster, period = (dataset.values(SUBJECTS, name, "category", arm.index) for name in arms.units)
    time, is_control = period.cat.codes.where(period.notna()), arm == arms.control
    first_active = time.where(~is_control).groupby(cluster, observed=True).min()
    last_control = time.where(is_control).groupby(cluster, observed=True).max()
    if returning := int((last_control > first_active).sum()):
        order = ", ".join(map(str, period.cat.categories))
        cause = f"This is no stepped wedge: with the periods in the order {order}, control follows treatment in "
        cause += f"{counted(returning, 'cluster')}."
        remedy = (
            f"If that order is wrong, give '{arms.period}' its `levels` under `columns`. If clusters did cross back, "
            "the models hold, but the report's sequences and its name for the design do not."
        )
        dataset.messages.warn(dataset.plan.concern("looks_like_crossover", str(arms.period), cause, remedy))


def _warn_of_a_cohort(dataset: Dataset) -> None:
    """A stepped wedge that follows the same people has a row of `subjects` for each of their periods."""
    plan, arms, table = dataset.plan, dataset.arms, dataset.database.tables.get(SUBJECTS)
    if table is None or table.values is None or not arms.cluster:
        return
    rows = table.values.reindex(dataset.randomised.index)
    cluster, period = (dataset.values(SUBJECTS, name, "category", rows.index) for name in arms.units)
    for name in _named(rows, PERSON):
        # People may be numbered afresh in each cluster.
        of_person = period.groupby([cluster, rows[name]], observed=True)
        sizes = of_person.size()
        is_cohort = (of_person.nunique() == sizes).all() and (sizes > 1).mean() > MOST
        if len(sizes) < FEWEST_PEOPLE or not is_cohort:
            continue
        cause = f"The same people seem to be followed over the periods: '{name}' has {len(sizes)} of them in "
        cause += f"{sizes.sum()} rows, and the report counts every row as a participant."
        remedy = "Say so in the `definition` of the population `itt`, and waive this warning."
        dataset.messages.warn(plan.concern("looks_like_crossover", name, cause, remedy))
        for analysis in plan.analyses:
            # A sandwich by cluster allows for any correlation within one.
            if not (analysis.cluster or _allows_for(analysis, name)):
                cause = f"the rows that share a value of '{name}' are taken as different people."
                remedy = f"Have '{name}' in `random` too, with a label of its own for each person; or use `cluster`."
                dataset.messages.warn(plan.concern_about(analysis.id, Caution("clusters_ignored", cause, remedy)))


def _in_names(arms: Arms) -> Iterator[str]:
    """Such as AB and BA, or `Drug then placebo` and `Placebo then drug`."""
    for names in (arms.levels, [arms.labels.get(level, level) for level in arms.levels]):
        orders = [_treatments_in(name) for name in names]
        if len(set(orders)) == len(orders) and len({tuple(sorted(order)) for order in orders}) == 1:
            yield f"the arms {', '.join(names)} are the same treatments in different orders"


def _treatments_in(name: str) -> tuple[str, ...]:
    if re.fullmatch("[A-Z]{2,4}", name):
        return tuple(name)
    return tuple(BETWEEN_TREATMENTS.split(name.casefold()))


def _in_subjects(dataset: Dataset) -> Iterator[str]:
    """Rows of `subjects` that are the periods of one person."""
    table, arm = dataset.database.tables.get(SUBJECTS), dataset.randomised["arm"]
    if table is None or table.values is None:
        return
    rows = table.values.reindex(arm.index)
    periods = [name for name in _named(rows, PERIOD) if rows[name].nunique() > 1]
    people = _named(rows, PERSON)
    if not any(_is_modelled(dataset.plan, name) for name in people):
        yield from _repeated_people(rows, arm, people, periods)
        yield from _sequences(rows, arm, periods)
        yield from _ids_of_periods(rows, arm, people, periods)


def _repeated_people(rows: pd.DataFrame, arm: pd.Series, people: list[str], periods: list[str]) -> Iterator[str]:
    for name in people:
        of_person = arm.groupby(rows[name], observed=True)
        sizes, arms_had = of_person.size(), of_person.nunique()
        if len(sizes) < FEWEST_PEOPLE or (sizes > 1).mean() <= MOST:
            continue
        for period in periods:
            if not rows.dropna(subset=name).duplicated([name, period]).any():
                yield f"each value of '{name}' has a row for each '{period}', and every row counts as another person"
        if (arms_had == sizes).all():
            yield f"each value of '{name}' has a row in each arm, and every row counts as another person"


def _ids_of_periods(rows: pd.DataFrame, arm: pd.Series, people: list[str], periods: list[str]) -> Iterator[str]:
    """Ids such as 17-1 and 17-2, where 17 is the person."""
    for name in people:
        parts = rows[name].astype("string").str.extract(r"^(?P<person>.+)[-_/ ][A-Za-z]*(?P<ending>\d+)$")
        arms_had = arm.groupby(parts["person"]).nunique()
        if len(arms_had) < FEWEST_PEOPLE or (arms_had > 1).mean() <= MOST:
            continue
        for period in periods:
            if (parts["ending"].groupby(rows[period], observed=True).nunique() == 1).all():
                yield f"the values of '{name}' end in the '{period}', and those that start alike differ in arm"


def _sequences(rows: pd.DataFrame, arm: pd.Series, periods: list[str]) -> Iterator[str]:
    for name in _named(rows, SEQUENCE):
        for period in periods:
            in_cell = arm.groupby([rows[name], rows[period]], observed=True)
            changes_arm = arm.groupby(rows[name], observed=True).nunique() > 1
            if len(changes_arm) > 1 and changes_arm.all() and (in_cell.nunique() == 1).all():
                yield f"within each value of '{name}', the arm changes with '{period}'"


def _in_outcome_tables(dataset: Dataset) -> Iterator[str]:
    """A person's treatment changes between rows. After a run-in, or in an extension, that is so in one arm only."""
    arms, arm = dataset.arms, dataset.randomised["arm"]
    for name in sorted(outcome_tables(dataset.plan)):
        table = dataset.database.tables.get(name)
        if table is None or table.values is None:
            continue
        for column in _named(table.values, TREATMENT):
            person = dataset.rows(name)["person"]
            treatment = table.values[column].reindex(person.index).astype("string")
            arms_are_sequences = bool(SEQUENCE.fullmatch(arms.variable.casefold()))
            if not (arms_are_sequences or treatment.dropna().isin(arms.levels).all()):
                continue
            changes = treatment.groupby(person).nunique().reindex(arm.index, fill_value=0) > 1
            if len(arm) >= FEWEST_PEOPLE and (changes.groupby(arm, observed=True).mean() > MOST).all():
                yield f"in every arm, most people's '{column}' changes between their rows of '{name}'"


def _named(rows: pd.DataFrame, pattern: re.Pattern[str]) -> list[str]:
    return [name for name in map(str, rows.columns) if pattern.fullmatch(re.sub(r"[ .]", "_", name.casefold()))]


def _is_modelled(plan: Plan, column: str) -> bool:
    return all(_allows_for(analysis, column) for analysis in plan.analyses)


def _allows_for(analysis: Analysis, column: str) -> bool:
    """Whether it allows for the rows that share a value of this column."""
    allowed_for = [*analysis.cluster_columns, *analysis.terms, *analysis.strata]
    return column.casefold() in {name.strip('"').casefold() for name in allowed_for}
