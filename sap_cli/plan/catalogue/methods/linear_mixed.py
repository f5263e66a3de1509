"""What `method: linear_mixed` takes and gives."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sap_cli.plan.catalogue.average import AVERAGE
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Place
from sap_cli.plan.catalogue.means import (
    CONSTRAINED_BASELINE,
    MEAN_EFFECTS,
    MEAN_LABELS,
    MEAN_WEIGHTS,
    MODEL_MEANS,
    SCALE,
)
from sap_cli.plan.catalogue.options import (
    DF,
    DIAGNOSTICS,
    ESTIMATION,
    PARTICIPANT,
    RANDOM,
    REGRESSION,
    VISIT_INTERACTIONS,
)
from sap_cli.plan.catalogue.rows import each_intercept
from sap_cli.plan.catalogue.sandwich import ROBUST_MIXED
from sap_cli.plan.catalogue.statistics import ICC, LOG_LIKELIHOOD, VARIANCE

if TYPE_CHECKING:
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome


def _participant_first(analysis: Analysis, outcome: Outcome) -> list[Place]:
    return sorted(each_intercept(analysis, outcome), key=lambda place: place.variable != PARTICIPANT)


METHOD = MethodSpec(
    name="linear_mixed",
    label="Linear mixed model",
    outcomes=("continuous", "count"),
    effect="mean_difference",
    gives=(
        *MEAN_EFFECTS,
        *MODEL_MEANS,
        Gives(LOG_LIKELIHOOD, of="model"),
        Gives(VARIANCE, of="model", at=_participant_first),
        Gives(ICC, of="model", at=_participant_first),
        Gives(VARIANCE, of="model", at=lambda analysis, outcome: [Place(variable="residual")]),
    ),
    takes=(
        *REGRESSION,
        RANDOM,
        VISIT_INTERACTIONS,
        AVERAGE,
        CONSTRAINED_BASELINE,
        SCALE,
        MEAN_WEIGHTS,
        ESTIMATION,
        DF,
        DIAGNOSTICS,
        *ROBUST_MIXED,
    ),
    required=("random",),
    rank=70,
    labels=MEAN_LABELS,
    regression=True,
    can_be_pooled=True,
)
