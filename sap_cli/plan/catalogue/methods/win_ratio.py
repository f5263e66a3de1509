"""What `method: win_ratio` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.faults import Fault
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option, Place
from sap_cli.plan.catalogue.hierarchy import FurtherOutcome
from sap_cli.plan.catalogue.options import BETTER, STRATA
from sap_cli.plan.catalogue.statistics import NET_BENEFIT, Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome

WIN_RATIO = Statistic("win_ratio", "Win ratio", "ratio", compares="chance of winning", rises_with_benefit=True)
WIN_ODDS = Statistic("win_odds", "Win odds", "ratio", compares="chance of winning", rises_with_benefit=True)
PAIRS = Statistic("pairs", "Pairs compared", "count", has_limits=False)
WINS = Statistic("wins", "Pairs won", "count", has_limits=False)
LOSSES = Statistic("losses", "Pairs lost", "count", has_limits=False)
TIES = Statistic("ties", "Pairs left undecided", "count", has_limits=False)


def _check_further_outcomes(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan, seen = references.plan, [analysis.outcome]
    for further in analysis.then:
        name = further.outcome
        yield from references.known(name, "outcome", plan.outcomes)
        if name in seen:
            yield plan.fault(name, f"'{analysis.id}' compares on '{name}' twice.", "Give it a `then` without that.")
        seen.append(name)
        outcome = plan.outcomes.get(name)
        if outcome is None:
            continue
        visit = further.at or analysis.at
        if further.at and not outcome.repeated:
            yield plan.fault(further.at, f"'{name}' has no visits.", "Remove `at`.")
        elif outcome.repeated and not visit:
            yield plan.fault(name, f"'{name}' is repeated, so it needs `at` in `then`.", "Name the visit.")
        elif visit and outcome.known_visits:
            yield from references.known(visit, "visit", outcome.known_visits)
        if further.by_more_than and outcome.type in ("binary", "ordinal"):
            cause = f"`by_more_than` is an amount, which the {outcome.type} outcome '{name}' does not have."
            yield plan.fault(further.key("by_more_than"), cause, "Remove it.")


def _check_missing(references: References, analysis: Analysis) -> Iterator[Fault]:
    outcome = references.plan.outcomes.get(analysis.outcome)
    if analysis.missing and outcome and outcome.type == "recurrent":
        cause = "`missing` cannot supply the times of recurrent events."
        yield references.plan.fault(analysis.missing, cause, f"Give '{analysis.id}' `missing: null`.")


def _check_direction_of_claims(references: References, analysis: Analysis) -> Iterator[Fault]:
    """The analysis's `better` is about the outcome. Repeated in a margin or a family, it would make harm the claim."""
    plan = references.plan
    cause = f"In '{analysis.id}', a higher win ratio is a benefit whichever way the outcome is better."
    if analysis.margin and analysis.margin.better == "lower":
        yield plan.fault(analysis.margin, cause, "Give the margin `better: higher`, and a value below no effect.")
    # A family's `better` speaks of the planned method, and not of a fallback.
    if plan.analysis(analysis.id).method != analysis.method:
        return
    for family in plan.multiplicity:
        for member in family.members:
            if member.analysis == analysis.id and member.better == "lower":
                yield plan.fault(member.key("better"), cause, "Give the member `better: higher`.")


THEN = Option(
    "then",
    list[FurtherOutcome],
    default=[],
    description="The outcomes that decide, in this order, a pair that the analysis's own outcome does not.",
    wording="A pair that is tied, undecided or missing passes to these outcomes in turn: {then}.",
    rules=(_check_further_outcomes,),
)


def _each_outcome(analysis: Analysis, outcome: Outcome) -> list[Place]:
    return [Place(variable=name) for name in (analysis.outcome, *(further.outcome for further in analysis.then))]


def _remark(analysis: Analysis) -> str:
    within = " within strata, which have Mantel-Haenszel weights" if analysis.strata else ""
    return f"Everyone in one arm is compared with everyone in the other{within}. The variance is Bebu and Lachin's."


METHOD = MethodSpec(
    name="win_ratio",
    label="Win ratio",
    outcomes=("time_to_event", "continuous", "binary", "ordinal", "count", "recurrent"),
    effect="win_ratio",
    gives=(
        Gives(WIN_RATIO),
        Gives(WIN_ODDS, has_own_p=True, takes_margin=True),
        Gives(NET_BENEFIT, has_own_p=True, takes_margin=True),
        Gives(PAIRS),
        Gives(TIES),
        Gives(WINS, at=_each_outcome),
        Gives(LOSSES, at=_each_outcome),
    ),
    takes=(BETTER, THEN, STRATA),
    rules=(_check_missing, _check_direction_of_claims),
    labels={"net_benefit": "Net benefit, % points"},
    remark=_remark,
    direction_from="net_benefit",
    uses_ranks=True,
    keeps_missing_outcomes=True,
)
