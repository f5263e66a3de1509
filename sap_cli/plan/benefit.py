"""Which side of no effect is a benefit, as far as the plan says. Nothing is guessed from names or from results."""

from collections.abc import Iterator

from sap_cli.faults import Fault
from sap_cli.plan.catalogue import METHODS, statistic_named
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.outcomes import Outcome

SIDES = {"higher": 1, "lower": -1}


def favoured_side(plan: Plan, model: Analysis, statistic: str) -> int | None:
    """1 where a higher value of the statistic favours the first arm of a comparison, and -1 where a lower one does.

    It is read from the outcome's `better`, and from that of any analysis of the outcome, or its margin, look or family.
    None where the plan does not say, or says both.
    """
    declared, outcome = statistic_named(statistic), plan.outcomes[model.outcome]
    if declared.rises_with_benefit:
        return 1
    said = {_as_level(outcome, outcome.better)} if outcome.better else set()
    for analysis in plan.analyses:
        if analysis.outcome == model.outcome:
            said.update(_claimed_levels(plan, analysis))
            if "better" in analysis.model_fields_set:
                said.add(_as_level(outcome, analysis.better))
    if len(said) != 1 or declared.scale == "cost":
        return None
    return said.pop() * _way(outcome, statistic)


def benefit_faults(plan: Plan) -> Iterator[Fault]:
    """An outcome's `better` changes no number, so it must not seem to overrule one that does."""
    for analysis in plan.analyses:
        outcome = plan.outcomes.get(analysis.outcome)
        models = [analysis, *analysis.fallback]
        if not (outcome and outcome.better and all(model.method in METHODS for model in models)):
            continue
        cause = f"The outcome '{analysis.outcome}' has `better: {outcome.better}`, but '{analysis.id}'"
        if any("better" in model.spec.options and model.better != outcome.better for model in models):
            remedy = f"Give '{analysis.id}' `better: {outcome.better}` too."
            yield plan.fault(analysis.id, f"{cause} takes the opposite as better.", remedy)
        elif -_as_level(outcome, outcome.better) in _claimed_levels(plan, analysis):
            remedy = "Correct one of them. An outcome's `better` is about its values or its time, not about the effect."
            yield plan.fault(analysis.id, f"{cause} has a margin, look or family that says the opposite.", remedy)


def _as_level(outcome: Outcome, better: str) -> int:
    """1 where a higher level or risk is better, and -1 where a lower is. A longer time to an event is a lower risk."""
    return -SIDES[better] if outcome.type == "time_to_event" else SIDES[better]


def _way(outcome: Outcome, statistic: str) -> int:
    """1 where the statistic rises with the outcome's level or risk, and -1 where it falls."""
    declared = statistic_named(statistic)
    return -1 if declared.falls_with_risk or (outcome.counts_down and declared.uses_level_numbers) else 1


def _claimed_levels(plan: Plan, analysis: Analysis) -> set[int]:
    """What an analysis's margin, look and families say of its effect, in the terms of `_as_level`."""
    if analysis.margin:
        # Validation makes any look or family agree with the margin.
        statistic, directions = str(analysis.margin.measure), [analysis.margin.better]
    else:
        statistic, directions = analysis.spec.main_statistic, [analysis.interim.better] if analysis.interim else []
        for family in plan.multiplicity:
            directions += [member.better for member in family.members if member.analysis == analysis.id]
    declared = statistic_named(statistic)
    if declared.rises_with_benefit or declared.scale == "cost":
        return set()
    return {SIDES[better] * _way(plan.outcomes[analysis.outcome], statistic) for better in directions if better}
