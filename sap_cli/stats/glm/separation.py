"""Find the coefficients that have no finite estimate (Albert and Anderson 1984), by linear programming (Konis 2007)."""

import numpy as np

from sap_cli.stats.fit import Array
from sap_cli.stats.glm.families import Family

ENOUGH_TO_NAME = 6
ROUNDING = 1e-9


def separated_columns(family: Family, design: Array) -> list[int]:
    """Columns along which the likelihood rises for ever; none if it has a maximum. The first is the intercept."""
    width = design.shape[1]
    margins = np.unique(family.margins(design / np.sqrt(np.mean(design**2, axis=0))), axis=0)
    # The intercept and thresholds move for free, so that blame falls on as few terms as will do.
    costs = np.zeros(margins.shape[1])
    costs[1:width] = 1
    guilty: set[int] = set()
    while len(margins) and len(guilty) < ENOUGH_TO_NAME and (direction := _escape(margins, costs)) is not None:
        guilty |= set(np.flatnonzero(np.abs(direction[:width]) > ROUNDING * np.abs(direction).max()).tolist())
        # The rows that this direction fits perfectly no longer hold any other back.
        gains = margins @ direction
        margins = margins[gains <= ROUNDING * gains.max()]
    return sorted(guilty)


def _escape(margins: Array, costs: Array) -> Array | None:
    """The cheapest direction that worsens no row and improves some, if there is one."""
    from scipy import optimize, sparse

    rows = sparse.csr_array(np.vstack([margins, margins.sum(axis=0)]))
    least = np.append(np.zeros(len(margins)), len(margins))
    # The direction is a difference of two non-negative parts, whose sum is its size.
    found = optimize.linprog(np.tile(costs, 2), A_ub=sparse.hstack([-rows, rows]), b_ub=-least)
    if not found.success:
        return None
    direction = found.x[: len(costs)] - found.x[len(costs) :]
    gains = margins @ direction
    # The solver's tolerance would let a slight overlap pass for separation.
    return direction if gains.max() > 0 and gains.min() >= -ROUNDING * gains.max() else None
