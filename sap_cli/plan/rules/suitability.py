"""Check that an analysis's method suits its options and its outcome."""

from collections.abc import Iterator

from sap_cli.faults import Fault, listed
from sap_cli.plan.catalogue.methods import METHODS, OPTIONS
from sap_cli.plan.rules.missing_data import SUGGESTED, imputation_faults
from sap_cli.plan.rules.references import References
from sap_cli.plan.sections.analyses import PARTICIPANT, Analysis
from sap_cli.plan.sections.base import Text
from sap_cli.plan.sections.outcomes import Outcome


def analysis_faults(references: References, analysis: Analysis) -> Iterator[Fault]:
    yield from references.known(analysis.outcome, "outcome", references.plan.outcomes)
    yield from references.known(analysis.method, "method", METHODS)
    if analysis.method not in METHODS:
        return
    yield from _options(references, analysis)
    yield from _random_terms(references, analysis)
    if analysis.cost:
        yield from _costs(references, analysis, analysis.cost)
    if outcome := references.plan.outcomes.get(analysis.outcome):
        yield from _suits_outcome(references, analysis, outcome)
        yield from _visits(references, analysis, outcome)
        yield from imputation_faults(references, analysis, outcome)


def _options(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan, spec, method = references.plan, analysis.spec, analysis.method
    given = analysis.model_fields_set
    for key in sorted(OPTIONS.intersection(given).difference(spec.options)):
        takers = [name for name, other in METHODS.items() if key in other.options]
        remedy = f"Remove it. It is an option of {listed(takers)}."
        yield plan.fault(analysis.key(key), f"The method {method} takes no `{key}`.", remedy)
    for key in spec.required:
        if not getattr(analysis, key):
            yield plan.fault(analysis.id, f"The method {method} needs `{key}`.", "Add it.")
    if analysis.by and not spec.regression:
        outcome = plan.outcomes.get(analysis.outcome)
        remedy = f"Give '{analysis.id}' `method: {SUGGESTED.get(outcome.type, 'cox') if outcome else 'ancova'}`."
        yield plan.fault(analysis.by[0], f"Subgroups need a regression, which {method} is not.", remedy)
    if method == "proportions" and analysis.strata and analysis.test == "fisher":
        cause = "With `strata` the test is Cochran-Mantel-Haenszel's, not Fisher's."
        yield plan.fault(analysis.strata[0], cause, "Remove `test`, or unset it with `test: null`.")


def _costs(references: References, analysis: Analysis, name: Text) -> Iterator[Fault]:
    plan, id = references.plan, analysis.id
    yield from references.known(name, "outcome", plan.outcomes)
    if (cost := plan.outcomes.get(name)) and (cost.type != "continuous" or cost.repeated):
        cause = f"The cost '{name}' must be continuous, with one value a participant."
        yield plan.fault(name, cause, "Derive the total over follow-up.")
    if name == analysis.outcome:
        yield plan.fault(name, f"'{name}' is both the cost and the effect.", "Give the effect as `outcome`.")
    for key in ("by", "margin", "interim"):
        if getattr(analysis, key):
            cause = f"A cost-effectiveness analysis takes no `{key}`."
            yield plan.fault(analysis.key(key), cause, f"Remove it, or give '{id}' `{key}: null`.")
    for member in (member for family in plan.multiplicity for member in family.members if member.analysis == id):
        yield plan.fault(member.analysis, f"'{id}' gives no p-value to adjust.", "Remove it from the family.")


def _random_terms(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan = references.plan
    for term in analysis.random:
        if term.arm and plan.arms:
            yield from references.known(term.arm, "arm", plan.arms.levels)
        if term.group == PARTICIPANT and analysis.method == "mmrm":
            yield plan.fault(term.group, "An MMRM's covariance already covers the participant.", "Remove this term.")
        if term.group == "residual":
            yield plan.fault(term.group, "'residual' is reserved for the residual variance.", "Derive another name.")
        if term.group == PARTICIPANT and term.arm:
            yield plan.fault(term.group, "The participant's intercept cannot be in one arm only.", "Remove `arm`.")
    if analysis.method == "cox" and len(analysis.random) > 1:
        yield plan.fault(analysis.key("random"), "A Cox model takes one random intercept.", "Keep one of them.")
    if analysis.random and analysis.firth:
        yield plan.fault(
            analysis.key("firth"), "`firth` cannot be combined with `random`.", "Set one of them to `null`."
        )
    if analysis.quadrature and not analysis.random:
        yield plan.fault(analysis.key("quadrature"), "`quadrature` needs `random`.", "Set `quadrature: null`.")


def _suits_outcome(references: References, analysis: Analysis, outcome: Outcome) -> Iterator[Fault]:
    plan, name = references.plan, analysis.outcome
    if outcome.type not in analysis.spec.outcomes:
        suitable = ", ".join(method for method, spec in METHODS.items() if outcome.type in spec.outcomes)
        cause = f"The method {analysis.method} does not suit '{name}', which is {outcome.type}."
        yield plan.fault(analysis.method, cause, f"Choose from: {suitable}.")
    elif analysis.method in ("gray", "fine_gray") and not outcome.competing:
        yield plan.fault(analysis.method, f"'{name}' has no competing event.", "Give the outcome `competing`.")
    if analysis.missing and outcome.type == "time_to_event":
        remedy = f"Give '{analysis.id}' `missing: null`. To fill a gap, derive the time."
        yield plan.fault(analysis.missing, "`missing` does not apply to a time to event.", remedy)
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
            remedy = "Use `method: ancova`" if analysis.method == "mmrm" else "Take `participant` out of `random`"
            remedy += "." if outcome.type == "time_to_event" else ", or give the outcome `visits` or `visit`."
            yield plan.fault(analysis.method, cause, remedy)
    elif analysis.at and outcome.known_visits:
        yield from references.known(analysis.at, "visit", outcome.known_visits)
    elif not analysis.at and not analysis.fits_all_visits:
        yield plan.fault(analysis.id, f"'{name}' is repeated, so '{analysis.id}' needs `at`.", "Name the visit.")
    if "visit_interactions" in analysis.model_fields_set and "visit_interactions" in analysis.spec.options:
        yield from _visit_interactions(references, analysis, outcome)


def _visit_interactions(references: References, analysis: Analysis, outcome: Outcome) -> Iterator[Fault]:
    if not analysis.fits_all_visits:
        cause = "`visit_interactions` needs a model of all visits."
        remedy = f"Give '{analysis.id}' `visit_interactions: null`"
        remedy += ", or add `participant` to its `random`." if outcome.repeated else "."
        yield references.plan.fault(analysis.key("visit_interactions"), cause, remedy)
    terms = ["arm", *analysis.covariates]
    terms += ["baseline"] * bool(outcome.baseline) + ["subgroup"] * bool(analysis.by)
    for term in analysis.visit_interactions:
        yield from references.known(term, "model term", terms)
