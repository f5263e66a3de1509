"""Find the columns of a design that the earlier ones determine."""

import numpy as np

from sap_cli.stats.fit import Array, Codes

# As in R's lm: the share of a column's length that must be left once the earlier ones are taken out.
TOLERANCE = 1e-7


def aliased_columns(matrix: Array, strata: Codes) -> list[int]:
    """By Gram-Schmidt in the order given, after taking out each stratum's mean."""
    sizes = np.bincount(strata)
    basis = np.empty(matrix.shape, order="F")
    rank, aliased = 0, []
    for position, column in enumerate(matrix.T):
        rest = column - (np.bincount(strata, column) / sizes)[strata]
        # A second pass removes what rounding left of the first.
        for _ in range(2):
            rest -= basis[:, :rank] @ (basis[:, :rank].T @ rest)
        length = np.linalg.norm(rest)
        if length <= TOLERANCE * np.linalg.norm(column):
            aliased.append(position)
        else:
            basis[:, rank] = rest / length
            rank += 1
    return aliased
