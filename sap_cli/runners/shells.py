"""The rows that a run will have, as far as the plan and its dictionaries tell, with no numbers in them."""

from collections.abc import Collection, Iterator, Sequence

from sap_cli.data.tables.database import Database
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.rules.review import analysis_cautions
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.derivations import DERIVED
from sap_cli.results import OVERALL, Result, Row, Run, number_text
from sap_cli.runners.analysis.headline import choose_headline
from sap_cli.runners.sensitivity import run_sensitivity
from sap_cli.runners.tables.derived import counted_derivations
from sap_cli.runners.tables.shells import column_of, descriptive_shell, groups_of, levels_of, safety_shell

# What each method gives for an arm, for an arm at each of its `times`, and for a comparison beside its effect.
_OF_AN_ARM = {
    "logrank": ["median"],
    "rmst": ["rmst"],
    "ancova": ["adjusted_mean"],
    "mmrm": ["adjusted_mean"],
    "linear_mixed": ["adjusted_mean"],
    "cace": ["received"],
}
_AT_EACH_TIME = {"logrank": ["survival", "at_risk"], "gray": ["cumulative_incidence", "at_risk"]}
_BESIDE_THE_EFFECT = {
    "wilcoxon": ["wilcoxon"],
    "logrank": ["logrank"],
    "gray": ["gray"],
    "cace": ["compliers", "first_stage_f", "itt_difference"],
}


def shell_run(database: Database, only: Collection[str]) -> Run:
    plan = database.plan
    results = [
        Result(list(_flow(plan)), id=CONSORT, role=CONSORT),
        *_derived(database),
        *(descriptive_shell(database, table) for table in plan.descriptive),
        *(_analysis(database, analysis) for analysis in plan.analyses),
        *(safety_shell(database, table) for table in plan.safety),
    ]
    # Any other entry's table takes its whole structure from the plan.
    drawn = {result.id for result in results}
    results += [Result(id=entry.id, role="") for entry in plan.entries if entry.id not in drawn]
    by_id = {result.id: result for result in results if not only or result.id in only}
    for analysis in plan.analyses:
        if analysis.id in by_id:
            by_id[analysis.id].headline = choose_headline(plan, analysis, by_id[analysis.id])
    run_sensitivity(plan, by_id)
    return Run(by_id)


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
    outcome, arms = plan.outcomes[analysis.outcome], groups_of(database, analysis.population)
    result = Result([Row("n", arm=arm) for arm in arms], id=analysis.id, role=plan.role(analysis))
    result.outcome, result.population, result.method = analysis.outcome, analysis.population, analysis.method
    terms = ["the baseline value"] * bool(outcome.baseline and analysis.spec.regression) + list(analysis.covariates)
    parts: dict[str, Sequence[str]] = {
        "Adjusted for": terms,
        "Missing baselines": [analysis.missing_baseline] if analysis.missing_baseline else [],
        "Stratified by": analysis.strata,
        "Random": [term.group for term in analysis.random],
    }
    result.notes = [f"{lead}: {', '.join(names)}." for lead, names in parts.items() if names]
    result.concerns += analysis_cautions(plan, analysis)
    for by in analysis.by:
        column = column_of(database, outcome.table, by)
        result.captions[by] = column.caption
        result.rows += [Row("n", arm=arms[0], variable=by, level=level) for level in levels_of(column)]
    if not analysis.by:
        if analysis.method == "cox" and analysis.diagnostics:
            result.rows += [Row("proportional_hazards", variable=term) for term in ("arm", *analysis.covariates, "")]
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
        compared = ["risk_difference", "risk_ratio", "odds_ratio", "cmh" if analysis.strata else analysis.test]
    if method == "logistic" and not analysis.random:
        compared.append("risk_difference")
    for visit in visits if "arm" in analysis.visit_interactions else [""]:
        yield from (Row(name, arm=arm, versus=control, visit=visit) for name in compared)
    for level in (outcome.levels or [])[:-1] if method == "ordinal" else []:
        yield from (Row("risk_difference", arm=arm, versus=control, visit=visit, level=level) for visit in visits)
