"""Worked by hand; the normal scores are R's qnorm(ppoints(3, a = 3/8))."""

import numpy as np
import pytest

from sap_cli.stats.basic.distribution import box, histogram, normal_scores


def test_whiskers_stop_at_the_last_value_inside_the_fence():
    # The quartiles are 2.5 and 6.5, so the upper fence is 12.5.
    found = box(np.array([1, 2, 3, 4, 5, 6, 7, 13.0]))
    assert found == {"quartiles": [2.5, 4.5, 6.5], "whiskers": [1, 7], "outliers": [13]}


def test_bins_of_whole_numbers_are_equally_full():
    flat = np.arange(32.0)
    found = histogram(flat[:12], flat)
    assert found["edges"] == [-0.5, 5.5, 11.5, 17.5, 23.5, 29.5, 35.5]
    assert found["percent"] == [50, 50, 0, 0, 0, 0]


@pytest.mark.parametrize("values", [[0.1, 0.25, 0.7], [0.5, 0.5], [3.0]])
def test_a_histogram_holds_every_value(values):
    assert sum(histogram(np.array(values), np.array(values))["percent"]) == pytest.approx(100)


def test_normal_scores_are_bloms():
    found = normal_scores(np.array([3.0, 1, 2]))
    assert found["quantile"] == pytest.approx([-0.8694238, 0, 0.8694238])
    assert found["value"] == [1, 2, 3]
    assert found["expected"] == pytest.approx([1.1305762, 2, 2.8694238])
