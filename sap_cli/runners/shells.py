"""The rows that a run will have, as far as the plan and its dictionaries tell, with no numbers in them."""

from collections.abc import Collection, Iterator, Sequence

from sap_cli.data.database import Database
from sap_cli.data.table import Column
from sap_cli.plan.analyses import Analysis
from sap_cli.plan.derivations import DERIVED
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.sources import SUBJECTS
from sap_cli.plan.summaries import Descriptive, Safety
from sap_cli.results import OVERALL, Result, Row, Run, number_text
from sap_cli.runners.derived import counted_derivations

# What each method gives for an arm, for an arm at each of its `times`, and for a comparison beside its effect.
_OF_AN_ARM = {"logrank": ["median"], "rmst": ["rmst"]} | {
    m: ["adjusted_mean"] for m in ("ancova", "mmrm", "linear_mixed")
}
_OF_AN_ARM["cace"] = ["received"]
_AT_EACH_TIME = {"logrank": ["survival", "at_risk"], "gray": ["cumulative_incidence", "at_risk"]}
_BESIDE_THE_EFFECT = {"wilcoxon": ["wilcoxon"], "logrank": ["logrank"], "gray": ["gray"]}
_BESIDE_THE_EFFECT["cace"] = ["compliers", "first_stage_f", "itt_difference"]
UNKNOWN_LEVEL = "Each level"


def shell_run(database: Database, only: Collection[str]) -> Run:
    plan = database.plan
    results = [
        Result(list(_flow(plan)), id=CONSORT, role=CONSORT),
        *_derived(database),
        *(_descriptive(database, table) for table in plan.descriptive),
        *(_analysis(database, analysis) for analysis in plan.analyses),
        *(_safety(database, table) for table in plan.safety),
    ]
    # Any other entry's table takes its whole structure from the plan.
    drawn = {result.id for result in results}
    results += [Result(id=entry.id, role="") for entry in plan.entries if entry.id not in drawn]
    return Run({result.id: result for result in results if not only or result.id in only})


def _column(database: Database, table: str, name: str) -> Column:
    return database.compile(table, name, "text").column


def _levels(column: Column) -> tuple[str, ...]:
    return column.levels or (("false", "true") if column.kind == "boolean" else column.order or (UNKNOWN_LEVEL,))


def _groups(database: Database, population: str) -> list[str]:
    plan = database.plan
    as_treated = plan.population(population).arm
    others = _column(database, SUBJECTS, as_treated) if as_treated else None
    return list(
        dict.fromkeys([*(plan.arms.levels if plan.arms else []), *((others.levels or others.order) if others else ())])
    )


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
        result.captions[name] = _column(database, table, name).caption
        result.rows += [Row("n", arm=OVERALL, variable=name, level=state, within=table) for state in how.states]
    return [result] if result.rows else []


def _descriptive(database: Database, table: Descriptive) -> Result:
    result = Result(id=table.id, role="descriptive", population=table.population)
    groups = _levels(_column(database, SUBJECTS, table.by)) if table.by else _groups(database, table.population)
    result.rows += [Row("n", arm=group) for group in groups]
    for name in filter(None, [table.by, *(described.variable for described in table.variables)]):
        column = _column(database, SUBJECTS, name)
        result.captions[name] = column.caption
        if column.kind in ("category", "boolean", "text") and name != table.by:
            result.rows += [Row("percent", arm=OVERALL, variable=name, level=level) for level in _levels(column)]
    return result


def _safety(database: Database, table: Safety) -> Result:
    rows = [Row("n", arm=group) for group in _groups(database, table.population)]
    captions = {str(name): _column(database, table.table, name).caption for name in (*table.terms, *table.listing)}
    return Result(rows, id=table.id, role="safety", population=table.population, captions=captions)


def _analysis(database: Database, analysis: Analysis) -> Result:
    plan = database.plan
    assert plan.arms
    outcome, arms = plan.outcomes[analysis.outcome], _groups(database, analysis.population)
    result = Result([Row("n", arm=arm) for arm in arms], id=analysis.id, role=plan.role(analysis))
    result.outcome, result.population, result.method = analysis.outcome, analysis.population, analysis.method
    terms = ["the baseline value"] * bool(outcome.baseline and analysis.spec.regression) + list(analysis.covariates)
    parts: dict[str, Sequence[str]] = {
        "Adjusted for": terms,
        "Stratified by": analysis.strata,
        "Random": [term.group for term in analysis.random],
    }
    result.notes = [f"{lead}: {', '.join(names)}." for lead, names in parts.items() if names]
    for by in analysis.by:
        column = _column(database, outcome.table, by)
        result.captions[by] = column.caption
        result.rows += [Row("n", arm=arms[0], variable=by, level=level) for level in _levels(column)]
    if not analysis.by:
        for arm in arms:
            result.rows += _method_rows(plan, analysis, arm)
    return result


def _method_rows(plan: Plan, analysis: Analysis, arm: str) -> Iterator[Row]:
    assert plan.arms
    method, outcome, control = analysis.method, plan.outcomes[analysis.outcome], plan.arms.control
    visits = (outcome.known_visits or [analysis.at or "xx"]) if analysis.fits_all_visits else [""]
    yield from (Row(name, arm=arm, visit=visit) for visit in visits for name in _OF_AN_ARM.get(method, []))
    for name in _AT_EACH_TIME.get(method, []):
        yield from (Row(name, arm=arm, visit=number_text(time)) for time in analysis.times)
    if arm == control:
        return
    compared = [*filter(None, [analysis.spec.effect]), *_BESIDE_THE_EFFECT.get(method, [])]
    if method == "proportions":
        compared += ["risk_ratio", "odds_ratio", "cmh" if analysis.strata else analysis.test]
    if method == "logistic" and not analysis.random:
        compared.append("risk_difference")
    for visit in visits if "arm" in analysis.visit_interactions else [""]:
        yield from (Row(name, arm=arm, versus=control, visit=visit) for name in compared)
    for level in (outcome.levels or [])[:-1] if method == "ordinal" else []:
        yield from (Row("risk_difference", arm=arm, versus=control, visit=visit, level=level) for visit in visits)
