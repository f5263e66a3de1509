"""Arrange random intercepts in at most two levels, so that the likelihood is a product of small integrals."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Codes

# Each random intercept's cluster for every row, by name. A row that it does not touch has −1.
Groups = dict[str, Codes]


@dataclass(frozen=True)
class Level:
    """For each row: its cluster, and the position of the intercept that the cluster belongs to, or −1 for none."""

    cluster: Codes
    term: Codes


def nest(groups: Groups) -> tuple[Level, Level]:
    """The inner and the outer level. Intercepts that share no row, as in different arms, can share a level."""
    inner_names, outer_names = set(), set()
    for a, b in combinations(groups, 2):
        share_rows = ((groups[a] >= 0) & (groups[b] >= 0)).any()
        if share_rows:
            inner_name, outer_name = _inner_first(groups, a, b)
            inner_names.add(inner_name)
            outer_names.add(outer_name)
    if outer_names & inner_names:
        raise NotEstimable(
            f"The random intercepts {', '.join(groups)} make three levels. This model takes at most two."
        )
    rows = len(next(iter(groups.values())))
    inner = _level(groups, set(groups) - outer_names, np.arange(rows))
    return inner, _level(groups, outer_names, inner.cluster)


def _inner_first(groups: Groups, a: str, b: str) -> tuple[str, str]:
    a_in_b, b_in_a = lies_within(groups[a], groups[b]), lies_within(groups[b], groups[a])
    if not (a_in_b or b_in_a):
        raise NotEstimable(f"The random intercepts {a} and {b} are crossed. This model takes only nested ones.")
    if a_in_b and b_in_a and np.array_equal(groups[a] < 0, groups[b] < 0):
        raise NotEstimable(f"The random intercepts {a} and {b} have the same clusters, so cannot be told apart.")
    return (a, b) if a_in_b else (b, a)


def lies_within(clusters: Codes, labels: np.ndarray) -> bool:
    """Whether all the rows of each cluster have one label."""
    clusters, labels = clusters[clusters >= 0], labels[clusters >= 0]
    label_of = np.zeros(clusters.max() + 1, dtype=labels.dtype)
    label_of[clusters] = labels
    return np.array_equal(label_of[clusters], labels)


def _level(groups: Groups, names: set[str], otherwise: Codes) -> Level:
    """One level, made of the named intercepts. A row that none of them touches keeps its cluster in `otherwise`."""
    cluster, term = otherwise, np.full(len(otherwise), -1)
    for position, (name, codes) in enumerate(groups.items()):
        if name in names:
            cluster = np.where(codes >= 0, cluster.max() + 1 + codes, cluster)
            term = np.where(codes >= 0, position, term)
    return Level(np.unique(cluster, return_inverse=True)[1], term)
