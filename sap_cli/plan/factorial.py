"""Which of an analysis's subgroup factors are themselves randomised."""

from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis


def controls_of_factors(plan: Plan, analysis: Analysis) -> dict[str, str]:
    """Each factor in `by` that is the allocation of another randomisation, with that one's control."""
    controls = {}
    for by in analysis.by:
        name = plan.randomisation_in(by)
        if name and not by.is_continuous:
            controls[str(by)] = str(plan.allocations[name].control)
    return controls
