"""The options of sandwich errors and generalised estimating equations, which every regression shares."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, Literal

from sap_cli.faults import Fault
from sap_cli.plan.base import Expression, Flag
from sap_cli.plan.catalogue.declaration import Gives, Option, Place
from sap_cli.plan.catalogue.options import PARTICIPANT
from sap_cli.plan.catalogue.rows import each_visit
from sap_cli.plan.catalogue.statistics import Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome

OVER_VISITS = ("ar1", "unstructured")


def _check_robust(references: References, analysis: Analysis) -> Iterator[Fault]:
    spec = analysis.spec
    # The normal mixed models take `robust` without `cluster`.
    if analysis.random and "cluster" in spec.options and not spec.always_robust:
        cause = f"In {analysis.method}, `robust` cannot be combined with `random`."
        remedy = "Set one of them to `null`. Without `random`, `cluster` allows for clusters."
        yield references.plan.fault(analysis.key("robust"), cause, remedy)
    if analysis.df == "kenward_roger":
        cause = "`robust` and `df: kenward_roger` each give standard errors of their own."
        yield references.plan.fault(analysis.key("robust"), cause, "Set one of them to `null`.")


def _check_cluster(references: References, analysis: Analysis) -> Iterator[Fault]:
    spec = analysis.spec
    if "robust" in analysis.model_fields_set and not analysis.robust and not spec.always_robust:
        cause = "`cluster` gives sandwich errors, so `robust: false` would change nothing."
        remedy = "For the model's own errors, set `cluster: null`. Otherwise set `robust: null`."
        yield references.plan.fault(analysis.key("robust"), cause, remedy)
    for by in analysis.by:
        if by.casefold() == analysis.cluster.casefold():
            cause = f"Each subgroup of '{by}' is one cluster, which is too few for sandwich errors."
            yield references.plan.fault(by, cause, f"Take '{by}' out of `by`.")
    can_fit_all_visits = "visit_interactions" in spec.options or "cluster" not in spec.options
    outcome = references.plan.outcomes.get(analysis.outcome)
    if analysis.cluster == PARTICIPANT and outcome and outcome.repeated and not can_fit_all_visits:
        cause = f"`cluster: participant` fits all visits, which {analysis.method} cannot."
        yield references.plan.fault(
            analysis.cluster, cause, "Write `robust: true` in its place, and name a visit in `at`."
        )


def _check_correlation(references: References, analysis: Analysis) -> Iterator[Fault]:
    if analysis.cluster and analysis.cluster != PARTICIPANT and analysis.correlation in OVER_VISITS:
        cause = f"`correlation: {analysis.correlation}` is between visits, so it needs `cluster: participant`."
        yield references.plan.fault(analysis.key("correlation"), cause, "Use `correlation: exchangeable`.")


def _check_correction(references: References, analysis: Analysis) -> Iterator[Fault]:
    if not analysis.uses_sandwich:
        cause = "`correction` corrects sandwich errors, which this analysis does not ask for."
        yield references.plan.fault(analysis.key("correction"), cause, "Add `robust: true`, or set `correction: null`.")


ROBUST = Option(
    "robust",
    Flag,
    default=False,
    description="Sandwich standard errors, by participant; in a mixed model, by its outermost clusters.",
    wording="Standard errors are from the sandwich estimator.",
    rank=191,
    rules=(_check_robust,),
)
CLUSTER = Option(
    "cluster",
    Expression | None,
    default=None,
    description="Sandwich standard errors, by the clusters of this column. `participant` fits all visits.",
    wording="Standard errors are from the sandwich estimator, clustered by {cluster}.",
    rank=192,
    column="category",
    expressions=lambda name: [] if name in (None, PARTICIPANT) else [name],
    adjusts=True,
    excludes="random",
    rules=(_check_cluster,),
    fits_all_visits=lambda analysis: analysis.cluster == PARTICIPANT,
)
CORRELATION = Option(
    "correlation",
    Literal["independence", "exchangeable", "ar1", "unstructured"],
    default="independence",
    description="The working correlation within a cluster, in generalised estimating equations.",
    wording={
        "independence": "The working correlation is independence.",
        "exchangeable": "Generalised estimating equations have an exchangeable working correlation.",
        "ar1": "Generalised estimating equations have a first-order autoregressive working correlation.",
        "unstructured": "Generalised estimating equations have an unstructured working correlation.",
    },
    rank=193,
    needs="cluster",
    rules=(_check_correlation,),
)
CORRECTION = Option(
    "correction",
    Literal["none", "degrees_of_freedom", "kauermann_carroll", "mancl_derouen"],
    default="none",
    description="Correct sandwich errors for a small number of clusters, and use t limits.",
    wording={
        "none": "The sandwich has no small-sample correction.",
        "degrees_of_freedom": "The sandwich is corrected for its degrees of freedom, and limits use t.",
        "kauermann_carroll": "The sandwich has Kauermann and Carroll's correction, and limits use t.",
        "mancl_derouen": "The sandwich has Mancl and DeRouen's correction, and limits use t.",
    },
    rank=194,
    bears_on="workings",
    rules=(_check_correction,),
    applies=lambda analysis: analysis.uses_sandwich,
)

# What a normal mixed model takes, what any other regression takes, and what a model of a mean takes.
ROBUST_MIXED = (ROBUST, CORRECTION)
SANDWICH = (ROBUST, CLUSTER, CORRECTION)
GEE = (ROBUST, CLUSTER, CORRELATION, CORRECTION)


def _each_correlation(analysis: Analysis, outcome: Outcome) -> list[Place]:
    """One in all; or one for each pair of visits, with the earlier in `visit` and the later in `level`."""
    if analysis.correlation != "unstructured":
        return [Place()]
    pairs = combinations(each_visit(analysis, outcome), 2)
    return [Place(earlier.visit, level=later.visit) for earlier, later in pairs]


WORKING_CORRELATION = Statistic(
    "working_correlation", "Working correlation", has_limits=False, pooling="mean", is_small=True
)
WORKING_CORRELATIONS = Gives(
    WORKING_CORRELATION, of="model", at=_each_correlation, when=lambda analysis: analysis.correlation != "independence"
)
