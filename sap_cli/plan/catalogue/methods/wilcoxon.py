"""What `method: wilcoxon` takes and gives."""

from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import STRATA
from sap_cli.plan.catalogue.permutations import PERMUTATIONS
from sap_cli.plan.catalogue.statistics import Statistic

SHIFT = Statistic("shift", "Hodges-Lehmann shift", "outcome", compares="values", uses_level_numbers=True)
RANK_SUM_TEST = Statistic("wilcoxon", "Wilcoxon rank-sum test", is_test=True)
WAY_TO_WALD = "Give it `method: t_test` and a margin on mean_difference, or take it out of the family."

METHOD = MethodSpec(
    name="wilcoxon",
    label="Wilcoxon rank-sum test",
    outcomes=("continuous", "count", "ordinal"),
    effect="shift",
    gives=(Gives(SHIFT, way_to_wald=lambda analysis: WAY_TO_WALD), Gives(RANK_SUM_TEST)),
    takes=(STRATA, PERMUTATIONS),
    not_inherited=("strata",),
    remark=lambda analysis: "The test is van Elteren's." if analysis.strata else "",
    rank=40,
    tests_all_arms=True,
    uses_ranks=True,
)
