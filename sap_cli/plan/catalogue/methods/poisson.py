"""What `method: poisson` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import GENERALISED_MIXED
from sap_cli.plan.catalogue.rows import INTERCEPT_VARIANCES, STANDARDISED_RATES
from sap_cli.plan.catalogue.sandwich import GEE, WORKING_CORRELATIONS
from sap_cli.plan.catalogue.statistics import RATE_RATIO

METHOD = MethodSpec(
    name="poisson",
    label="Poisson regression",
    outcomes=("count", "recurrent"),
    effect="rate_ratio",
    gives=(Gives(RATE_RATIO), *STANDARDISED_RATES, INTERCEPT_VARIANCES, WORKING_CORRELATIONS),
    takes=(*GENERALISED_MIXED, *GEE),
    rank=90,
    regression=True,
    can_be_pooled=True,
)
