"""What `method: slopes` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.faults import Fault
from sap_cli.plan.base import NUMBER, ByLevel, Expression
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option, Place
from sap_cli.plan.catalogue.options import DF, ESTIMATION, PARTICIPANT, RANDOM, REGRESSION
from sap_cli.plan.catalogue.rows import INTERCEPT_VARIANCES
from sap_cli.plan.catalogue.sandwich import ROBUST_MIXED
from sap_cli.plan.catalogue.statistics import LOG_LIKELIHOOD, VARIANCE, Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome

SLOPE = Statistic("slope", "Slope for each unit of time", "outcome", pooling="rubin", is_small=True)
SLOPE_DIFFERENCE = Statistic(
    "slope_difference", "Difference in slopes", "outcome", pooling="coefficients", compares="slope", is_small=True
)
SLOPE_CORRELATION = Statistic(
    "slope_correlation", "Correlation of intercept and slope", has_limits=False, pooling="mean", is_small=True
)
# The variances that every such model has, as the column `variable` names them.
OWN_VARIANCES = (PARTICIPANT, "slope", "residual")

TIME = Option(
    "time",
    Expression | ByLevel[float] | None,
    default=None,
    description="The time of each measurement: a column, or a number for each visit. Without it, the visit's number.",
    wording="Time is given by {time}.",
    rank=125,
    column="number",
    expressions=lambda time: [time] if isinstance(time, Expression) else [],
    is_about_outcome=True,
)


def _check_terms(references: References, analysis: Analysis) -> Iterator[Fault]:
    for term in analysis.random:
        if term.group == PARTICIPANT:
            cause = "In `slopes`, each participant already has an intercept and a slope."
            yield references.plan.fault(term.group, cause, "Remove this term.")
        if term.group == "slope":
            yield references.plan.fault(term.group, "'slope' names the variance of the slopes.", "Derive another name.")


def _check_time(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan, time = references.plan, analysis.time
    if isinstance(time, Expression):
        remedy = "Give `time` a number for each visit, as in {Week 4: 4, Week 8: 8}, or set `{}: null`."
        if analysis.missing:
            cause = f"A visit that was missed has no '{time}', so its outcome cannot be filled in."
            yield plan.fault(time, cause, remedy.replace("{}", "missing"))
        if analysis.clusters:
            cause = "`random` needs times that all participants share, and not a column of them."
            yield plan.fault(time, cause, remedy.replace("{}", "random"))
        return
    outcome = plan.outcomes.get(analysis.outcome)
    if not (outcome and outcome.known_visits):
        return
    for visit in time or {}:
        yield from references.known(visit, "visit", outcome.known_visits)
    for visit in outcome.known_visits:
        if not (visit in time if time else NUMBER.fullmatch(visit)):
            cause = f"Visit '{visit}' of '{analysis.outcome}' has no number to serve as its time."
            yield plan.fault(analysis.key("time"), cause, "Give `time` a number for each visit, or name a column.")
            return


def _each_own_variance(analysis: Analysis, outcome: Outcome) -> list[Place]:
    return [Place(variable=name) for name in OWN_VARIANCES]


def _remark(analysis: Analysis) -> str:
    model = "The fixed effects are arm, time and their product. Each participant has a random intercept and slope."
    return model if analysis.time else f"{model} Time is the visit's number."


METHOD = MethodSpec(
    name="slopes",
    label="Mixed model with random slopes",
    outcomes=("continuous", "count"),
    effect="slope_difference",
    gives=(
        Gives(SLOPE_DIFFERENCE),
        Gives(SLOPE, of="arm", has_own_p=True),
        Gives(LOG_LIKELIHOOD, of="model"),
        Gives(SLOPE_CORRELATION, of="model"),
        Gives(VARIANCE, of="model", at=_each_own_variance),
        INTERCEPT_VARIANCES,
    ),
    takes=(*REGRESSION, TIME, RANDOM, ESTIMATION, DF, *ROBUST_MIXED),
    rules=(_check_terms, _check_time),
    rank=72,
    regression=True,
    can_be_pooled=True,
    fits_all_visits=True,
    fits_slopes=True,
    at_one_visit="ancova",
    remark=_remark,
)
