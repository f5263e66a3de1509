"""What `method: ordinal` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Place
from sap_cli.plan.catalogue.options import GENERALISED_MIXED
from sap_cli.plan.catalogue.rows import INTERCEPT_CORRELATIONS, INTERCEPT_VARIANCES, each_visit
from sap_cli.plan.catalogue.sandwich import SANDWICH
from sap_cli.plan.catalogue.statistics import ODDS_RATIO, RISK_DIFFERENCE

if TYPE_CHECKING:
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome


def _each_cut(analysis: Analysis, outcome: Outcome) -> Iterator[Place]:
    """Each level but the highest, at each visit."""
    for level in (outcome.levels or [])[:-1]:
        for place in each_visit(analysis, outcome):
            yield Place(place.visit, level=level)


METHOD = MethodSpec(
    name="ordinal",
    label="Proportional odds regression",
    outcomes=("ordinal",),
    effect="odds_ratio",
    gives=(
        Gives(ODDS_RATIO),
        # These are crude, and come from no fit that could be pooled.
        Gives(RISK_DIFFERENCE, at=_each_cut, when=lambda analysis: not analysis.imputes),
        INTERCEPT_VARIANCES,
        INTERCEPT_CORRELATIONS,
    ),
    takes=(*GENERALISED_MIXED, *SANDWICH),
    rank=80,
    regression=True,
    can_be_pooled=True,
    usual_for="ordinal",
    labels={"odds_ratio": "Common odds ratio"},
    uses_ranks=True,
    shifts_levels=True,
)
