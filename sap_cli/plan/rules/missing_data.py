"""What multiple imputation and the `missingness` section need of the rest of the plan."""

from collections.abc import Iterator

from sap_cli.faults import Fault
from sap_cli.plan.catalogue import OPTIONS, usual_method
from sap_cli.plan.rules.references import References
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.missingness import Missingness
from sap_cli.plan.sections.outcomes import Outcome


def imputation_faults(references: References, analysis: Analysis, outcome: Outcome) -> Iterator[Fault]:
    """What stands in the way of imputing this analysis's outcome, and pooling its fits."""
    plan, missing = references.plan, analysis.missing
    if missing is None or not missing.imputes or outcome.type == "time_to_event":
        return
    if plan.arms:
        for arm in (*missing.delta, *missing.tipping_point):
            yield from references.known(arm, "arm", plan.arms.levels)
    if not analysis.spec.can_be_pooled:
        remedy = f"Give '{analysis.id}' `method: {usual_method(outcome.type)}`, or `missing: null`."
        remedy = f"Give '{analysis.id}' `missing: null`." if analysis.cost else remedy
        yield plan.fault(missing, f"Multiple imputation cannot pool the method {analysis.method}.", remedy)
    for key, option in OPTIONS.items():
        # What another option needs is worked out from the observed data, before anything is imputed.
        is_needed = any(other.needs == key and analysis.sets(name) for name, other in OPTIONS.items())
        if option.bears_on == "further_output" and analysis.sets(key) and not is_needed:
            cause = f"Multiple imputation has no one fit for `{key}` to describe."
            yield plan.fault(missing, cause, f"Give '{analysis.id}' `{key}: null`.")
    if missing.assume != "mar" and outcome.type != "continuous":
        cause = f"`{missing.assume}` needs a continuous outcome, and '{analysis.outcome}' is {outcome.type}."
        yield plan.fault(
            missing.key("assume"), cause, "Remove `assume`, and depart from missing at random with `delta`."
        )
    if missing.tipping_point and analysis.by:
        remedy = f"Give '{analysis.id}' a `missing` without it."
        yield plan.fault(missing.key("tipping_point"), "`tipping_point` does not apply to subgroups.", remedy)
    if missing.tipping_point and analysis.margin and analysis.margin.measure != analysis.spec.effect:
        cause = f"`tipping_point` follows the {analysis.spec.effect}, and the margin is on {analysis.margin.measure}."
        yield plan.fault(
            missing.key("tipping_point"), cause, f"Give '{analysis.id}' another margin, or `margin: null`."
        )


def missingness_faults(references: References, entry: Missingness) -> Iterator[Fault]:
    """The names in one entry of `missingness` that refer to nothing."""
    plan, dropout = references.plan, entry.dropout
    yield from references.population(entry.population)
    for name in entry.outcome_names:
        yield from references.known(name, "outcome", plan.outcomes)
    if dropout and (outcome := plan.outcomes.get(dropout.outcome)):
        if outcome.repeated and not dropout.at:
            yield plan.fault(dropout, f"'{dropout.outcome}' is repeated, so `dropout` needs `at`.", "Name the visit.")
        elif dropout.at and not outcome.repeated:
            yield plan.fault(dropout.at, f"'{dropout.outcome}' has no visits.", "Remove `at`.")
        elif dropout.at and outcome.known_visits:
            yield from references.known(dropout.at, "visit", outcome.known_visits)
