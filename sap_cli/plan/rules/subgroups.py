"""Check that an analysis's subgroup factors suit its method."""

from collections.abc import Iterator

from sap_cli.faults import Fault
from sap_cli.plan.catalogue import usual_method
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis


def subgroup_faults(plan: Plan, analysis: Analysis) -> Iterator[Fault]:
    """A continuous factor needs one regression of everyone, and `separately` needs factors."""
    if analysis.separately and not analysis.by:
        remedy = f"Give '{analysis.id}' its factors, or `separately: null`."
        yield plan.fault(analysis.key("separately"), "`separately` needs `by`.", remedy)
    asks_for_one_fit = "separately" in analysis.model_fields_set and not analysis.separately
    if analysis.by and asks_for_one_fit and not analysis.spec.regression:
        cause = f"The method {analysis.method} can only be run within each level separately."
        yield plan.fault(analysis.key("separately"), cause, f"Give '{analysis.id}' `separately: null`.")
    categories = [column.expression for column in analysis.columns if column.use == "category"]
    for factor in analysis.by:
        if not factor.is_continuous:
            continue
        if not analysis.spec.regression:
            outcome = plan.outcomes.get(analysis.outcome)
            remedy = f"Give '{analysis.id}' `method: {usual_method(outcome.type if outcome else 'continuous')}`."
            yield plan.fault(factor, f"A continuous factor needs a regression, which {analysis.method} is not.", remedy)
        elif analysis.separately:
            cause = f"The continuous factor '{factor}' has no levels to fit separately."
            yield plan.fault(factor, cause, "Give it an analysis of its own, with `separately: null`.")
        elif factor in categories:
            cause = f"'{factor}' cannot be both a continuous factor and a stratum or a cluster."
            yield plan.fault(factor, cause, "Derive a copy of it under another name for one of the two.")
