"""What `method: t_test` takes and gives."""

from sap_cli.plan.base import Flag
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option
from sap_cli.plan.catalogue.means import GEOMETRIC_MEAN, MEAN_EFFECTS, SCALE, is_logged
from sap_cli.plan.catalogue.permutations import PERMUTATIONS

EQUAL_VARIANCE = Option(
    "equal_variance",
    Flag,
    default=False,
    description="Pool the variances, in place of Welch's test.",
    wording={True: "The variances are pooled.", False: "The variances may differ (Welch's test)."},
    rank=70,
)

METHOD = MethodSpec(
    name="t_test",
    label="Two-sample t-test",
    outcomes=("continuous", "count", "ordinal"),
    effect="mean_difference",
    gives=(
        *MEAN_EFFECTS,
        Gives(GEOMETRIC_MEAN, of="arm", when=is_logged),
    ),
    takes=(
        EQUAL_VARIANCE,
        SCALE,
        PERMUTATIONS,
    ),
    rank=30,
    tests_all_arms=True,
)
