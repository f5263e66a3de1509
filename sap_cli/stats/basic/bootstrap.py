"""Bootstrap contrasts of linear regressions, resampling people within their arm (Efron and Tibshirani 1993)."""

from collections.abc import Iterator, Sequence

import numpy as np

from sap_cli.stats.fit import Array, Codes

# The most numbers in one batch's weighted copies of a design.
BATCH_NUMBERS = 1_000_000
# Relative to their scale, numbers below this are only rounding.
NOTHING = 1e-10


class Contrasts:
    """Some contrasts of one least-squares regression, for any number of copies of each person."""

    def __init__(self, design: Array, outcome: Array, contrasts: Array) -> None:
        """The design must have full rank. In an orthonormal basis, every resample's equations are well scaled."""
        self.basis, triangle = np.linalg.qr(design)
        self.contrasts = np.linalg.solve(triangle.T, contrasts.T)
        self.outcome = outcome

    def of(self, copies: Array) -> Array:
        """A row for each row of `copies`. A resample may lose a rare level; NaN where that loses a contrast too."""
        weighted = copies[:, None, :] * self.basis.T
        sizes, directions = np.linalg.eigh(weighted @ self.basis)
        kept = sizes > NOTHING * sizes[:, -1:]
        moments = np.einsum("bij,bi->bj", directions, weighted @ self.outcome)
        loadings = directions.transpose(0, 2, 1) @ self.contrasts
        values = np.einsum("bj,bjc->bc", np.divide(moments, sizes, out=np.zeros_like(sizes), where=kept), loadings)
        lost = np.sum(loadings**2 * ~kept[:, :, None], axis=1) > NOTHING * np.sum(self.contrasts**2, axis=0)
        # An exact tie must not be decided by rounding.
        values[np.abs(values) <= NOTHING * np.abs(self.outcome).max()] = 0
        return np.where(lost, np.nan, values)


def bootstrap(
    models: Sequence[Contrasts], arms: Sequence[Codes], replicates: int, random: np.random.Generator
) -> Array:
    """By model, replicate and contrast. All models see the same resamples. `arms` holds each arm's rows."""
    batch = max(BATCH_NUMBERS // max(model.basis.size for model in models), 1)
    batches = ([model.of(copies) for model in models] for copies in _resamples(arms, replicates, batch, random))
    return np.concatenate(list(batches), axis=1)


def _resamples(arms: Sequence[Codes], replicates: int, batch: int, random: np.random.Generator) -> Iterator[Array]:
    """How often each person is drawn. The draws do not depend on the size of a batch."""
    rows, sizes = np.concatenate(arms), np.array([len(arm) for arm in arms])
    first, size = np.repeat(np.cumsum(sizes) - sizes, sizes), np.repeat(sizes, sizes)
    for done in range(0, replicates, batch):
        count = min(batch, replicates - done)
        drawn = rows[first + (random.random((count, len(rows))) * size).astype(np.intp)]
        cells = drawn + len(rows) * np.arange(count)[:, None]
        yield np.bincount(cells.ravel(), minlength=cells.size).reshape(cells.shape).astype(float)
