"""What `method: identity_binomial` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import GENERALISED_MIXED
from sap_cli.plan.catalogue.rows import INTERCEPT_VARIANCES
from sap_cli.plan.catalogue.sandwich import GEE, WORKING_CORRELATIONS
from sap_cli.plan.catalogue.statistics import RISK_DIFFERENCE

METHOD = MethodSpec(
    name="identity_binomial",
    label="Identity-link binomial regression",
    outcomes=("binary",),
    effect="risk_difference",
    gives=(Gives(RISK_DIFFERENCE), INTERCEPT_VARIANCES, WORKING_CORRELATIONS),
    takes=(*GENERALISED_MIXED, *GEE),
    rank=26,
    regression=True,
    can_be_pooled=True,
)
