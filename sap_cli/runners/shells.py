"""The rows that a run will have, as far as the plan and its dictionaries tell, with no numbers in them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from sap_cli.data.tables.database import Database
from sap_cli.plan.catalogue.all_arms import tests_asked_for
from sap_cli.plan.catalogue.declaration import Gives, Place
from sap_cli.plan.catalogue.rows import each_effect, each_main_effect
from sap_cli.plan.comparisons import comparisons_of, merged_arms, planned_comparisons
from sap_cli.plan.flows import CELLS, FACTOR, flow_id
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.rules.review import analysis_cautions
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.derivations import DERIVED
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.plan.sections.people import ARMS
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.results import OVERALL, Result, Row, Run, number_text
from sap_cli.runners.analysis.headline import choose_headline
from sap_cli.runners.sensitivity import run_sensitivity
from sap_cli.runners.tables.derived import counted_derivations
from sap_cli.runners.tables.shells import column_of, descriptive_shell, groups_of, levels_of, safety_shell


def shell_run(database: Database, only: Collection[str]) -> Run:
    """A run of the entries in `only`, or of all, whose rows hold no numbers."""
    plan = database.plan
    results = [
        *_flows(database),
        *_derived(database),
        *(descriptive_shell(database.under(table.randomisation), table) for table in plan.descriptive),
        *(_analysis(database.under(analysis.randomisation), analysis) for analysis in plan.analyses),
        *(safety_shell(database.under(table.randomisation), table) for table in plan.safety),
    ]
    # Any other entry's table takes its whole structure from the plan.
    drawn = {result.id for result in results}
    results += [Result(id=entry.id, role="") for entry in plan.entries if entry.id not in drawn]
    by_id = {
        result.id: result
        for result in results
        if not only or (CONSORT if result.role == CONSORT else result.id) in only
    }
    for analysis in plan.analyses:
        if analysis.id in by_id:
            by_id[analysis.id].headline = choose_headline(plan, analysis, by_id[analysis.id])
    run_sensitivity(plan, by_id)
    return Run(by_id)


def _flows(database: Database) -> Iterator[Result]:
    """Without data, a randomisation is taken to be of everyone unless its flow has `excluded`."""
    plan = database.plan
    for name in plan.allocations:
        own = plan.under([name])
        groups = [box.per for box in (*own.consort.allocation, *own.consort.follow_up) if box.per]
        captions = {str(column): column_of(database, SUBJECTS, column).caption for column in groups}
        yield Result(list(_flow(own)), id=flow_id(name), role=CONSORT, captions=captions)
    if factors := [name for name, arms in plan.randomisations.items() if not arms.consort.excluded]:
        rows = [*_flow(plan), *(Row(FACTOR, variable=name) for name in (ARMS, *factors))]
        yield Result(rows, id=flow_id(CELLS), role=CONSORT)


def _flow(plan: Plan) -> Iterator[Row]:
    if plan.consort.excluded and plan.consort.excluded.reason:
        yield Row("n", arm=OVERALL, variable="excluded", level="Each reason")
    for stage in ("allocation", "follow_up"):
        for box in getattr(plan.consort, stage):
            if box.reason:
                yield Row("n", arm=OVERALL, variable=stage, level="Each reason", within=box.label)


def _derived(database: Database) -> list[Result]:
    result = Result(id=DERIVED, role=DERIVED)
    for table, name, how in counted_derivations(database.plan):
        result.captions[name] = column_of(database, table, name).caption
        result.rows += [Row("n", arm=OVERALL, variable=name, level=state, within=table) for state in how.states]
    return [result] if result.rows else []


def _analysis(database: Database, analysis: Analysis) -> Result:
    plan = database.plan
    assert plan.arms
    outcome, arms = plan.outcomes[analysis.outcome].per_person, groups_of(database, analysis.population)
    arms = [*arms, *merged_arms(planned_comparisons(plan, analysis))]
    result = Result([Row("n", arm=arm) for arm in arms], id=analysis.id, role=plan.role(analysis))
    result.outcome, result.population, result.method = analysis.outcome, analysis.population, analysis.method
    result.notes = _terms_in_words(analysis, outcome)
    result.concerns += analysis_cautions(plan, analysis)
    for by in analysis.by:
        column = column_of(database, outcome.table, by)
        result.captions[by] = column.caption
        levels = [] if by.is_continuous else levels_of(column)
        result.rows += [Row("n", arm=arms[0], variable=by, level=level) for level in levels]
    if not analysis.by:
        result.rows += _term_by_term(list(_declared_rows(plan, analysis, arms)))
        result.rows += _tests_of_all_arms(analysis, outcome)
    return result


def _terms_in_words(analysis: Analysis, outcome: Outcome) -> list[str]:
    baseline = (
        ["the baseline value"]
        if outcome.baseline and analysis.spec.regression and not analysis.constrained_baseline
        else []
    )
    parts: dict[str, Sequence[str]] = {
        "Adjusted for": [*baseline, *(name + name.shape for name in analysis.covariates)],
        "Missing baselines": [analysis.missing_baseline] if analysis.missing_baseline else [],
        "Stratified by": analysis.strata,
        "Random": [term.group for term in analysis.random],
        "Sandwich errors by": [analysis.cluster] if analysis.cluster and analysis.uses_sandwich else [],
    }
    return [f"{lead}: {', '.join(names)}." for lead, names in parts.items() if names]


def _declared_rows(plan: Plan, analysis: Analysis, arms: list[str]) -> Iterator[Row]:
    """The rows that the method's declaration promises, whatever the data."""
    assert plan.arms
    outcome = plan.outcomes[analysis.outcome]
    owners: dict[str, list[dict[str, str]]] = {
        "comparison": [comparison.key for comparison in comparisons_of(analysis, arms, plan.arms.control)],
        "arm": [{"arm": arm} for arm in arms],
        "model": [{}],
    }
    for rows in analysis.gives:
        if rows.depends_on_data:
            continue
        for place in _places(rows, analysis, outcome):
            for owner in owners[rows.of]:
                key: dict[str, Any] = {column: _as_text(value) for column, value in place._asdict().items()}
                key.update(owner)
                yield Row(rows.statistic.name, **key)


def _tests_of_all_arms(analysis: Analysis, outcome: Outcome) -> Iterator[Row]:
    """They are given wherever the main effect is."""
    main = next(rows for rows in analysis.gives if rows.statistic.name == analysis.spec.main_statistic)
    for test in tests_asked_for(analysis):
        yield from (Row(test, visit=_as_text(place.visit)) for place in _places(main, analysis, outcome))


def _term_by_term(rows: list[Row]) -> list[Row]:
    """The rows of one term come together, as a random intercept's variance and its correlation do in the results."""
    terms = list(dict.fromkeys(row.variable for row in rows))
    return sorted(rows, key=lambda row: terms.index(row.variable))


def _places(rows: Gives, analysis: Analysis, outcome: Outcome) -> Iterable[Place]:
    if rows.at:
        return rows.at(analysis, outcome)
    if rows.statistic.name == analysis.spec.effect:
        return each_main_effect(analysis, outcome)
    return each_effect(analysis, outcome) if rows.of == "comparison" else [Place()]


def _as_text(value: str | float) -> str:
    return value if isinstance(value, str) else number_text(value)
