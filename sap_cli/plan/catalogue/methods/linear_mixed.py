"""What `method: linear_mixed` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Place
from sap_cli.plan.catalogue.options import DF, DIAGNOSTICS, ESTIMATION, RANDOM, REGRESSION, VISIT_INTERACTIONS
from sap_cli.plan.catalogue.rows import ADJUSTED_MEANS, INTERCEPT_CORRELATIONS, INTERCEPT_VARIANCES
from sap_cli.plan.catalogue.statistics import LOG_LIKELIHOOD, MEAN_DIFFERENCE, VARIANCE

METHOD = MethodSpec(
    name="linear_mixed",
    label="Linear mixed model",
    outcomes=("continuous", "count"),
    effect="mean_difference",
    gives=(
        Gives(MEAN_DIFFERENCE),
        ADJUSTED_MEANS,
        Gives(LOG_LIKELIHOOD, of="model"),
        INTERCEPT_VARIANCES,
        INTERCEPT_CORRELATIONS,
        Gives(VARIANCE, of="model", at=lambda analysis, outcome: [Place(variable="residual")]),
    ),
    takes=(*REGRESSION, RANDOM, VISIT_INTERACTIONS, ESTIMATION, DF, DIAGNOSTICS),
    required=("random",),
    rank=70,
    regression=True,
    can_be_pooled=True,
)
