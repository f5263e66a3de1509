"""What a reviewing statistician would query in a plan with several randomisations."""

from collections.abc import Iterator
from itertools import combinations

from sap_cli.faults import Concern
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.plan.sections.people import ARMS


def factorial_concerns(plan: Plan) -> Iterator[Concern]:
    """A plan with one randomisation has none."""
    yield from _unexamined_interactions(plan)
    yield from _arms_of_several(plan)


def outcomes_that_follow(plan: Plan, analysis: Analysis) -> list[Outcome]:
    """Those known to come after its randomisation. The response to a first treatment may come before a second."""
    own = _compared_in(analysis)
    of_its_own = {other.outcome for other in plan.analyses if own & _compared_in(other)}
    of_the_first = {other.outcome for other in plan.analyses if ARMS in _compared_in(other)}
    # One that shares an outcome with the first may have been made at the same time.
    if of_its_own & of_the_first:
        return list(plan.outcomes.values())
    return [outcome for name, outcome in plan.outcomes.items() if name in of_its_own]


def _compared_in(analysis: Analysis) -> set[str]:
    return set(map(str, analysis.randomisation)) or {ARMS}


def _unexamined_interactions(plan: Plan) -> Iterator[Concern]:
    """Two randomisations are taken for factors if each has a primary analysis of the same outcome."""
    at_the_margins = [analysis for analysis in plan.primary if len(_compared_in(analysis)) == 1]
    queried = []
    for first, second in combinations(at_the_margins, 2):
        pair = _compared_in(first) | _compared_in(second)
        if len(pair) == 1 or first.outcome != second.outcome or pair in queried:
            continue
        if any(_examines_together(plan, analysis, pair) for analysis in plan.analyses):
            continue
        queried.append(pair)
        (other,) = _compared_in(second)
        cause = (
            f"'{first.id}' and '{second.id}' each assume that the two treatments do not interact, "
            "and no analysis examines that."
        )
        remedy = f"Add a `subgroup` analysis with `of: {first.id}` and `by: [{plan.allocations[other].variable}]`."
        yield plan.concern("no_interaction", first.id, cause, remedy)


def _examines_together(plan: Plan, analysis: Analysis, pair: set[str]) -> bool:
    """Whether it compares their cells, or the arms of one within each arm of the other."""
    in_subgroups = {plan.randomisation_in(by) for by in analysis.by}
    return bool(pair & _compared_in(analysis)) and pair <= _compared_in(analysis) | in_subgroups


def _arms_of_several(plan: Plan) -> Iterator[Concern]:
    for arm in plan.blind.only_in:
        spellings = [f"`{name}.{arm}`" for name, arms in plan.allocations.items() if arm in arms.levels]
        if len(spellings) > 1:
            cause = f"'{arm}' under `only_in` could be {' or '.join(spellings)}, and is taken as the first."
            yield plan.concern("easily_misread", arm, cause, "Write the one that you mean.")
