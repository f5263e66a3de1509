"""Bootstrap contrasts of linear regressions, resampling people or clusters (Efron and Tibshirani 1993)."""

from collections.abc import Iterator, Sequence

import numpy as np

from sap_cli.stats.fit import Array, Codes

# The most numbers in one batch's weighted copies of a design.
BATCH_NUMBERS = 1_000_000
# Relative to their scale, numbers below this are only rounding.
ROUNDING = 1e-10


class Contrasts:
    """Some contrasts of one least-squares regression, for any number of copies of each person."""

    def __init__(self, design: Array, outcome: Array, contrasts: Array) -> None:
        """The design must have full rank. In an orthonormal basis, every resample's equations are well scaled."""
        self.basis, triangle = np.linalg.qr(design)
        self.contrasts = np.linalg.solve(triangle.T, contrasts.T)
        self.outcome = outcome

    def of(self, copies: Array) -> Array:
        """The contrasts in each resample. A row of `copies` says how often each person was drawn.

        A resample may lose a rare level of a covariate. A contrast is NaN where that leaves it without an estimate.
        """
        weighted = copies[:, None, :] * self.basis.T
        # The normal equations are solved along their eigenvectors, leaving out those with an eigenvalue of zero.
        eigenvalues, eigenvectors = np.linalg.eigh(weighted @ self.basis)
        identified = eigenvalues > ROUNDING * eigenvalues[:, -1:]
        moments = np.einsum("bij,bi->bj", eigenvectors, weighted @ self.outcome)
        coefficients = np.divide(moments, eigenvalues, out=np.zeros_like(eigenvalues), where=identified)
        loadings = eigenvectors.transpose(0, 2, 1) @ self.contrasts
        values = np.einsum("bj,bjc->bc", coefficients, loadings)
        unidentified_part = np.sum(loadings**2 * ~identified[:, :, None], axis=1)
        not_estimable = unidentified_part > ROUNDING * np.sum(self.contrasts**2, axis=0)
        # An exact tie must not be decided by rounding.
        values[np.abs(values) <= ROUNDING * np.abs(self.outcome).max()] = 0
        return np.where(not_estimable, np.nan, values)


def bootstrap(
    models: Sequence[Contrasts],
    arms: Sequence[Codes],
    replicates: int,
    random: np.random.Generator,
    clusters: Codes | None = None,
) -> Array:
    """Resample people within arm, and give the contrasts by model, replicate and contrast.

    All models see the same resamples. `arms` holds each arm's rows. Where `clusters` gives each row's cluster,
    `arms` holds clusters, and each is drawn with all its people (Field and Welsh 2007).
    """
    batch = max(BATCH_NUMBERS // max(model.basis.size for model in models), 1)
    batches = []
    for copies in _resamples(arms, replicates, batch, random):
        of_people = copies if clusters is None else copies[:, clusters]
        batches.append([model.of(of_people) for model in models])
    return np.concatenate(batches, axis=1)


def _resamples(arms: Sequence[Codes], replicates: int, batch: int, random: np.random.Generator) -> Iterator[Array]:
    """How often each person or cluster is drawn. The draws do not depend on the size of a batch."""
    rows, sizes = np.concatenate(arms), np.array([len(arm) for arm in arms])
    arm_start = np.repeat(np.cumsum(sizes) - sizes, sizes)
    arm_size = np.repeat(sizes, sizes)
    for done in range(0, replicates, batch):
        count = min(batch, replicates - done)
        place_in_arm = (random.random((count, len(rows))) * arm_size).astype(np.intp)
        drawn = rows[arm_start + place_in_arm]
        cells = drawn + len(rows) * np.arange(count)[:, None]
        yield np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape).astype(float)
