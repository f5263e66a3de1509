import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sap_cli.stats.fit import Fit
from sap_cli.stats.glm.least_squares import least_squares
from sap_cli.stats.imputation.pooling import FITS_KEPT, Fits, Pool, least_squares_of_many

ONE = np.ones(1)


def pooled(estimates, covariances, df=None):
    pool = Pool()
    for estimate, covariance in zip(estimates, covariances, strict=True):
        pool.add(Fits(np.array(estimate, float, ndmin=2), Fit(np.empty(0), np.array(covariance, float, ndmin=2), df)))
    return pool.pooled()


@pytest.mark.parametrize(
    ("complete_df", "df", "fraction"), [(40, 7.4328453996, 0.5935662824), (None, 12.1368427646, 0.5636107283)]
)
def test_rubins_rules_agree_with_mice(complete_df, df, fraction):
    # R: mice::pool.scalar(Q, U, n = 43, k = 3), and the same with no n.
    fit = pooled([1.2, 0.7, 1.9, 1.1], [0.30, 0.35, 0.28, 0.33], complete_df)
    estimate = fit.estimate(ONE, 0.05)
    assert (estimate.value, estimate.se**2, estimate.df) == approx((1.225, 0.6264583333, df))
    assert fit.missing_information(ONE) == approx(fraction)
    assert fit.monte_carlo_error(ONE) == approx(stats.sem([1.2, 0.7, 1.9, 1.1]))
    assert fit.joint_test(np.eye(1)).p == approx(estimate.p)


def test_the_multivariate_wald_test_worked_by_hand():
    # B = diag(2/3, 2/3) and W = I, so r = 5/4 × 2/3 = 5/6. D1 = (4 + 1) / 2 / (11/6) = 15/11.
    # t = 2 × 3 = 6, so df = 4 + 2 × (1 + (2/3) / (5/6))² = 10.48.
    test = pooled([[3, 1], [1, 1], [2, 2], [2, 0]], [np.eye(2)] * 4).joint_test(np.eye(2))
    assert (test.value, test.df, test.p) == approx((15 / 11, 2, stats.f.sf(15 / 11, 2, 10.48)))


def test_equal_fits_pool_to_themselves_and_few_are_kept():
    fit = pooled([1e9 + 0.1] * 50, [4] * 50, 30)
    estimate = fit.estimate(ONE, 0.05)
    assert (estimate.value, estimate.se, estimate.df, fit.missing_information(ONE)) == (1e9 + 0.1, 2, 30, 0)
    assert len(fit.fits) == FITS_KEPT


def test_one_product_gives_what_separate_fits_do():
    random = np.random.default_rng(1)
    design, outcomes = random.normal(size=(20, 3)), random.normal(size=(5, 20))
    separate, together = (
        [least_squares(design, outcome) for outcome in outcomes],
        least_squares_of_many(design, outcomes),
    )
    assert together.estimates == approx(np.array([fit.coefficients for fit in separate]))
    assert together.fit.covariance == approx(np.mean([fit.covariance for fit in separate], axis=0))
