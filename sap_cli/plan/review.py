"""What a reviewing statistician would query in a valid plan."""

from collections.abc import Iterable, Iterator

from sap_cli.faults import Concern
from sap_cli.plan.analyses import Analysis
from sap_cli.plan.lineage import named_by, rests_on
from sap_cli.plan.model import Plan
from sap_cli.plan.people import ITT


def review(plan: Plan) -> Iterator[Concern]:
    for analysis in plan.primary:
        yield from _primary(plan, analysis)
    yield from _multiplicity(plan)
    yield from _late_covariates(plan)
    yield from _unused(plan)


def apply_waivers(plan: Plan, concerns: Iterable[Concern]) -> tuple[list[Concern], list[tuple[Concern, str]]]:
    """The warnings that stand, and those that the plan waives, each with its reason."""
    standing, waived = [], []
    for concern in concerns:
        reasons = [w.reason for w in plan.waive if w.code == concern.code and w.about in (None, concern.about)]
        if reasons:
            waived.append((concern, str(reasons[0])))
        else:
            standing.append(concern)
    return standing, waived


def _primary(plan: Plan, analysis: Analysis) -> Iterator[Concern]:
    id, name = analysis.id, f"Primary analysis '{analysis.id}'"
    beside = [other for other in plan.sensitivity if _is_beside(plan, other, analysis)]
    if analysis.estimand is None:
        yield plan.concern("no_estimand", id, f"{name} has no estimand.", "Give it `estimand`, as in ICH E9(R1).")
    # Censoring, and a likelihood for all visits, are strategies in themselves.
    has_strategy = analysis.fits_all_visits or plan.outcomes[analysis.outcome].type == "time_to_event"
    if not has_strategy and not any(one.missing or one.fits_all_visits for one in (analysis, *beside)):
        remedy = "Give `missing` to it, or to a sensitivity analysis of it."
        yield plan.concern("no_missing_strategy", id, f"{name} has no strategy for missing outcomes.", remedy)
    if not beside:
        yield plan.concern("no_sensitivity", id, f"{name} has no sensitivity analysis.", f"Add one with `of: {id}`.")
    terms = [*analysis.covariates, *analysis.strata, *(term.group for term in analysis.random)]
    in_model = rests_on(plan, [*terms, plan.outcomes[analysis.outcome].baseline if analysis.spec.regression else None])
    for factor in plan.arms.stratified_by if plan.arms else []:
        if factor.casefold() not in in_model:
            cause = f"{name} leaves out '{factor}', by which randomisation was stratified."
            yield plan.concern("stratification_ignored", id, cause, "Add it to `covariates`, `strata` or `random`.")


def _is_beside(plan: Plan, sensitivity: Analysis, primary: Analysis) -> bool:
    while sensitivity.of and sensitivity.of != primary.id:
        sensitivity = plan.analysis(sensitivity.of)
    return bool(sensitivity.of) or (sensitivity in plan.sensitivity and sensitivity.outcome == primary.outcome)


def _multiplicity(plan: Plan) -> Iterator[Concern]:
    covered = {member.analysis for family in plan.multiplicity for member in family.members}
    if len(plan.primary) > 1 and (loose := [analysis.id for analysis in plan.primary if analysis.id not in covered]):
        cause = f"There are {len(plan.primary)} primary analyses, and no rule for multiplicity covers '{loose[0]}'."
        yield plan.concern("no_multiplicity_rule", loose[0], cause, "Add a family under `multiplicity`.")


def _late_covariates(plan: Plan) -> Iterator[Concern]:
    """Known from `measured_after`, or from the column being an outcome itself."""
    declared = {name.casefold() for name in plan.arms.measured_after} if plan.arms else set()
    # A baseline may well be taken from the first row of its outcome's own column.
    baselines = {outcome.baseline.casefold() for outcome in plan.outcomes.values() if outcome.baseline}
    late: set[str] = set()
    for outcome in plan.outcomes.values():
        measured = (outcome.value, outcome.time, outcome.event, *(outcome.visits or {}).values())
        late |= {expression.casefold() for expression in measured if expression and expression != outcome.baseline}
    terms = (term for analysis in plan.analyses for term in (*analysis.covariates, *analysis.strata, *analysis.by))
    for term in dict.fromkeys(terms):
        if rests_on(plan, [term]) & declared or rests_on(plan, [term], baselines) & late:
            cause = f"'{term}' is measured after randomisation, so conditioning on it can bias the effect."
            yield plan.concern("post_randomisation_covariate", term, cause, "Use only baseline variables.")


def _unused(plan: Plan) -> Iterator[Concern]:
    named = {name for entry in plan.entries for name in named_by(entry)}
    for name in plan.outcomes.keys() - named:
        yield plan.concern("unused_outcome", name, f"Nothing uses the outcome '{name}'.", "Analyse it, or remove it.")
    for name in plan.populations.keys() - named - {ITT}:
        yield plan.concern("unused_population", name, f"Nothing uses the population '{name}'.", "Use it, or remove it.")
