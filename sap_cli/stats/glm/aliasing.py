"""Find the columns of a design that the earlier ones determine."""

import numpy as np

from sap_cli.stats.fit import Array, Codes

# As in R's lm: the share of a column's length that must be left once the earlier ones are taken out.
TOLERANCE = 1e-7


def aliased_columns(matrix: Array, strata: Codes) -> list[int]:
    """The positions of the aliased columns, by Gram-Schmidt in the order given, after centring in each stratum."""
    sizes = np.bincount(strata)
    basis = np.empty(matrix.shape, order="F")
    rank, aliased = 0, []
    for position, column in enumerate(matrix.T):
        stratum_means = np.bincount(strata, column) / sizes
        residual = column - stratum_means[strata]
        # A second pass removes what rounding left of the first.
        for _ in range(2):
            residual -= basis[:, :rank] @ (basis[:, :rank].T @ residual)
        length = np.linalg.norm(residual)
        if length <= TOLERANCE * np.linalg.norm(column):
            aliased.append(position)
        else:
            basis[:, rank] = residual / length
            rank += 1
    return aliased
