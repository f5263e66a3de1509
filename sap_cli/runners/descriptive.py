"""Describe participants, by arm and overall."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from sap_cli.data.dataset import Dataset
from sap_cli.data.populations import People, filtered, population
from sap_cli.faults import InputError
from sap_cli.plan.sources import SUBJECTS
from sap_cli.plan.summaries import Descriptive
from sap_cli.results import OVERALL, Result, Row
from sap_cli.runners.accounting import account
from sap_cli.stats.summary import percent, summarise


def run_descriptive(dataset: Dataset, table: Descriptive) -> Result:
    result = Result(id=table.id, role="descriptive", population=table.population)
    members = population(dataset, table.population)
    if table.by:
        members = _split(dataset, members, table.by)
        result.captions[table.by] = dataset.caption(SUBJECTS, table.by)
    people = filtered(dataset, members, table.where)
    group = people.members["arm"]
    columns = {**{name: group == name for name in group.cat.categories}, OVERALL: group.notna()}
    result.rows += [Row("n", int(included.sum()), arm=name) for name, included in columns.items()]
    for described in table.variables:
        variable = described.variable
        values = dataset.values(SUBJECTS, variable, "term", group.index)
        result.captions[variable] = dataset.caption(SUBJECTS, variable)
        for name, included in columns.items():
            result.rows += [replace(row, arm=name, variable=variable) for row in describe(values[included])]
    result.extend(account(members, people))
    return result


def describe(values: pd.Series) -> Iterator[Row]:
    """Percentages leave missing values out of the denominator."""
    known = values.dropna()
    if values.dtype == "category":
        for level, count in known.value_counts(sort=False).items():
            yield Row("n", count, level=level)
            yield Row("percent", percent(count, len(known)), level=level)
    else:
        yield Row("n", len(known))
        yield from (Row(statistic, value) for statistic, value in summarise(known.to_numpy()).items())
    yield Row("missing", len(values) - len(known))


def _split(dataset: Dataset, people: People, by: str) -> People:
    """Group by another column. Those who lack it get a column of their own, so that Overall stays everyone."""
    groups = dataset.values(SUBJECTS, by, "category", people.members.index)
    if OVERALL in groups.cat.categories:
        raise InputError(
            dataset.plan.fault(by, f"'{by}' holds '{OVERALL}', which is reserved.", "Derive another name.")
        )
    return replace(people, members=people.members.assign(arm=with_missing_level(groups, "(missing)")))


def with_missing_level(values: pd.Series, name: str) -> pd.Series:
    """The category with its missing values as a last level, if it has any."""
    if not values.isna().any():
        return values
    return (values if name in values.cat.categories else values.cat.add_categories(name)).fillna(name)
