"""What `method: modified_poisson` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import INTEGRATED
from sap_cli.plan.catalogue.rows import INTERCEPT_VARIANCES
from sap_cli.plan.catalogue.sandwich import GEE, WORKING_CORRELATIONS
from sap_cli.plan.catalogue.statistics import RISK_RATIO

# The remedy for a model of counts whose counts are all 0 or 1.
FOR_A_RISK_RATIO = "For a risk ratio, give the outcome `type: binary` and use `method: modified_poisson`."

METHOD = MethodSpec(
    name="modified_poisson",
    label="Modified Poisson regression",
    outcomes=("binary",),
    effect="risk_ratio",
    gives=(Gives(RISK_RATIO), INTERCEPT_VARIANCES, WORKING_CORRELATIONS),
    takes=(*INTEGRATED, *GEE),
    rank=24,
    regression=True,
    can_be_pooled=True,
    always_robust=True,
)
