"""What `method: accelerated_failure` takes and gives."""

from typing import Literal

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option
from sap_cli.plan.catalogue.options import REGRESSION
from sap_cli.plan.catalogue.sandwich import SANDWICH
from sap_cli.plan.catalogue.statistics import Statistic

TIME_RATIO = Statistic(
    "time_ratio", "Time ratio", "ratio", pooling="coefficients", compares="time to the event", falls_with_risk=True
)
SCALE_OF_LOG_TIME = Statistic("scale", "Scale of log time", has_limits=False)

DISTRIBUTION = Option(
    "distribution",
    Literal["weibull", "lognormal", "loglogistic"],
    default="weibull",
    description="The distribution of the times in an accelerated failure time model.",
    wording={
        "weibull": "Times follow a Weibull distribution.",
        "lognormal": "Times follow a log-normal distribution.",
        "loglogistic": "Times follow a log-logistic distribution.",
    },
    bears_on="workings",
)

METHOD = MethodSpec(
    name="accelerated_failure",
    label="Accelerated failure time model",
    outcomes=("time_to_event",),
    effect="time_ratio",
    gives=(Gives(TIME_RATIO), Gives(SCALE_OF_LOG_TIME, of="model")),
    takes=(DISTRIBUTION, *REGRESSION, *SANDWICH),
    regression=True,
)
