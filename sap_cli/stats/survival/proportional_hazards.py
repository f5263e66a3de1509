"""Does an effect change with time? The score test and residuals of Grambsch and Therneau (1994)."""

import numpy as np

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Array, Estimate, chi_square_test
from sap_cli.stats.survival.life_table import just_before, life_table
from sap_cli.stats.survival.risk_sets import PartialLikelihood


def drift_tests(point: PartialLikelihood, design: Array, time: Array, terms: list[list[int]]) -> list[Estimate]:
    """For each group of columns, test adding their products with g(t) = 1 - S(t-), the pooled Kaplan-Meier curve."""
    sets = point.sets
    table = life_table(time, sets.event)
    clock = 1 - just_before(table.survival, 1)[np.searchsorted(table.time, sets.time)][sets.set_of_event]
    clock -= clock.mean()
    score = clock @ (design[sets.who_failed] - point.means(design))
    constant, mixed, drifting = (point.information(design, clock**power) for power in range(3))
    variance = drifting - mixed @ np.linalg.solve(constant, mixed)
    size = np.sqrt(np.diag(constant))
    if np.linalg.eigvalsh(variance / np.outer(size, size))[0] < 1e-10:
        raise NotEstimable("There are too few distinct event times to test proportional hazards.")
    return [
        chi_square_test(score[term] @ np.linalg.solve(variance[np.ix_(term, term)], score[term]), len(term))
        for term in terms
    ]


def scaled_schoenfeld(point: PartialLikelihood, design: Array) -> Array:
    """One row for each event. Added to the coefficients, they scatter about each coefficient's value at that time."""
    residuals = design[point.sets.who_failed] - point.means(design)
    return len(residuals) * np.linalg.solve(point.information(design), residuals.T).T
