"""What `method: quantile` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.faults import Fault
from sap_cli.plan.base import Probability
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option
from sap_cli.plan.catalogue.means import MEAN_WEIGHTS
from sap_cli.plan.catalogue.options import REGRESSION
from sap_cli.plan.catalogue.sandwich import SANDWICH
from sap_cli.plan.catalogue.statistics import Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis

QUANTILE_DIFFERENCE = Statistic(
    "quantile_difference",
    "Difference in the {quantile} quantile",
    "outcome",
    pooling="coefficients",
    compares="quantile",
)
ADJUSTED_QUANTILE = Statistic("adjusted_quantile", "Adjusted {quantile} quantile", "outcome", pooling="rubin")


def _check_fallbacks(references: References, analysis: Analysis) -> Iterator[Fault]:
    """Another quantile is another question."""
    if any(one.method == analysis.method and one.quantile != analysis.quantile for one in analysis.fallback):
        cause = f"A fallback of '{analysis.id}' cannot change `quantile`."
        yield references.plan.fault(analysis.id, cause, "Make that an analysis of its own.")


QUANTILE = Option(
    "quantile",
    Probability,
    default=0.5,
    description="The quantile to compare; 0.5 is the median.",
    wording="The {quantile} quantile is compared.",
    rank=75,
)

METHOD = MethodSpec(
    name="quantile",
    label="Quantile regression",
    outcomes=("continuous", "count"),
    effect="quantile_difference",
    gives=(Gives(QUANTILE_DIFFERENCE), Gives(ADJUSTED_QUANTILE, of="arm")),
    takes=(QUANTILE, *REGRESSION, MEAN_WEIGHTS, *SANDWICH),
    rank=74,
    regression=True,
    can_be_pooled=True,
    uses_ranks=True,
    rules=(_check_fallbacks,),
)
