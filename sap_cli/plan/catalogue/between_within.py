"""`between_within`: t limits in a mixed model that is not normal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.faults import Fault
from sap_cli.plan.base import Flag
from sap_cli.plan.catalogue.declaration import Option

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis


def _check_intercepts(references: References, analysis: Analysis) -> Iterator[Fault]:
    if any(term.arm for term in analysis.random):
        cause = "`between_within` needs everyone to be in a cluster, so it takes no random intercept in one arm only."
        remedy = "Set `between_within: null`, or remove the intercept's `arm`."
        yield references.plan.fault(analysis.key("between_within"), cause, remedy)


BETWEEN_WITHIN = Option(
    "between_within",
    Flag,
    default=False,
    description="Give a mixed model that is not normal t limits, on between-within degrees of freedom.",
    wording="Limits and tests use t, on between-within degrees of freedom.",
    rank=135,
    needs="random",
    rules=(_check_intercepts,),
)
