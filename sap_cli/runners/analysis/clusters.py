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
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.results import Findings, Row
from sap_cli.stats.basic.intraclass import intraclass_correlation
from sap_cli.stats.fit import Codes

# With 12 clusters, a logistic mixed model's 95% t limits cover only 92%: maximum likelihood shrinks their variance.
ENOUGH_FOR_T_LIMITS = 30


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


def crude_icc(dataset: Dataset, frame: Frame, analysis: Analysis, rows: list[Row]) -> Findings:
    """For an outcome of one number a person, unless the model's `rows` have an ICC of the clusters already."""
    name, period = dataset.arms.cluster, dataset.arms.period
    if not name or frame.outcome.type not in ("continuous", "binary", "count") or analysis.fits_all_visits:
        return Findings()
    if any(row.statistic == "icc" and row.variable.casefold() == name.casefold() for row in rows):
        return Findings()
    data = frame.data[~frame.lacks_outcome]
    people = pd.Index(data["person"])
    values = data["value"] / data["exposure"] if "exposure" in data else data["value"]
    # The randomised arm, since an as-treated group may cut across clusters.
    groups = [dataset.randomised["arm"].reindex(people)]
    groups += [dataset.values(SUBJECTS, period, "category", people)] if period else []
    clusters = [*groups, dataset.values(SUBJECTS, name, "category", people)]
    icc = intraclass_correlation(values.to_numpy(dtype=float), _codes(clusters), _codes(groups))
    if icc is None:
        return Findings()
    subject = "The intraclass correlation" + (" of people's rates" if "exposure" in data else "")
    within = "arms and periods" if period else "arms"
    note = f"{subject} is by analysis of variance within {within}, with no covariates."
    # A table of subgroups does not print it.
    return Findings([Row("icc", icc, variable=str(name))], notes=[] if analysis.by else [note])


def _codes(columns: list[pd.Series]) -> Codes:
    """A code from 0 for each combination that occurs."""
    return pd.factorize(pd.MultiIndex.from_arrays(columns))[0]


def few_cluster_cautions(dataset: Dataset, frame: Frame, analysis: Analysis) -> Iterator[Caution]:
    """A mixed model that is not normal takes its variances as known, which few randomised clusters do not allow."""
    of_people = cluster_of_each(dataset)
    if of_people is None or not analysis.clusters or "df" in analysis.spec.options or analysis.uses_sandwich:
        return
    count = of_people.reindex(pd.Index(frame.data["person"])).nunique()
    # A stepped wedge compares the arms within clusters, which rests far less on the variance between them.
    t_limits_suffice = count >= ENOUGH_FOR_T_LIMITS or dataset.arms.period
    if count >= ENOUGH_CLUSTERS or (analysis.between_within and t_limits_suffice):
        return
    cause = f"with only {counted(count, 'randomised cluster')}, this mixed model's intervals tend to be too narrow."
    if t_limits_suffice and not any(term.arm for term in analysis.random):
        remedy = "Add `between_within: true`, for t limits."
    else:
        unset = "".join(f"`{key}: null`, " for key in ("random", "between_within", "quadrature") if analysis.sets(key))
        # In simulated counts, Kauermann and Carroll's intervals were too narrow.
        correction = "mancl_derouen" if frame.outcome.type == "count" else "kauermann_carroll"
        remedy = f"Set {unset}its `cluster` to '{dataset.arms.cluster}', and `correction: {correction}`."
    yield Caution("few_clusters", cause, remedy)
