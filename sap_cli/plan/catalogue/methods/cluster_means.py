"""What `method: cluster_means` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sap_cli.faults import Fault
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec
from sap_cli.plan.catalogue.options import PARTICIPANT
from sap_cli.plan.catalogue.permutations import PERMUTATIONS
from sap_cli.plan.catalogue.sandwich import CLUSTER
from sap_cli.plan.catalogue.statistics import MEAN_DIFFERENCE, RISK_DIFFERENCE, Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis

CLUSTER_MEAN = Statistic("cluster_mean", "Mean of the clusters' means", "outcome", has_limits=False)
CLUSTER_RISK = Statistic("cluster_risk", "Mean of the clusters' risks, %", "proportion", has_limits=False)


def _is_binary(analysis: Analysis) -> bool:
    return analysis.outcome_type == "binary"


def _is_continuous(analysis: Analysis) -> bool:
    return not _is_binary(analysis)


def _check_design(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan = references.plan
    if analysis.cluster == PARTICIPANT:
        yield plan.fault(analysis.cluster, "A participant is no cluster to take a mean of.", "Name a column.")
    if plan.arms and plan.arms.period:
        cause = "cluster_means needs each cluster to stay in one arm, which in a stepped wedge it does not."
        yield plan.fault(analysis.method, cause, "Use a regression that adjusts for the period.")


METHOD = MethodSpec(
    name="cluster_means",
    label="t-test of cluster means",
    outcomes=("continuous", "binary"),
    effect="mean_difference",
    effect_if_binary="risk_difference",
    gives=(
        Gives(MEAN_DIFFERENCE, when=_is_continuous),
        Gives(RISK_DIFFERENCE, when=_is_binary),
        Gives(CLUSTER_MEAN, of="arm", when=_is_continuous),
        Gives(CLUSTER_RISK, of="arm", when=_is_binary),
    ),
    takes=(CLUSTER, PERMUTATIONS),
    not_inherited=("permutations",),
    required=("cluster",),
    rules=(_check_design,),
    compares_clusters=True,
    remark=lambda analysis: "Each cluster gives one mean, and the variances are pooled.",
)
