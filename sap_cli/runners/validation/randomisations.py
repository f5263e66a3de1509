"""Warn where, by the data, another randomisation spoils what an entry compares."""

from math import sqrt

import pandas as pd

from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import Caution, listed
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.missingness import Missingness
from sap_cli.plan.sections.people import ARMS
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import Descriptive, Safety

# Chance alone leaves a cell empty once in 22,000 trials, if so many people are expected in it.
TOO_MANY_TO_MISS = 10


def warn_of_selection(dataset: Dataset, analysis: Analysis) -> None:
    """Who goes on to a later randomisation may depend on the first treatment, and the arms then differ in kind."""
    plan, people = dataset.plan, _people(dataset, analysis)
    factors_of_cells = analysis.randomisation if len(analysis.randomisation) > 1 else []
    in_model = _in_model(dataset, analysis)
    partial = []
    for name, arms in plan.allocations.items():
        conditions_on_it = name in factors_of_cells or arms.variable.casefold() in in_model
        if conditions_on_it and _allocation(dataset, name, people).isna().any():
            partial.append(arms.variable)
    if not partial:
        return
    columns = listed([f"'{column}'" for column in partial])
    everyone_has = " AND ".join(f"{column} IS NOT NULL" for column in partial)
    cause = (
        f"it conditions on {columns}, for which only some were randomised. "
        "If who they were was settled after the other allocation, the comparison is not a randomised one."
    )
    way_out = "Analyse each randomisation alone." if factors_of_cells else f"Leave out {columns}."
    remedy = f"{way_out} If they were chosen beforehand, give it a population with `where: {everyone_has}`."
    _warn(dataset, analysis.id, Caution("post_randomisation_covariate", cause, remedy))


def warn_of_empty_cells(dataset: Dataset, analysis: Analysis) -> None:
    """Where a combination was never given, one factor's arms also differ in how many of them had the other."""
    if len(analysis.randomisation) > 1:
        return
    own = analysis.randomisation[0] if analysis.randomisation else ARMS
    people, in_model = _people(dataset, analysis), _in_model(dataset, analysis)
    for name, arms in dataset.plan.allocations.items():
        if name == own or arms.variable.casefold() in in_model:
            continue
        other = _allocation(dataset, name, people)
        # One that only some went on to is a consequence of this treatment, and so no confounder.
        if other.isna().any() or not _has_empty_cell(_allocation(dataset, own, people), other):
            continue
        cause = (
            f"some of its arms never occur with some arms of '{arms.variable}', "
            "so its estimate mixes the effects of the two treatments."
        )
        cells = f"`randomisation: [{own}, {name}]`"
        remedy = f"Adjust for '{arms.variable}', or use {cells} and `compare` the cells that exist."
        _warn(dataset, analysis.id, Caution("empty_cell", cause, remedy))


def warn_of_another_treatment(dataset: Dataset, entry: Descriptive | Missingness | Analysis | Safety) -> None:
    """Where two factors' arms have the same names, only the data show whose treatment received a column holds."""
    plan = dataset.plan
    column = plan.population(entry.population).arm
    if not column or len(entry.randomisation) > 1:
        return
    own = entry.randomisation[0] if entry.randomisation else ARMS
    people = dataset.of(entry).randomised.index
    received = dataset.values(SUBJECTS, column, "category", people).dropna().astype(object)
    if received.empty:
        return
    agreement = {}
    for name in plan.allocations:
        agreement[name] = _agreement_beyond_chance(received, _allocation(dataset, name, received.index))
    closest = max(agreement, key=lambda name: agreement[name])
    # No share has a standard error above this.
    standard_error = 0.5 / sqrt(len(received))
    if agreement[closest] - agreement[own] > 3 * standard_error:
        cause = (
            f"it groups by '{column}', which follows '{plan.allocations[closest].variable}' "
            f"far more closely than its own allocation, '{plan.allocations[own].variable}'."
        )
        remedy = f"Give it `randomisation: {closest}`, or a population whose `arm` is its own treatment received."
        _warn(dataset, entry.id, Caution("easily_misread", cause, remedy))


def _people(dataset: Dataset, analysis: Analysis) -> pd.Index:
    """Those of its population who took part in any randomisation that it compares."""
    people = dataset.of(analysis).randomised.index
    for factor in analysis.randomisation:
        people = people.union(dataset.under([factor]).randomised.index)
    if where := dataset.plan.population(analysis.population).where:
        people = people[dataset.values(SUBJECTS, where, "condition", people).fillna(False)]
    return people


def _in_model(dataset: Dataset, analysis: Analysis) -> set[str]:
    return rests_on(dataset.plan, [*analysis.terms, *analysis.grouping_columns, *analysis.by])


def _allocation(dataset: Dataset, randomisation: str, people: pd.Index) -> pd.Series:
    """As it is written. A misspelt arm is a fault of its own, and no sign that someone took no part."""
    return dataset.values(SUBJECTS, dataset.plan.allocations[randomisation].variable, "category", people).astype(object)


def _has_empty_cell(first: pd.Series, second: pd.Series) -> bool:
    cells = pd.crosstab(first, second).to_numpy()
    expected = cells.sum(axis=1, keepdims=True) * cells.sum(axis=0, keepdims=True) / max(len(first), 1)
    return bool(((cells == 0) & (expected >= TOO_MANY_TO_MISS)).any())


def _agreement_beyond_chance(first: pd.Series, second: pd.Series) -> float:
    """The numerator of Cohen's kappa. Someone with no value agrees with nothing."""
    by_chance = (first.value_counts() * second.value_counts()).sum() / len(first) ** 2
    return float((first == second).mean() - by_chance)


def _warn(dataset: Dataset, id: str, caution: Caution) -> None:
    concern = dataset.plan.concern_about(id, caution)
    dataset.messages.warnings[concern] = concern
