"""What `method: proportions` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from sap_cli.faults import Fault
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option
from sap_cli.plan.catalogue.options import STRATA
from sap_cli.plan.catalogue.statistics import ODDS_RATIO, RISK_DIFFERENCE, RISK_RATIO, Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis

CHI_SQUARE = Statistic("chi_square", "chi-square test", is_test=True)
FISHER = Statistic("fisher", "Fisher's exact test", is_test=True)
CMH = Statistic("cmh", "Cochran-Mantel-Haenszel test", is_test=True)

TEST = Option(
    "test",
    Literal["chi_square", "fisher"],
    default="chi_square",
    description="The test of two proportions.",
    wording={
        "chi_square": "The test is Pearson's chi-square, with no continuity correction.",
        "fisher": "The test is Fisher's exact test.",
    },
    rank=40,
    replaced_by="strata",
)
INTERVAL = Option(
    "interval",
    Literal["newcombe", "wald", "miettinen_nurminen"],
    default="newcombe",
    description="The interval for a risk difference.",
    wording={
        "newcombe": "The risk difference has Newcombe's interval.",
        "wald": "The risk difference has Wald's interval.",
        "miettinen_nurminen": "The risk difference has Miettinen and Nurminen's interval.",
    },
    rank=50,
)
ARM_INTERVAL = Option(
    "arm_interval",
    Literal["exact", "wilson"],
    default="exact",
    description="The interval for each arm's own percentage.",
    wording={
        "exact": "Each arm's percentage has Clopper and Pearson's exact interval.",
        "wilson": "Each arm's percentage has Wilson's interval.",
    },
    rank=55,
    bears_on="workings",
)
EFFECT = Option(
    "effect",
    Literal["risk_difference", "risk_ratio", "odds_ratio"],
    default="risk_difference",
    description="Which comparison of two proportions heads the results. All three are always given.",
    wording="The risk difference, risk ratio and odds ratio are all reported.",
    rank=60,
    bears_on="presentation",
    effect=lambda analysis: analysis.effect,
)


def _check_test(references: References, analysis: Analysis) -> Iterator[Fault]:
    if analysis.strata and analysis.test == "fisher":
        cause = "With `strata` the test is Cochran-Mantel-Haenszel's, not Fisher's."
        yield references.plan.fault(analysis.strata[0], cause, "Remove `test`, or unset it with `test: null`.")


def _way_to_wald(analysis: Analysis) -> str:
    return "" if analysis.interval == "wald" else "Give it `interval: wald`."


def _remark(analysis: Analysis) -> str:
    return "The estimates are Mantel-Haenszel's, and the test is Cochran-Mantel-Haenszel's." if analysis.strata else ""


METHOD = MethodSpec(
    name="proportions",
    label="Comparison of proportions",
    outcomes=("binary",),
    effect="risk_difference",
    gives=(
        Gives(RISK_DIFFERENCE, takes_margin=True, way_to_wald=_way_to_wald),
        Gives(RISK_RATIO, takes_margin=True),
        Gives(ODDS_RATIO, takes_margin=True),
        Gives(CHI_SQUARE, when=lambda analysis: analysis.test == "chi_square" and not analysis.strata),
        Gives(FISHER, when=lambda analysis: analysis.test == "fisher" and not analysis.strata),
        Gives(CMH, when=lambda analysis: analysis.strata),
    ),
    takes=(STRATA, EFFECT, TEST, INTERVAL, ARM_INTERVAL),
    rules=(_check_test,),
    rank=10,
    tests_all_arms=True,
    remark=_remark,
    # A ratio of proportions may be infinite, and so blank. Their difference points the same way.
    direction_from="risk_difference",
)
