"""What `method: logrank` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import STRATA, TIMES, UNTIL
from sap_cli.plan.catalogue.rows import NUMBERS_AT_RISK, each_time
from sap_cli.plan.catalogue.statistics import Statistic

MEDIAN = Statistic("median", "Median time", "outcome", is_observed_time=True)
SURVIVAL = Statistic("survival", "Event-free, %", "proportion")
LOGRANK_TEST = Statistic("logrank", "log-rank test", is_test=True, compares="hazard")

METHOD = MethodSpec(
    name="logrank",
    label="Kaplan-Meier estimates and log-rank test",
    outcomes=("time_to_event",),
    effect=None,
    gives=(Gives(MEDIAN, of="arm"), Gives(SURVIVAL, of="arm", at=each_time), NUMBERS_AT_RISK, Gives(LOGRANK_TEST)),
    takes=(STRATA, TIMES, UNTIL),
    rank=110,
    in_place_of_effect="median",
)
