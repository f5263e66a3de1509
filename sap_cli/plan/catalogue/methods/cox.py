"""What `method: cox` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from sap_cli.faults import Fault
from sap_cli.plan.catalogue.between_within import BETWEEN_WITHIN
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option, Place
from sap_cli.plan.catalogue.options import DIAGNOSTICS, RANDOM, REGRESSION, STRATA
from sap_cli.plan.catalogue.periods import HEADLINE_PERIOD, SPLIT_AT, each_period
from sap_cli.plan.catalogue.rows import INTERCEPT_VARIANCES
from sap_cli.plan.catalogue.sandwich import SANDWICH
from sap_cli.plan.catalogue.statistics import HAZARD_RATIO, Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome

PROPORTIONAL_HAZARDS = Statistic("proportional_hazards", "Proportional hazards", has_limits=False)

TIES = Option(
    "ties",
    Literal["efron", "breslow"],
    default="efron",
    description="How Cox's model treats tied times.",
    wording={"efron": "Ties are handled by Efron's method.", "breslow": "Ties are handled by Breslow's method."},
    rank=100,
    bears_on="workings",
)


def _check_random(references: References, analysis: Analysis) -> Iterator[Fault]:
    if len(analysis.random) > 1:
        cause = "A Cox model takes one random intercept."
        yield references.plan.fault(analysis.key("random"), cause, "Keep one of them.")


def _each_term(analysis: Analysis, outcome: Outcome) -> list[Place]:
    """Each term, and then all together."""
    return [Place(variable=term) for term in ("arm", *analysis.covariates, "")]


METHOD = MethodSpec(
    name="cox",
    label="Cox regression",
    outcomes=("time_to_event",),
    effect="hazard_ratio",
    gives=(
        Gives(HAZARD_RATIO, at=each_period),
        INTERCEPT_VARIANCES,
        Gives(PROPORTIONAL_HAZARDS, of="model", at=_each_term, when=lambda analysis: analysis.diagnostics),
    ),
    takes=(*REGRESSION, STRATA, RANDOM, BETWEEN_WITHIN, TIES, SPLIT_AT, HEADLINE_PERIOD, DIAGNOSTICS, *SANDWICH),
    rules=(_check_random,),
    rank=120,
    regression=True,
    usual_for="time_to_event",
)
