"""Where the overall effect beside a subgroup analysis comes from."""

from sap_cli.plan.comparisons import planned_comparisons
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis

OVERALL_EFFECT = "overall_effect"
"""The statistic of its row, where the subgroup analysis has to estimate it. `variable` names the measure."""
# These leave the estimate as it is.
_NO_BEARING = {"by", "separately", "alpha", "interim", "times", "quantiles", "curve", "mean_weights"}


def same_in_everyone(plan: Plan, subgroups: Analysis) -> Analysis | None:
    """The analysis that fits the same model with no subgroups, if the plan has one."""
    comparisons = set(planned_comparisons(plan, subgroups))
    for other in plan.analyses:
        is_same_model = not other.by and other.differences(subgroups).keys() <= _NO_BEARING
        if is_same_model and comparisons <= set(planned_comparisons(plan, other)):
            return other
    return None
