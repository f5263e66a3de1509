"""What `method: gray` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import TIMES, UNTIL
from sap_cli.plan.catalogue.rows import NUMBERS_AT_RISK, each_time
from sap_cli.plan.catalogue.statistics import Statistic

CUMULATIVE_INCIDENCE = Statistic("cumulative_incidence", "Cumulative incidence, %", "proportion")
GRAYS_TEST = Statistic("gray", "Gray's test", is_test=True, compares="hazard")

METHOD = MethodSpec(
    name="gray",
    label="Cumulative incidence and Gray's test",
    outcomes=("time_to_event",),
    effect=None,
    gives=(Gives(CUMULATIVE_INCIDENCE, of="arm", at=each_time), NUMBERS_AT_RISK, Gives(GRAYS_TEST)),
    takes=(TIMES, UNTIL),
    rank=140,
    tests_all_arms=True,
    needs_competing_event=True,
    estimated_by="fine_gray",
)
