"""The sandwich covariance of any regression (Liang and Zeger 1986), and its corrections for few clusters.

With B the inverse information, and Uᵢ a cluster's score, it is B(ΣUᵢUᵢ′)B.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy import sparse

from sap_cli.faults import NotEstimable, counted
from sap_cli.stats.fit import Array, Codes, Fit, Mask, Sandwich, Scores

# Each cluster's score is multiplied by (1 − IᵢB) to minus this power, where Iᵢ is the cluster's information.
LEVERAGE_POWERS = {"kauermann_carroll": 0.5, "mancl_derouen": 1.0}
ROUNDING = 1e-9
# Clusters are corrected in batches that hold about this many numbers.
BATCH_SIZE = 1_000_000

AnyFit = TypeVar("AnyFit", bound=Fit)


def with_sandwich(fit: AnyFit, design: Array, clusters: Codes, correction: str = "none") -> AnyFit:
    """The fit with a sandwich covariance. `clusters` has a code from 0 for each row of the design.

    With K clusters and q coefficients that are constant within them, inference is by t on K − q degrees of freedom
    where there is a correction or the model already uses t. Otherwise it is normal.
    """
    if fit.equations is None:
        raise NotEstimable("This model has no sandwich errors.")
    scores, width = fit.equations.scores(fit), len(fit.coefficients)
    count = int(clusters.max()) + 1
    constant = int(constant_within(design, clusters).sum()) + scores.further_intercepts
    uses_t = correction != "none" or fit.degrees_of_freedom(np.eye(1, width)) is not None
    if count < 2 or (uses_t and count <= constant):
        raise too_few_clusters(count, constant)
    of_units = clusters if scores.rows is None else clusters[scores.rows]
    covariance = sandwich_covariance(scores, of_units, LEVERAGE_POWERS.get(correction, 0))[:width, :width]
    if correction == "degrees_of_freedom":
        covariance = covariance * count / (count - constant)
    df = count - constant if uses_t else None
    return replace(fit, covariance=covariance, residual_df=df, sandwich=Sandwich(count, fit.covariance))


def too_few_clusters(count: int, constant: int) -> NotEstimable:
    """The failure of a model that has no cluster left to judge its error by."""
    return NotEstimable(
        f"Too few clusters for sandwich errors: {counted(count, 'cluster')}, and {counted(constant, 'coefficient')} "
        "constant within them. Leave out covariates that describe whole clusters, or use a model without `cluster`."
    )


def constant_within(design: Array, clusters: Codes) -> Mask:
    """Which columns of the design have one value in each cluster."""
    _, first_row = np.unique(clusters, return_index=True)
    return np.asarray((design == design[first_row[clusters]]).all(axis=0))


def sandwich_covariance(scores: Scores, clusters: Codes, power: float = 0) -> Array:
    """The covariance of all parameters. `clusters` has a code from 0 for each row of the scores.

    A `power` of 1/2 is Kauermann and Carroll's (2001) correction, and 1 is Mancl and DeRouen's (2001).
    """
    units = np.arange(len(clusters))
    membership = sparse.csr_array((np.ones(len(units)), (clusters, units)))
    # On the scale where B is the identity, IᵢB is symmetric, and its eigenvalues are the cluster's leverages.
    bread_root = np.linalg.cholesky(scores.bread).astype(float)
    cluster_scores = membership @ scores.by_row @ bread_root
    if power:
        for batch, members in _batches(clusters, scores):
            leverages, directions = _leverages(scores, members, bread_root)
            # A cluster that alone decides a coefficient has a leverage of 1, and no score, in that direction.
            remaining = np.where(1 - leverages > ROUNDING, 1 - leverages, 1)
            along = np.einsum("cdp,cp->cd", directions, cluster_scores[batch])
            cluster_scores[batch] += np.einsum("cdp,cd->cp", directions, along * (remaining**-power - 1))
    influences = cluster_scores @ bread_root.T
    return influences.T @ influences


def _batches(clusters: Codes, scores: Scores) -> Iterator[tuple[Codes, Codes]]:
    """Some clusters of one size, and a row of members for each."""
    sizes, in_order = np.bincount(clusters), np.argsort(clusters, kind="stable")
    starts = np.cumsum(sizes) - sizes
    numbers_a_unit = scores.bread.size if scores.roots is None else len(scores.bread)
    for size in np.unique(sizes[sizes > 0]):
        alike = np.flatnonzero(sizes == size)
        step = max(1, BATCH_SIZE // (size * numbers_a_unit))
        for first in range(0, len(alike), step):
            batch = alike[first : first + step]
            yield batch, in_order[starts[batch, None] + np.arange(size)]


def _leverages(scores: Scores, members: Codes, bread_root: Array) -> tuple[Array, Array]:
    """For each cluster, the eigenvalues of its share of the information, and the eigenvectors as rows."""
    if scores.roots is not None:
        _, singular_values, directions = np.linalg.svd(scores.roots[members] @ bread_root, full_matrices=False)
        return singular_values**2, directions
    if scores.information is None:
        raise NotEstimable("This model has no leverages to correct by. Use `correction: degrees_of_freedom`.")
    information = np.zeros((len(members), *bread_root.shape))
    parts = min(members.shape[1], 1 + members.size * bread_root.size // BATCH_SIZE)
    for part in np.array_split(members, parts, axis=1):
        information += scores.information(part.ravel()).reshape(*part.shape, *bread_root.shape).sum(axis=1)
    leverages, vectors = np.linalg.eigh(bread_root.T @ information @ bread_root)
    if leverages.max() > 1 + 1e-6:
        raise NotEstimable("One cluster has too much leverage to correct for. Use `correction: degrees_of_freedom`.")
    return leverages, vectors.transpose(0, 2, 1)
