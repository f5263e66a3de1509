"""What `method: cace` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.faults import Fault
from sap_cli.plan.base import Expression
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option
from sap_cli.plan.catalogue.options import REGRESSION
from sap_cli.plan.catalogue.sandwich import SANDWICH
from sap_cli.plan.catalogue.statistics import MEAN_DIFFERENCE, Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis

RECIPIENTS = Statistic("received", "Received the treatment, n", "count", has_limits=False, pooling="unchanged")
COMPLIERS = Statistic("compliers", "Compliers, %", "proportion", has_limits=False, pooling="unchanged")
FIRST_STAGE_F = Statistic("first_stage_f", "First-stage F", has_limits=False, pooling="unchanged")
ITT_DIFFERENCE = Statistic("itt_difference", "Intention-to-treat difference", "outcome", pooling="rubin")

RECEIVED = Option(
    "received",
    Expression | None,
    default=None,
    description="True for those who received the active treatment, whichever arm they are in.",
    wording="The active treatment counts as received by those {received:who}, and the allocation is the "
    "instrument in two-stage least squares.",
    rank=210,
    column="condition",
)


def _check_comparators(references: References, analysis: Analysis) -> Iterator[Fault]:
    """Two active arms have different compliers, so allocation identifies no effect between them."""
    plan = references.plan
    if plan.arms is None:
        return
    is_among_actives = isinstance(analysis.compare, str) and len(plan.actives) > 1
    if is_among_actives or any(pair.versus not in (None, [plan.arms.control]) for pair in analysis.pairs):
        cause = "A complier effect is defined only against the control, since each active arm has its own compliers."
        yield plan.fault(analysis.key("compare"), cause, f"Give '{analysis.id}' `compare: null`.")
    if analysis.trend:
        cause = "A complier effect has no trend, since each active arm has its own compliers."
        yield plan.fault(analysis.key("trend"), cause, f"Give '{analysis.id}' `trend: null`.")


METHOD = MethodSpec(
    name="cace",
    label="Complier average causal effect",
    outcomes=("continuous", "count"),
    effect="mean_difference",
    gives=(
        Gives(RECIPIENTS, of="arm"),
        Gives(MEAN_DIFFERENCE),
        Gives(COMPLIERS),
        Gives(FIRST_STAGE_F),
        Gives(ITT_DIFFERENCE, has_own_p=True),
    ),
    takes=(RECEIVED, *REGRESSION, *SANDWICH),
    required=("received",),
    rules=(_check_comparators,),
    rank=160,
    regression=True,
    can_be_pooled=True,
    labels={"mean_difference": "Mean difference in compliers"},
    in_brief=("itt_difference", "compliers", "first_stage_f"),
)
