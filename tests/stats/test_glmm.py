import numpy as np
import pytest
from scipy import special, stats

from sap_cli.stats.glm.families import Bernoulli, NegativeBinomial, Poisson, ProportionalOdds
from sap_cli.stats.glm.likelihood import Likelihood
from sap_cli.stats.mixed import glmm
from sap_cli.stats.mixed.nesting import nest

RANDOM = np.random.default_rng(3)
ROWS = 90
# Synthetic, unsorted, with some clusters of one row, and with a quarter of people in no course.
PERSON = RANDOM.integers(36, size=ROWS)
GROUPS = {"person": PERSON, "course": PERSON % 4 - 1}
DESIGN = np.column_stack([np.ones(ROWS), RANDOM.normal(size=ROWS)])
COUNTS = RANDOM.poisson(np.exp(RANDOM.normal(size=36)[PERSON] + PERSON % 4 / 2 - 0.5)).astype(float)
FAMILIES = [
    Bernoulli(np.sign(COUNTS)),
    ProportionalOdds(np.minimum(COUNTS, 3)),
    Poisson(COUNTS, np.ones(ROWS)),
    NegativeBinomial(COUNTS, np.ones(ROWS)),
]


@pytest.mark.parametrize("nodes", [1, 2, 7])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_gradient_is_that_of_the_approximation(family, nodes):
    plain = Likelihood(family, DESIGN)
    likelihood = glmm.MarginalLikelihood(plain, *nest(GROUPS), (nodes, nodes))
    at = np.append(plain.start, [1.3, 0.7])
    slopes = [(likelihood(at + step)[0] - likelihood(at - step)[0]) / 2e-5 for step in 1e-5 * np.eye(len(at))]
    assert likelihood(at)[1] == pytest.approx(slopes, abs=1e-5)


def test_nested_quadrature_agrees_with_sums_over_a_fine_grid():
    fit = glmm.fit_glmm(FAMILIES[2], DESIGN, GROUPS)
    assert min(fit.variances.values()) > 0.01
    grid = np.linspace(-8, 8, 201)
    log_weights = stats.norm.logpdf(grid) + np.log(grid[1] - grid[0])
    total = 0
    for course in np.unique(GROUPS["course"]):
        shifts = (
            grid * fit.variances["person"] ** 0.5 + grid[:, None] * (fit.variances["course"] * (course >= 0)) ** 0.5
        )
        given_course = log_weights.copy()
        for person in np.unique(PERSON[GROUPS["course"] == course]):
            own = np.flatnonzero(person == PERSON)
            densities = stats.poisson.logpmf(COUNTS[own], np.exp(shifts[..., None] + DESIGN[own] @ fit.coefficients))
            given_course += special.logsumexp(densities.sum(axis=-1) + log_weights, axis=1)
        total += special.logsumexp(given_course)
    assert fit.log_likelihood == pytest.approx(total, abs=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_row_order_units_and_blocks_change_nothing(family, monkeypatch):
    first = glmm.fit_glmm(family, DESIGN, {"person": PERSON})
    monkeypatch.setattr(glmm, "BLOCK_SIZE", 500)
    order, units = np.random.default_rng(1).permutation(ROWS), np.array([1, 1e7])
    second = glmm.fit_glmm(family.take(order), DESIGN[order] * units, {"person": 40 - PERSON[order]})
    assert second.coefficients * units == pytest.approx(first.coefficients, abs=1e-5)
    assert second.covariance * np.outer(units, units) == pytest.approx(first.covariance, abs=1e-5)
    assert second.variances == pytest.approx(first.variances, abs=1e-5)
