"""What `method: fine_gray` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import REGRESSION
from sap_cli.plan.catalogue.sandwich import SANDWICH
from sap_cli.plan.catalogue.statistics import HAZARD_RATIO

METHOD = MethodSpec(
    name="fine_gray",
    label="Fine-Gray regression",
    outcomes=("time_to_event",),
    effect="hazard_ratio",
    gives=(Gives(HAZARD_RATIO),),
    takes=(*REGRESSION, *SANDWICH),
    rank=150,
    regression=True,
    needs_competing_event=True,
    labels={"hazard_ratio": "Subdistribution hazard ratio"},
)
