"""Find the coefficients that have no finite estimate (Albert and Anderson 1984), by linear programming (Konis 2007)."""

import numpy as np

from sap_cli.stats.fit import Array
from sap_cli.stats.glm.families import Family

ENOUGH_TO_NAME = 6
ROUNDING = 1e-9


def separated_columns(family: Family, design: Array) -> list[int]:
    """Columns along which the likelihood rises for ever; none if it has a maximum. The first is the intercept."""
    width = design.shape[1]
    scaled = design / np.sqrt(np.mean(design**2, axis=0))
    constraints = np.unique(family.separation_constraints(scaled), axis=0)
    # The intercept and thresholds move for free, so that blame falls on as few terms as will do.
    costs = np.zeros(constraints.shape[1])
    costs[1:width] = 1
    separated: set[int] = set()
    while len(constraints) and len(separated) < ENOUGH_TO_NAME:
        direction = _separating_direction(constraints, costs)
        if direction is None:
            break
        moves = np.abs(direction[:width]) > ROUNDING * np.abs(direction).max()
        separated.update(np.flatnonzero(moves).tolist())
        # The rows that this direction fits perfectly no longer hold any other back.
        gains = constraints @ direction
        constraints = constraints[gains <= ROUNDING * gains.max()]
    return sorted(separated)


def _separating_direction(constraints: Array, costs: Array) -> Array | None:
    """The cheapest direction that worsens no row and improves some, if there is one."""
    from scipy import optimize, sparse

    rows = sparse.csr_array(np.vstack([constraints, constraints.sum(axis=0)]))
    least = np.append(np.zeros(len(constraints)), len(constraints))
    # The direction is a difference of two non-negative parts, whose sum is its size.
    found = optimize.linprog(np.tile(costs, 2), A_ub=sparse.hstack([-rows, rows]), b_ub=-least)
    if not found.success:
        return None
    direction = found.x[: len(costs)] - found.x[len(costs) :]
    gains = constraints @ direction
    # The solver's tolerance would let a slight overlap pass for separation.
    return direction if gains.max() > 0 and gains.min() >= -ROUNDING * gains.max() else None
