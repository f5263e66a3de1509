"""The numbers and sizes of the clusters in an analysis, and how alike their people are."""

from collections.abc import Iterator

import pandas as pd

from sap_cli.data.frame import Frame
from sap_cli.data.tables.clusters import cluster_of_each
from sap_cli.data.tables.dataset import Dataset
from sap_cli.faults import Caution, counted
from sap_cli.methods.shared.base import comparisons_in
from sap_cli.methods.shared.clustered import ENOUGH_CLUSTERS
from sap_cli.plan.comparisons import merged_arms
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.basic.intraclass import intraclass_correlation


def cluster_counts(dataset: Dataset, frame: Frame, analysis: Analysis) -> Iterator[Row]:
    """For each arm, the clusters that have anyone analysed, and how many people those have."""
    of_people = cluster_of_each(dataset)
    if of_people is None:
        return
    cluster = of_people.reindex(pd.Index(frame.data["person"])).set_axis(frame.data.index)
    groups = {arm: (arm,) for arm in frame.arms} | merged_arms(comparisons_in(frame, analysis))
    for name, arms in groups.items():
        is_own = frame.data["arm"].isin(arms)
        sizes = frame.data["person"][is_own].groupby(cluster[is_own], observed=True).nunique()
        yield Row("clusters", len(sizes), arm=name)
        for summary in ("mean", "min", "max"):
            yield Row(f"cluster_size_{summary}", float(sizes.agg(summary)) if len(sizes) else None, arm=name)


def crude_icc(dataset: Dataset, frame: Frame, analysis: Analysis) -> Findings:
    """For one continuous or binary outcome in a parallel trial. A mixed model gives its own in place of this."""
    of_people = cluster_of_each(dataset)
    is_one_number_each = frame.outcome.type in ("continuous", "binary") and not analysis.fits_all_visits
    if of_people is None or analysis.random or not is_one_number_each or dataset.arms.period:
        return Findings()
    data = frame.data[~frame.lacks_outcome]
    cluster, _ = pd.factorize(of_people.reindex(pd.Index(data["person"])))
    # The randomised arm, since an as-treated group may cut across clusters.
    arm, _ = pd.factorize(dataset.randomised["arm"].reindex(pd.Index(data["person"])))
    icc = intraclass_correlation(data["value"].to_numpy(dtype=float), cluster, arm)
    if icc is None:
        return Findings()
    note = "The intraclass correlation is by analysis of variance within arms, with no covariates."
    return Findings([Row("icc", icc, variable=str(dataset.arms.cluster))], notes=[note])


def few_cluster_cautions(dataset: Dataset, frame: Frame, analysis: Analysis) -> Iterator[Caution]:
    """A mixed model that is not normal takes its variances as known, which few randomised clusters do not allow."""
    of_people = cluster_of_each(dataset)
    if of_people is None or not analysis.clusters or "df" in analysis.spec.options or analysis.uses_sandwich:
        return
    if analysis.between_within:
        return
    count = of_people.reindex(pd.Index(frame.data["person"])).nunique()
    if count < ENOUGH_CLUSTERS:
        cause = f"with only {counted(count, 'randomised cluster')}, this mixed model's intervals tend to be too narrow."
        remedy = "Add `between_within: true`, for t limits."
        if any(term.arm for term in analysis.random):
            remedy = f"Set `random: null`, its `cluster` to '{dataset.arms.cluster}', and `correction: mancl_derouen`."
        yield Caution("few_clusters", cause, remedy)
