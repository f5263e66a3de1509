"""`method: cluster_means`."""

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.methods.shared.base import Pairwise, row
from sap_cli.methods.shared.samples import scale_notes
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.basic.two_samples import mean_difference
from sap_cli.stats.fit import Array


class ClusterMeans(Pairwise):
    """Student's t-test of the clusters' unweighted means or proportions (Hayes and Moulton 2017, chapter 10)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        test = f"Student's t-test of one mean for each cluster of {analysis.cluster}. Clusters weigh the same."
        return [test, *scale_notes(frame)]

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        statistic = "cluster_risk" if frame.outcome.type == "binary" else "cluster_mean"
        findings = Findings()
        for arm in frame.arms:
            means = _means(frame.of_arms(arm), analysis)
            findings.rows.append(Row(statistic, float(means.mean()) if len(means) else None, arm=arm))
        return findings

    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        active, control = (_means(pair.of_arms(arm), analysis) for arm in (comparison.arm, comparison.versus))
        if len(active) + len(control) > pair.factors[analysis.cluster].nunique():
            raise NotEstimable(f"A cluster of {analysis.cluster} is in both arms, so their means are not independent.")
        if min(len(active), len(control)) < 2:
            raise NotEstimable("Too few clusters: each arm needs at least two.")
        estimate = mean_difference(active, control, equal_variance=True, alpha=analysis.alpha)
        return Findings([row(analysis.spec.main_statistic, estimate, **comparison.key)])


def _means(frame: Frame, analysis: Analysis) -> Array:
    by_cluster = frame.data["value"].groupby(frame.factors[analysis.cluster], observed=True)
    return by_cluster.mean().to_numpy(dtype=float)


METHOD = ClusterMeans()
