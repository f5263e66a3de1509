"""What `method: rmst` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option
from sap_cli.plan.catalogue.options import Positive
from sap_cli.plan.catalogue.statistics import Statistic

RESTRICTED_MEAN = Statistic("rmst", "Restricted mean (RMST) to {horizon:.10g}", "outcome")
RMST_DIFFERENCE = Statistic(
    "rmst_difference",
    "RMST difference to {horizon:.10g}",
    "outcome",
    compares="time free of the event",
    falls_with_risk=True,
)

HORIZON = Option(
    "horizon",
    Positive,
    default=None,
    description="The time up to which the mean is restricted.",
    wording="The mean is restricted to {horizon:time}.",
    rank=110,
)

METHOD = MethodSpec(
    name="rmst",
    label="Restricted mean survival time",
    outcomes=("time_to_event",),
    effect="rmst_difference",
    gives=(Gives(RESTRICTED_MEAN, of="arm"), Gives(RMST_DIFFERENCE)),
    takes=(HORIZON,),
    required=("horizon",),
    rank=130,
    tests_all_arms=True,
)
