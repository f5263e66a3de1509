"""Check that an analysis's method suits its options and its outcome."""

from collections.abc import Iterator

from sap_cli.faults import Fault, listed
from sap_cli.plan.catalogue import METHODS, OPTIONS, methods_for, usual_method
from sap_cli.plan.rules.clusters import cluster_faults
from sap_cli.plan.rules.comparisons import comparison_faults
from sap_cli.plan.rules.missing_data import imputation_faults
from sap_cli.plan.rules.references import References
from sap_cli.plan.rules.subgroups import subgroup_faults
from sap_cli.plan.sections.analyses import PARTICIPANT, Analysis
from sap_cli.plan.sections.outcomes import Outcome


def analysis_faults(references: References, analysis: Analysis) -> Iterator[Fault]:
    """All that is wrong with one model: an analysis as planned, or one of its fallbacks."""
    yield from references.known(analysis.outcome, "outcome", references.plan.outcomes)
    yield from references.known(analysis.method, "method", METHODS)
    if analysis.method not in METHODS:
        return
    yield from _options(references, analysis)
    for rule in analysis.spec.rules:
        yield from rule(references, analysis)
    yield from _rules_of_options(references, analysis)
    yield from comparison_faults(references, analysis)
    yield from cluster_faults(references.plan, analysis)
    if outcome := references.plan.outcomes.get(analysis.outcome):
        yield from _suits_outcome(references, analysis, outcome)
        yield from _visits(references, analysis, outcome)
        yield from imputation_faults(references, analysis, outcome)


def _options(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan, spec, method = references.plan, analysis.spec, analysis.method
    given = analysis.model_fields_set
    for key in sorted(given.intersection(OPTIONS).difference(spec.options)):
        takers = [name for name, other in METHODS.items() if key in other.options]
        remedy = f"Remove it. It is an option of {listed(takers)}."
        yield plan.fault(analysis.key(key), f"The method {method} takes no `{key}`.", remedy)
    if spec.always_robust and "robust" in given and not analysis.robust:
        yield plan.fault(analysis.key("robust"), f"The method {method} always has sandwich errors.", "Remove `robust`.")
    for key in spec.required:
        if not getattr(analysis, key):
            yield plan.fault(analysis.id, f"The method {method} needs `{key}`.", "Add it.")
    yield from subgroup_faults(plan, analysis)


def _rules_of_options(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan = references.plan
    for name, option in OPTIONS.items():
        if not analysis.sets(name):
            continue
        for rule in option.rules:
            yield from rule(references, analysis)
        if option.needs and not analysis.sets(option.needs):
            yield plan.fault(analysis.key(name), f"`{name}` needs `{option.needs}`.", f"Set `{name}: null`.")
        for other in filter(analysis.sets, option.excluded):
            cause = f"`{name}` cannot be combined with `{other}`."
            yield plan.fault(analysis.key(name), cause, "Set one of them to `null`.")


def _suits_outcome(references: References, analysis: Analysis, outcome: Outcome) -> Iterator[Fault]:
    plan, name = references.plan, analysis.outcome
    if outcome.type not in analysis.spec.outcomes:
        suitable = ", ".join(methods_for(outcome.type))
        cause = f"The method {analysis.method} does not suit '{name}', which is {outcome.type}."
        yield plan.fault(analysis.method, cause, f"Choose from: {suitable}.")
    elif analysis.spec.needs_competing_event and not outcome.competing:
        yield plan.fault(analysis.method, f"'{name}' has no competing event.", "Give the outcome `competing`.")
    if analysis.missing and outcome.type == "time_to_event":
        remedy = f"Give '{analysis.id}' `missing: null`. To fill a gap, derive the time."
        yield plan.fault(analysis.missing, "`missing` does not apply to a time to event.", remedy)
    elif analysis.missing and analysis.missing.method in ("assign", "locf") and outcome.type == "recurrent":
        cause = f"`{analysis.missing.method}` can fill nothing, since whoever lacks '{name}' has no follow-up either."
        yield plan.fault(analysis.missing, cause, f"Give '{analysis.id}' `missing: null`.")
    elif analysis.missing and analysis.missing.method == "locf" and not outcome.repeated:
        remedy = "Use `method: assign` with a `value`."
        yield plan.fault(analysis.missing, f"`locf` needs visits, and '{name}' has none.", remedy)


def _visits(references: References, analysis: Analysis, outcome: Outcome) -> Iterator[Fault]:
    plan, name = references.plan, analysis.outcome
    if not outcome.repeated:
        if analysis.at:
            yield plan.fault(analysis.at, f"'{name}' has no visits.", f"Give '{analysis.id}' `at: null`.")
        if analysis.fits_all_visits:
            cause = f"This model needs a repeated outcome, and '{name}' has no visits."
            remedy = "Take `participant` out of `random`"
            if analysis.cluster == PARTICIPANT:
                remedy = "Write `robust: true` in place of `cluster: participant`"
            if analysis.spec.fits_all_visits:
                remedy = f"Use `method: {analysis.spec.at_one_visit or usual_method(outcome.type)}`"
            remedy += ", or give the outcome `visits` or `visit`." if outcome.value else "."
            yield plan.fault(analysis.method, cause, remedy)
    elif analysis.at and outcome.known_visits and not analysis.is_headed_by_average:
        yield from references.known(analysis.at, "visit", outcome.known_visits)
    elif not analysis.at and not analysis.fits_all_visits:
        yield plan.fault(analysis.id, f"'{name}' is repeated, so '{analysis.id}' needs `at`.", "Name the visit.")
    if "visit_interactions" in analysis.model_fields_set and "visit_interactions" in analysis.spec.options:
        yield from _visit_interactions(references, analysis, outcome)


def _visit_interactions(references: References, analysis: Analysis, outcome: Outcome) -> Iterator[Fault]:
    if not analysis.fits_all_visits:
        cause = "`visit_interactions` needs a model of all visits."
        remedy = f"Give '{analysis.id}' `visit_interactions: null`"
        takes_random = "random" in analysis.spec.options
        all_visits = "add `participant` to its `random`" if takes_random else "give it `cluster: participant`"
        remedy += f", or {all_visits}." if outcome.repeated else "."
        yield references.plan.fault(analysis.key("visit_interactions"), cause, remedy)
    terms = ["arm", *analysis.covariates]
    if outcome.baseline:
        terms.append("baseline")
    if analysis.by:
        terms.append("subgroup")
    for term in analysis.visit_interactions:
        yield from references.known(term, "model term", terms)
