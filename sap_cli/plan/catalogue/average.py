"""`average`: the effect averaged over some visits, in any model that fits them all."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.faults import Fault
from sap_cli.plan.base import Levels
from sap_cli.plan.catalogue.declaration import Option

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis

# What results.csv has under `visit` for it, and what `at` calls it.
AVERAGED = "average"


def _check_average(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan, key = references.plan, analysis.key("average")
    if not analysis.has_effect_by_visit:
        cause = "`average` needs a model of all visits, with an effect of arm at each."
        yield plan.fault(key, cause, f"Give '{analysis.id}' `average: null`.")
    if len(analysis.average) < 2:
        yield plan.fault(key, "`average` needs at least two visits.", "List them. For one visit, use `at`.")
    outcome = plan.outcomes.get(analysis.outcome)
    if outcome and outcome.known_visits:
        for visit in analysis.average:
            yield from references.known(visit, "visit", outcome.known_visits)
        if AVERAGED in outcome.known_visits:
            yield plan.fault(key, f"'{analysis.outcome}' has a visit named '{AVERAGED}'.", "Rename that visit.")
    if analysis.at == AVERAGED and analysis.margin and analysis.margin.measure != analysis.spec.effect:
        cause = f"Only the {analysis.spec.effect} is averaged, and the margin is on {analysis.margin.measure}."
        yield plan.fault(key, cause, "Set the margin on that measure, or name a visit in `at`.")


AVERAGE = Option(
    "average",
    Levels,
    default=[],
    description="Also give the effect averaged over these visits. `at: average` makes it the headline.",
    wording="The effect is also averaged, with equal weights, over {average:visit}.",
    rank=190,
    rules=(_check_average,),
    is_about_outcome=True,
)
