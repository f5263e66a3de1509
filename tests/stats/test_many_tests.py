import numpy as np
import pytest
from scipy.stats import fisher_exact, mannwhitneyu

from sap_cli.stats.power.many_tests import fisher, rank_sum

OUT = np.inf


def test_fisher_agrees_with_r():
    """fisher.test(rbind(c(x1, n1 - x1), c(x0, n0 - x0)))$p.value in R 4.2.2."""
    tables = np.array([(3, 4, 1, 4), (30, 97, 17, 100), (0, 10, 5, 10), (2, 9, 7, 9), (100, 100, 0, 100)])
    expected = [0.485714285714286, 0.0292946510194374, 0.0325077399380805, 0.0566844919786096, 2.20876069319949e-59]
    assert fisher(*tables.T) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("most", [5, 120, 5000])
def test_fisher_agrees_with_scipy_with_equal_unequal_and_empty_arms(most):
    random = np.random.default_rng(most)
    n1 = random.integers(most, size=120)
    n0 = np.where(random.random(120) < 0.5, n1, random.integers(most, size=120))
    x1, x0 = random.binomial([n1, n0], random.random(120))
    expected = [fisher_exact([[a, m - a], [b, n - b]]).pvalue for a, m, b, n in zip(x1, n1, x0, n0, strict=True)]
    assert fisher(x1, n1, x0, n0) == pytest.approx(expected, rel=1e-8, abs=0)


def test_rank_sum_agrees_with_r_on_ties():
    """wilcox.test(c(0, 0, .5, .5, 1, 2), c(.5, 1, 1, 2, 3), exact = FALSE) in R 4.2.2."""
    u, p = rank_sum(np.array([[0.5, 0, 2, 0.5, 1, 0]]), np.array([[3, OUT, 1, 0.5, 1, 2]]))
    assert (u[0], p[0]) == pytest.approx((6.5, 0.134923551986924), rel=1e-12)


@pytest.mark.parametrize("distinct", [2, 10, 10**9])
def test_rank_sum_agrees_with_scipy_with_ties_and_people_left_out(distinct):
    random = np.random.default_rng(distinct)
    active, control = (random.integers(distinct, size=(60, size)) / 7 for size in (30, 41))
    for arm in (active, control):
        arm[random.random(arm.shape) < 0.2] = OUT
    expected = [mannwhitneyu(a[a < OUT], c[c < OUT], method="asymptotic") for a, c in zip(active, control, strict=True)]
    assert np.transpose(rank_sum(active, control)) == pytest.approx(np.array(expected), rel=1e-10)


def test_rank_sum_is_one_where_nothing_tells_the_arms_apart():
    active, control = np.array([[1, 1], [OUT, OUT], [OUT, OUT]]), np.array([[1, OUT], [1, 2], [OUT, OUT]])
    assert rank_sum(active, control)[1].tolist() == [1, 1, 1]
