import numpy as np
import pytest

from sap_cli.stats.fit import Separation
from sap_cli.stats.glm.families import Bernoulli, NegativeBinomial, Poisson, ProportionalOdds
from sap_cli.stats.glm.likelihood import fit_likelihood


def design(*columns):
    return np.column_stack([np.ones(len(columns[0])), *(column - np.mean(column) for column in columns)])


def guilty(family, matrix):
    with pytest.raises(Separation) as caught:
        fit_likelihood(family, matrix)
    return [column for column in caught.value.columns if column]


@pytest.mark.parametrize("scale", [1e-8, 1, 1e9])
@pytest.mark.parametrize("family", [Bernoulli, ProportionalOdds])
def test_complete_separation_at_any_scale(family, scale):
    x = np.arange(40.0)
    assert guilty(family(1.0 * (x > 12)), design(x % 2, x * scale)) == [2]


def test_separation_by_two_columns_together():
    a, b = np.random.default_rng(0).normal(size=(2, 60))
    assert guilty(Bernoulli(1.0 * (a > b)), design(a, b)) == [1, 2]


@pytest.mark.parametrize("family", [Poisson, NegativeBinomial])
def test_every_centre_without_events_is_named(family):
    centre = np.arange(40) % 4
    counts = np.arange(40.0) % 7 * (centre % 2 == 0)
    assert guilty(family(counts, np.ones(40)), design(centre == 1, centre == 2, centre == 3)) == [1, 3]


def test_a_huge_finite_effect_is_estimated():
    # By hand: one exception in each arm of 20,000 gives odds of 1/19,999 and 19,999.
    arm = np.arange(40_000.0) % 2
    outcome = np.concatenate([[1, 0], arm[2:]])
    assert fit_likelihood(Bernoulli(outcome), design(arm)).coefficients[1] == pytest.approx(2 * np.log(19_999))


def test_the_slightest_overlap_is_not_separation():
    x = np.append(np.arange(-20.0, 21), [0.0001])
    outcome = 1.0 * (x >= 0)
    outcome[-1] = 0
    fit = fit_likelihood(Bernoulli(outcome), design(x))
    assert 5 < fit.coefficients[1] < 20
