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
    survival_before = just_before(table.survival, 1)[np.searchsorted(table.time, sets.time)]
    g = 1 - survival_before[sets.set_of_event]
    g -= g.mean()
    schoenfeld = design[sets.who_failed] - point.means(design)
    score = g @ schoenfeld
    # The blocks of the information: for the terms, between them and their products with g, and for the products.
    of_terms, between, of_products = (point.information(design, g**power) for power in range(3))
    variance = of_products - between @ np.linalg.solve(of_terms, between)
    size = np.sqrt(np.diag(of_terms))
    if np.linalg.eigvalsh(variance / np.outer(size, size))[0] < 1e-10:
        raise NotEstimable("There are too few distinct event times to test proportional hazards.")
    tests = []
    for term in terms:
        statistic = score[term] @ np.linalg.solve(variance[np.ix_(term, term)], score[term])
        tests.append(chi_square_test(statistic, len(term)))
    return tests


def scaled_schoenfeld(point: PartialLikelihood, design: Array) -> Array:
    """Scaled Schoenfeld residuals (Grambsch and Therneau 1994), a row for each event.

    Added to the coefficients, they scatter about each coefficient's value at that time.
    """
    residuals = design[point.sets.who_failed] - point.means(design)
    return len(residuals) * np.linalg.solve(point.information(design), residuals.T).T
