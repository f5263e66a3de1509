"""Expected values are from rpact::getDesignGroupSequential(alpha, sided = 2, informationRates, typeOfDesign) in R.

A threshold is twice its `stageLevels`, and the alpha spent is its `alphaSpent`. The types are OF, P, asOF, asP and HP.
"""

import numpy as np
import pytest

from sap_cli.stats.power.boundaries import alpha_spent, thresholds, z_value

FRACTIONS = [0.15, 0.4, 0.5, 0.85, 1]
# rpact's Haybittle-Peto boundary stops early at z = 3.
AT_THREE = 0.0026997961
RPACT = {
    ("obrien_fleming", 0.05): [1.4409267e-07, 0.0012772191, 0.0039642243, 0.027131408, 0.041632927],
    ("obrien_fleming", 0.02): [7.4035977e-10, 0.00016291566, 0.00074504028, 0.0096942931, 0.01709405],
    ("pocock", 0.05): [0.015536936] * 5,
    ("pocock", 0.02): [0.0058209177] * 5,
    ("obrien_fleming_spending", 0.05): [1.4307316e-08, 0.00078829789, 0.0028027869, 0.029077925, 0.04108093],
    ("obrien_fleming_spending", 0.02): [5.8315575e-11, 9.2924502e-05, 0.00050918617, 0.010229196, 0.016896291],
    ("pocock_spending", 0.05): [0.011465913, 0.017154496, 0.012629295, 0.020986696, 0.016749594],
    ("pocock_spending", 0.02): [0.0045863654, 0.0066164561, 0.0045655872, 0.0077492499, 0.0058782429],
    ("haybittle_peto", 0.05): [*[AT_THREE] * 4, 0.046244544],
    ("haybittle_peto", 0.02): [*[AT_THREE] * 4, 0.014895148],
}
BOUNDARIES = sorted({boundary for boundary, _ in RPACT})


@pytest.mark.parametrize(("boundary", "alpha"), RPACT)
def test_thresholds_agree_with_rpact(boundary, alpha):
    assert thresholds(boundary, FRACTIONS, alpha, AT_THREE) == pytest.approx(RPACT[boundary, alpha], rel=2e-5)


def test_alpha_spent_agrees_with_rpact():
    expected = [1.4409267e-07, 0.00127728339, 0.00437344239, 0.0288685029, 0.04999999]
    assert alpha_spent(FRACTIONS, RPACT["obrien_fleming", 0.05]) == pytest.approx(expected, rel=1e-6)


def test_ten_looks_give_rpacts_pocock_constant():
    threshold = thresholds("pocock", np.arange(1, 11) / 10, 0.05, 0.001)[0]
    assert z_value(threshold) == pytest.approx(2.55501277, rel=1e-6)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_single_look_spends_all_of_alpha(boundary):
    assert thresholds(boundary, [1], 0.03, 0.001) == pytest.approx([0.03])


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("fractions", [[0.001, 0.02, 0.999, 1], list(np.arange(1, 26) / 25)], ids=["extreme", "many"])
def test_simulated_trials_cross_with_chance_alpha(boundary, fractions):
    trials = 50_000
    steps = np.random.default_rng(1).normal(size=(trials, len(fractions))) * np.sqrt(np.diff(fractions, prepend=0))
    z = np.abs(steps.cumsum(axis=1)) / np.sqrt(fractions)
    critical = [z_value(threshold) for threshold in thresholds(boundary, fractions, 0.1, 0.001)]
    assert (z > critical).any(axis=1).mean() == pytest.approx(0.1, abs=4 * np.sqrt(0.1 * 0.9 / trials))
