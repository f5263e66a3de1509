import numpy as np
import pytest
from scipy.special import ndtr

from sap_cli.stats.power.simulated_power import power, size_reaching


def test_limits_agree_with_r():
    """prop.test(correct = FALSE) in R 4.2.2; the standard error by hand."""
    assert list(vars(power(81, 100)).values()) == pytest.approx(
        [0.81, (0.81 * 0.19 / 100) ** 0.5, 0.7222115, 0.8748525]
    )
    assert (power(0, 50).lower, power(0, 50).upper) == pytest.approx((0, 0.0713476))
    assert (power(50, 50).lower, power(50, 50).upper) == pytest.approx((1 - 0.0713476, 1))


def test_interpolation_is_exact_for_a_z_test():
    """By hand: 4 (1.96 + 0.8416)^2 / 0.5^2 = 125.6 in all, for half a standard deviation."""
    sizes = [16, 64, 256]
    powers = ndtr(0.5 * np.sqrt(sizes) / 2 - 1.96).tolist()
    assert size_reaching(0.8, sizes, powers, 1000) == 126


def test_a_target_outside_the_curve():
    assert size_reaching(0.8, [4, 8], [0.1, 0.79], 100) is None
    assert size_reaching(0.8, [4, 8], [0.9, 1], 100) == 4
    assert size_reaching(0.9999, [4, 8], [0, 1], 100) == 8
