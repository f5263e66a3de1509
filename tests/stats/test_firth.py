import numpy as np
import pytest
from scipy import optimize, special, stats

from sap_cli.stats.glm.firth import fit_firth


@pytest.mark.parametrize("alpha", [0.05, 0.01])
def test_limits_and_p_agree_with_a_direct_search_of_heinze_and_schempers_profile(alpha):
    random = np.random.default_rng(4)
    design = np.column_stack([np.ones(40), np.arange(40) % 2, random.normal(size=40)])
    outcome = (random.random(40) < 0.4) * (1 - design[:, 1])

    def deviance(effect, others):
        risks = special.expit(design @ [others[0], effect, others[1]])
        penalty = np.linalg.slogdet(design.T * risks * (1 - risks) @ design)[1]
        return -2 * np.log(np.where(outcome, risks, 1 - risks)).sum() - penalty

    def profile(effect):
        return optimize.minimize(lambda others: deviance(effect, others), [0, 0]).fun

    found = fit_firth(design * [1, 1, 1e6], outcome).estimate(np.array([0.0, 1, 0]), alpha)
    best = optimize.minimize_scalar(profile, bounds=(-8, 0))
    assert found.value == pytest.approx(best.x, abs=1e-4)
    assert found.lower < found.value < found.upper
    assert [stats.chi2.sf(profile(effect) - best.fun, 1) for effect in (found.lower, found.upper, 0)] == pytest.approx(
        [alpha, alpha, found.p], rel=1e-5
    )
