"""What `method: negative_binomial` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import GENERALISED_MIXED
from sap_cli.plan.catalogue.rows import INTERCEPT_VARIANCES, STANDARDISED_RATES
from sap_cli.plan.catalogue.sandwich import GEE, WORKING_CORRELATIONS
from sap_cli.plan.catalogue.statistics import RATE_RATIO, Statistic

DISPERSION = Statistic("dispersion", "Dispersion, k", has_limits=False)

METHOD = MethodSpec(
    name="negative_binomial",
    label="Negative binomial regression",
    outcomes=("count", "recurrent"),
    effect="rate_ratio",
    gives=(
        Gives(RATE_RATIO),
        *STANDARDISED_RATES,
        INTERCEPT_VARIANCES,
        Gives(DISPERSION, of="model"),
        WORKING_CORRELATIONS,
    ),
    takes=(*GENERALISED_MIXED, *GEE),
    rank=100,
    regression=True,
    can_be_pooled=True,
    usual_for="count",
)
