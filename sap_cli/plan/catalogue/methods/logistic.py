"""What `method: logistic` takes and gives."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sap_cli.plan.base import Flag
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option
from sap_cli.plan.catalogue.options import GENERALISED_MIXED
from sap_cli.plan.catalogue.rows import INTERCEPT_CORRELATIONS, INTERCEPT_VARIANCES
from sap_cli.plan.catalogue.sandwich import GEE, WORKING_CORRELATIONS
from sap_cli.plan.catalogue.statistics import ODDS_RATIO, RISK_DIFFERENCE

if TYPE_CHECKING:
    from sap_cli.plan.sections.analyses import Analysis

FIRTH = Option(
    "firth",
    Flag,
    default=False,
    description="Penalise the likelihood, so that separation leaves finite estimates.",
    wording={True: "The likelihood has Firth's penalty.", False: "The likelihood is not penalised."},
    rank=140,
    excludes=("random", "robust", "cluster"),
)


def _way_to_wald(analysis: Analysis) -> str:
    return "Remove `firth` from it and its fallbacks, or take it out of the family." if analysis.firth else ""


METHOD = MethodSpec(
    name="logistic",
    label="Logistic regression",
    outcomes=("binary",),
    effect="odds_ratio",
    gives=(
        Gives(ODDS_RATIO, way_to_wald=_way_to_wald),
        Gives(RISK_DIFFERENCE, when=lambda analysis: not analysis.random, has_own_p=True, takes_margin=True),
        INTERCEPT_VARIANCES,
        INTERCEPT_CORRELATIONS,
        WORKING_CORRELATIONS,
    ),
    takes=(*GENERALISED_MIXED, FIRTH, *GEE),
    rank=20,
    regression=True,
    can_be_pooled=True,
    usual_for="binary",
)
