"""Take out of a blind run all that would tie a real value to a real person, whichever column it is in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sap_cli.data.blinding.copies import FEWEST_TO_SPOT_A_COPY
from sap_cli.data.blinding.gate import Gate
from sap_cli.data.tables.dataset import Dataset
from sap_cli.data.uses import id_column
from sap_cli.faults import InputError
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import Descriptive, Safety
from sap_cli.results import OVERALL, Result, Run
from sap_cli.runners.tables.shells import descriptive_shell, safety_shell

AS_A_SHELL = "A blind run draws this as a shell, since it would show the values of single participants."
LONE_LEVELS = "A blind run shows only the size of a group that holds one participant."


def withhold_individuals(run: Run, dataset: Dataset, gate: Gate) -> None:
    """Listings and tables of single people become shells, and every sentence passes through the gate."""
    plan, results = dataset.plan, run.results
    run.blind = True
    run.analysis_data = {}
    shells = []
    for table in plan.descriptive:
        if table.id in results and _describes_individuals(dataset, table):
            shells.append(descriptive_shell(dataset.of(table).database, table))
        elif table.id in results:
            results[table.id] = _without_lone_levels(dataset, table, results[table.id])
    for events in plan.safety:
        if events.id in results and _counts_individuals(dataset, events):
            shells.append(safety_shell(dataset.of(events).database, events))
        elif events.id in results and events.by:
            results[events.id] = _without_lone_subgroups(results[events.id])
    for shell in shells:
        results[shell.id] = replace(shell, notes=[AS_A_SHELL])
    if shells:
        ids = ", ".join(f"'{shell.id}'" for shell in shells)
        run.notices.append(f"Drawn as shells, since they would show single participants: {ids}.")
    for id, result in results.items():
        results[id] = _through_the_gate(result, gate, _id_names(dataset))
    run.notices = [gate.sentence(notice) for notice in run.notices]
    run.warnings = [gate.sentence(warning) for warning in run.warnings]


def _describes_individuals(dataset: Dataset, table: Descriptive) -> bool:
    if table.pivot or any(_is_mostly_one_each(dataset, table.table, name) for name in (table.per, table.by) if name):
        return True
    categories = [described.variable for described in table.variables if described.variable]
    filters = [table.where, _population_filter(dataset, table), *(described.where for described in table.variables)]
    return _names_people(dataset, table.table, categories) or _picks_one_person(dataset, table.table, filters)


def _counts_individuals(dataset: Dataset, events: Safety) -> bool:
    if events.listing or _names_people(dataset, events.table, events.classes):
        return True
    if events.by and _is_mostly_one_each(dataset, SUBJECTS, events.by):
        return True
    return _picks_one_person(dataset, events.table, [events.where, _population_filter(dataset, events)])


def _population_filter(dataset: Dataset, entry: Descriptive | Safety) -> str | None:
    return dataset.plan.population(entry.population).where


def _people_at_each_level(dataset: Dataset, table: str, expression: str) -> dict[str, int]:
    rows = dataset.rows(table)
    try:
        levels = dataset.values(table, expression, "category", rows.index)
    except InputError:
        # It can be worked out only for the rows that the entry keeps.
        return {}
    return rows["participant"].groupby(levels, observed=True).nunique().to_dict()


def _is_mostly_one_each(dataset: Dataset, table: str, expression: str, fewest_levels: int = 1) -> bool:
    """As with an id, initials or a screening number."""
    sizes = list(_people_at_each_level(dataset, table, expression).values())
    if not sizes:
        return _rests_on_id(dataset, expression)
    return len(sizes) >= fewest_levels and 2 * sizes.count(1) > len(sizes)


def _names_people(dataset: Dataset, table: str, expressions: Sequence[str]) -> bool:
    """Whether counting the levels of one of these would list the participants. A rare event's term would not."""
    of_subjects = dataset.database.catalogue.tables[SUBJECTS].columns
    for expression in expressions:
        if _rests_on_id(dataset, expression) and not _is_a_summary(dataset, table, expression):
            if _is_mostly_one_each(dataset, table, expression):
                return True
        elif table != SUBJECTS and expression.casefold() in of_subjects:
            is_text = of_subjects[expression.casefold()].kind == "text"
            if is_text and _is_mostly_one_each(dataset, table, expression, FEWEST_TO_SPOT_A_COPY):
                return True
    return False


def _is_a_summary(dataset: Dataset, table: str, expression: str) -> bool:
    """A number or a date that a subquery fetched by id is no id itself."""
    kind = dataset.database.compile(table, expression, "category").column.kind
    return kind not in ("text", "category") and expression.strip('"').casefold() not in _id_names(dataset)


def _picks_one_person(dataset: Dataset, table: str, filters: list[str | None]) -> bool:
    """As does `where: id = 17`."""
    rows = dataset.rows(table)
    for where in filters:
        if where and _rests_on_id(dataset, where):
            with suppress(InputError):
                kept = dataset.values(table, where, "condition", rows.index).fillna(False)
                if rows["participant"][kept].nunique() == 1:
                    return True
    return False


def _without_lone_levels(dataset: Dataset, table: Descriptive, result: Result) -> Result:
    """The line of a site that has recruited one person is that person's record."""
    split = table.per or table.by
    if not split:
        return result
    lone = {level for level, size in _people_at_each_level(dataset, table.table, split).items() if size == 1}
    # The entry's population or filter may leave just one of several.
    for row in result.select("n", variable=""):
        if row.value == 1 and (row.arm == OVERALL) == bool(table.per):
            lone.add(row.within if table.per else row.arm)
    if not lone - {""}:
        return result
    rows = []
    for row in result.rows:
        is_lone = bool(row.variable) and (row.within if table.per else row.arm) in lone
        rows.append(replace(row, value=None, note="") if is_lone else row)
    series = [one for one in result.series if table.per or one.arm not in lone]
    return replace(result, rows=rows, series=series, notes=[*result.notes, LONE_LEVELS])


def _without_lone_subgroups(result: Result) -> Result:
    """The safety table of a subgroup of one is that person's record. Each subgroup's rows follow its sizes."""
    lone = {row.within for row in result.select("n", arm=OVERALL, variable="") if row.value == 1} - {""}
    rows, level = [], ""
    for row in result.rows:
        is_size = row.statistic == "n" and not row.variable
        level = row.within if is_size else level
        if is_size or level not in lone:
            rows.append(row)
    return replace(result, rows=rows, notes=[*result.notes, LONE_LEVELS]) if lone else result


def _through_the_gate(result: Result, gate: Gate, id_names: set[str]) -> Result:
    rows = []
    for row in result.rows:
        # A model with a term for each participant has a coefficient for each.
        if not (row.level and row.value is not None and row.variable.casefold() in id_names):
            rows.append(replace(row, note=gate.sentence(row.note)) if row.note else row)
    notes, failures = map(gate.sentence, result.notes), map(gate.sentence, result.failures)
    return replace(result, rows=rows, notes=list(notes), failures=list(failures), listing=None)


def _id_names(dataset: Dataset) -> set[str]:
    ids = (id_column(dataset.plan, table) for table in dataset.plan.data)
    return {id.casefold() for id in ids if id}


def _rests_on_id(dataset: Dataset, expression: str) -> bool:
    return bool(rests_on(dataset.plan, [expression]) & _id_names(dataset))
