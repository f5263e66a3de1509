"""What `method: ancova` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import DIAGNOSTICS, REGRESSION, VISIT_INTERACTIONS
from sap_cli.plan.catalogue.rows import ADJUSTED_MEANS
from sap_cli.plan.catalogue.sandwich import GEE, WORKING_CORRELATIONS
from sap_cli.plan.catalogue.statistics import MEAN_DIFFERENCE

METHOD = MethodSpec(
    name="ancova",
    label="Analysis of covariance",
    outcomes=("continuous", "count"),
    effect="mean_difference",
    gives=(Gives(MEAN_DIFFERENCE), ADJUSTED_MEANS, WORKING_CORRELATIONS),
    takes=(*REGRESSION, DIAGNOSTICS, VISIT_INTERACTIONS, *GEE),
    rank=50,
    regression=True,
    can_be_pooled=True,
    usual_for="continuous",
)
