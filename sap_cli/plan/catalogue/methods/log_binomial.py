"""What `method: log_binomial` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import GENERALISED_MIXED
from sap_cli.plan.catalogue.rows import INTERCEPT_VARIANCES
from sap_cli.plan.catalogue.sandwich import GEE, WORKING_CORRELATIONS
from sap_cli.plan.catalogue.statistics import RISK_RATIO

METHOD = MethodSpec(
    name="log_binomial",
    label="Log-binomial regression",
    outcomes=("binary",),
    effect="risk_ratio",
    gives=(Gives(RISK_RATIO), INTERCEPT_VARIANCES, WORKING_CORRELATIONS),
    takes=(*GENERALISED_MIXED, *GEE),
    rank=22,
    regression=True,
    can_be_pooled=True,
)
