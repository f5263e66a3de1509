"""Which randomisation a subgroup factor, or the name of an arm, belongs to."""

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


def arms_by_name(plan: Plan) -> dict[str, tuple[str, str]]:
    """Each way to name an arm, such as `Low` and `heparin.Low`, with its randomisation and the arm itself.

    A bare name that several randomisations have is that of the first of them.
    """
    named: dict[str, tuple[str, str]] = {}
    for randomisation, arms in plan.allocations.items():
        for arm in map(str, arms.levels):
            named.setdefault(arm, (randomisation, arm))
            if plan.randomisations:
                named.setdefault(f"{randomisation}.{arm}", (randomisation, arm))
    return named
