"""What the plan and its dictionaries alone tell of a descriptive or safety table."""

from collections.abc import Iterator
from dataclasses import replace

from sap_cli.data.table import Column
from sap_cli.data.tables.database import Database
from sap_cli.data.tables.descriptive_rules import kind_of_item
from sap_cli.plan.sections.measurements import CHANGE, HIGH, LOW, NEWLY, WORST, Measurements
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import BASELINE, CLUSTER_SIZE, TRUE, Described, Descriptive, Safety
from sap_cli.results import OVERALL, Caption, Result, Row
from sap_cli.runners.tables.visit_names import is_named_early

UNKNOWN_LEVEL = "Each level"


def column_of(database: Database, table: str, name: str) -> Column:
    """What is known of a column or an expression without reading its values."""
    return database.compile(table, name, "text").column


def levels_of(column: Column) -> tuple[str, ...]:
    """A column's levels, or one placeholder where only the data can tell."""
    if column.levels:
        return column.levels
    if column.kind == "boolean":
        return ("false", "true")
    return column.order or (UNKNOWN_LEVEL,)


def groups_of(database: Database, population: str) -> list[str]:
    """The arms, and any further groups of an as-treated population."""
    plan = database.plan
    groups: list[str] = list(plan.arms.levels) if plan.arms else []
    if as_treated := plan.population(population).arm:
        column = column_of(database, SUBJECTS, as_treated)
        groups += column.levels or column.order
    return list(dict.fromkeys(groups))


def descriptive_captions(database: Database, table: Descriptive) -> dict[str, Caption]:
    """The label and unit of everything that a descriptive table names."""
    named = [table.where, table.by, table.per, table.recruitment.date if table.recruitment else None]
    named += [name for one in table.variables for name in (one.variable, one.count, one.where)]
    named += [*table.pivot.down, table.pivot.across] if table.pivot else []
    captions = {str(name): column_of(database, table.table, name).caption for name in named if name}
    if table.clusters:
        captions[CLUSTER_SIZE.subject] = Caption("People in a cluster", decimals=0)
    for name in table.outcome_names:
        outcome = database.plan.outcomes[name]
        labels = {str(level): str(label) for level, label in outcome.labels.items()}
        # A recurrent outcome is described by its number of events, and its unit is that of their times.
        unit = "" if outcome.type == "recurrent" else outcome.unit or ""
        captions[name] = Caption(outcome.caption(name), unit, labels, outcome.decimals)
    return captions


def descriptive_shell(database: Database, table: Descriptive) -> Result:
    """A descriptive table's rows, with no numbers."""

    def levels(name: str) -> tuple[str, ...]:
        return levels_of(column_of(database, table.table, name))

    groups = levels(table.by) if table.by else groups_of(database, table.population)
    if table.clusters and not table.by and database.plan.arms and database.plan.arms.period:
        groups = ["Each sequence"]
    rows = [Row("n", arm=group) for group in groups]
    rows += [Row("n", arm=OVERALL, within=level) for level in (levels(table.per) if table.per else ())]
    for described in table.variables:
        rows += [replace(row, arm=OVERALL, variable=described.name) for row in _rows(database, table, described)]
    if pivot := table.pivot:
        rows += [Row("records", arm=OVERALL, variable=pivot.across, level=level) for level in levels(pivot.across)]
    captions = descriptive_captions(database, table)
    return Result(rows, id=table.id, role="descriptive", population=table.population, captions=captions)


def safety_captions(database: Database, table: Safety) -> dict[str, Caption]:
    """The label and unit of everything that a safety table names."""
    named = [*table.classes, *table.listing, table.where, *(criterion.where for criterion in table.criteria)]
    named += [table.severity.variable] if table.severity else []
    captions = {str(name): column_of(database, table.table, name).caption for name in named if name}
    for name in filter(None, (table.by, table.exposure)):
        captions[name] = column_of(database, SUBJECTS, name).caption
    return captions


def safety_shell(database: Database, table: Safety) -> Result:
    """A safety table's groups, subgroups, parameters and visits. Its terms are known only from the data."""
    levels = levels_of(column_of(database, SUBJECTS, table.by)) if table.by and not table.listing else ("",)
    groups = groups_of(database, table.population)
    rows = [Row("n", arm=group) for group in groups] if levels != ("",) else []
    for level in levels:
        rows += [Row("n", arm=group, within=level) for group in groups]
        if table.measurements:
            rows += [replace(row, arm=OVERALL, within=level) for row in _measured(database, table, table.measurements)]
    captions = safety_captions(database, table)
    return Result(rows, id=table.id, role="safety", population=table.population, captions=captions)


def _measured(database: Database, table: Safety, measurements: Measurements) -> Iterator[Row]:
    """The rows by which the report knows each parameter's visits, and that it has shifts."""
    parameters = column_of(database, table.table, measurements.parameter).levels or ("Each parameter",)
    visits = column_of(database, table.table, measurements.visit).levels or ("Each visit",)
    for parameter in parameters:
        for visit in visits:
            yield Row("mean", variable=parameter, visit=visit)
            if measurements.baseline and not is_named_early(visit):
                yield Row("mean", variable=parameter, visit=visit, level=CHANGE)
        if measurements.has_range:
            yield Row("denominator", variable=parameter, visit=WORST)
        for side, limit in ((LOW, measurements.low), (HIGH, measurements.high)):
            if limit:
                yield Row("participants", variable=parameter, visit=WORST, level=NEWLY[side])


def _rows(database: Database, table: Descriptive, described: Described) -> Iterator[Row]:
    """The rows by which the report tells a count, a category, a date and a number apart, at each visit."""
    kind, visits = kind_of_item(database, table, described), [""]
    if described.outcome:
        outcome = database.plan.outcomes[described.outcome]
        levels = tuple(map(str, outcome.levels or ()))
        visits = outcome.known_visits or ["xx" if outcome.repeated else ""]
        if outcome.baseline and kind == "number" and BASELINE not in map(str.casefold, visits):
            visits = [BASELINE, *visits]
    else:
        levels = levels_of(column_of(database, table.table, described.subject))
    telling = {
        "count": [Row("denominator", level=TRUE)],
        "category": [Row("percent", level=level) for level in levels],
        "date": [Row("first")],
    }
    for visit in visits:
        yield from (replace(row, visit=visit) for row in (*telling.get(kind, [Row("mean")]), Row("missing")))
