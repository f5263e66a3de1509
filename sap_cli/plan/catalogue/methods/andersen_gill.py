"""What `method: andersen_gill` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.faults import Fault
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.methods.cox import TIES
from sap_cli.plan.catalogue.options import REGRESSION, STRATA, TIMES
from sap_cli.plan.catalogue.rows import NUMBERS_AT_RISK, each_time
from sap_cli.plan.catalogue.sandwich import SANDWICH
from sap_cli.plan.catalogue.statistics import RATE_RATIO, Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis

MEAN_EVENTS = Statistic("mean_events", "Mean number of events a participant")


def _check_missing(references: References, analysis: Analysis) -> Iterator[Fault]:
    # Imputation is refused for any method that cannot be pooled.
    if analysis.missing and not analysis.imputes:
        cause = "`missing` cannot supply the times of recurrent events."
        yield references.plan.fault(analysis.missing, cause, f"Give '{analysis.id}' `missing: null`.")


METHOD = MethodSpec(
    name="andersen_gill",
    label="Andersen-Gill model",
    outcomes=("recurrent",),
    effect="rate_ratio",
    gives=(Gives(RATE_RATIO), Gives(MEAN_EVENTS, of="arm", at=each_time), NUMBERS_AT_RISK),
    takes=(*REGRESSION, STRATA, TIES, TIMES, *SANDWICH),
    rules=(_check_missing,),
    regression=True,
    always_robust=True,
    remark=lambda analysis: "" if analysis.cluster else "Standard errors are from the sandwich, by participant.",
)
