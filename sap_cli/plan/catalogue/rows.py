"""The rows that several methods give, and the places at which rows are given."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sap_cli.plan.catalogue.average import AVERAGED
from sap_cli.plan.catalogue.declaration import Gives, Place
from sap_cli.plan.catalogue.statistics import ADJUSTED_RATE, AT_RISK, ICC, RATE_DIFFERENCE, VARIANCE

if TYPE_CHECKING:
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome

# Stands for visits that only the data can name.
UNKNOWN_VISIT = "xx"
# The visit that `constrained_baseline` adds.
BASELINE_VISIT = "baseline"


def each_visit(analysis: Analysis, outcome: Outcome) -> list[Place]:
    """Each visit of a model that fits them all; else one place."""
    if not analysis.fits_all_visits:
        return [Place()]
    visits = outcome.known_visits or analysis.average or [analysis.at or UNKNOWN_VISIT]
    return [Place(visit) for visit in ([BASELINE_VISIT, *visits] if analysis.constrained_baseline else visits)]


def each_effect(analysis: Analysis, outcome: Outcome) -> list[Place]:
    """Each visit that has an effect of its own; or one place, where one effect serves all."""
    if not analysis.has_effect_by_visit:
        return [Place()]
    visits = each_visit(analysis, outcome)
    return visits[1:] if analysis.constrained_baseline else visits


def each_main_effect(analysis: Analysis, outcome: Outcome) -> list[Place]:
    """Those of `each_effect`, and the average over visits if the plan asks for one."""
    return [*each_effect(analysis, outcome), *([Place(AVERAGED)] if analysis.average else [])]


def each_time(analysis: Analysis, outcome: Outcome) -> list[Place]:
    """Each of the plan's `times`."""
    return [Place(visit=time) for time in analysis.times]


def each_intercept(analysis: Analysis, outcome: Outcome) -> list[Place]:
    """Each random intercept. Its arm is named only to tell two intercepts of one column apart."""
    groups = [term.group for term in analysis.random]
    places = []
    for term in analysis.random:
        needs_arm = term.arm and groups.count(term.group) > 1
        places.append(Place(variable=term.group, arm=term.arm if needs_arm else ""))
    return places


def each_mean(analysis: Analysis, outcome: Outcome) -> list[Place]:
    """Where one effect serves all visits, the means over all visits are given too."""
    return list(dict.fromkeys([*each_visit(analysis, outcome), *each_main_effect(analysis, outcome)]))


STANDARDISED_RATES = (
    Gives(RATE_DIFFERENCE, has_own_p=True, takes_margin=True),
    Gives(ADJUSTED_RATE, of="arm", at=each_effect),
)
NUMBERS_AT_RISK = Gives(AT_RISK, of="arm", at=each_time)
INTERCEPT_VARIANCES = Gives(VARIANCE, of="model", at=each_intercept)
INTERCEPT_CORRELATIONS = Gives(ICC, of="model", at=each_intercept)
