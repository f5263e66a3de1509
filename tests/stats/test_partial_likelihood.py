"""The risk-set engine. All data are synthetic."""

import math

import numpy as np
import pytest
from pytest import approx

from sap_cli.faults import NotEstimable
from sap_cli.stats.fit import Separation
from sap_cli.stats.survival.cox import cox_regression
from sap_cli.stats.survival.fine_gray import fine_gray_regression
from sap_cli.stats.survival.frailty import frailty_regression
from sap_cli.stats.survival.risk_sets import RiskSets


def cox(design, time, event, efron=True):
    sets = RiskSets(np.array(time, float), np.array(event, float), np.zeros(len(time), int), efron)
    return cox_regression(np.array(design, float).reshape(len(time), -1), sets)


def trial(size=120):
    """Heavily tied, with eight clusters that differ."""
    random = np.random.default_rng(1)
    design, cluster = np.c_[np.arange(size) % 2, random.normal(size=size)], random.integers(8, size=size)
    time = np.floor(3 * random.exponential(np.exp(design @ [0.5, -0.4] + cluster / 4 - 1)))
    return design, time, random.choice(3, size, p=[0.2, 0.6, 0.2]), cluster


ENGINES = {
    "cox": lambda x, time, cause, cluster: cox_regression(x, RiskSets(time, 1.0 * (cause == 1), cluster % 2, True)),
    "frailty": lambda x, time, cause, cluster: frailty_regression(
        x, RiskSets(time, 1.0 * (cause == 1), cluster % 2, True), cluster, "centre"
    ),
    "fine_gray": lambda x, time, cause, _: fine_gray_regression(x, time, 1.0 * (cause == 1), 1.0 * (cause == 2)),
}


def test_three_people_by_hand():
    # With r the hazard ratio, the likelihood is r/(2r + 1) × 1/(r + 1), which peaks where 2r² = 1.
    fit, r = cox([1, 1, 0], [3, 0, 2], [0, 1, 1]), math.sqrt(0.5)
    assert fit.coefficients == approx([math.log(r)])
    assert 1 / fit.covariance[0, 0] == approx(2 * r / (2 * r + 1) ** 2 + r / (r + 1) ** 2)


def test_ties_by_hand():
    # Two of three fail together. Breslow: r/(r + 2)², so r = 2. Efron: r/((r + 2)(r + 3)/2), so r² = 6.
    data = [1, 0, 0], [1, 1, 2], [1, 1, 0]
    assert cox(*data, efron=False).coefficients == approx([math.log(2)])
    assert cox(*data, efron=True).coefficients == approx([math.log(6) / 2])


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_strata_and_heavy_ties_agree_with_statsmodels(ties):
    from statsmodels.duration.hazard_regression import PHReg

    design, time, cause, cluster = trial()
    theirs = PHReg(time + 1, design, cause == 1, strata=cluster, ties=ties).fit()
    ours = cox_regression(design, RiskSets(time, 1.0 * (cause == 1), cluster, ties == "efron"))
    assert ours.coefficients == approx(theirs.params)
    assert ours.covariance == approx(theirs.cov_params())


@pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)
def test_row_order_and_a_covariate_in_the_millions_change_nothing(engine):
    design, *rest = trial()
    order, unit = np.random.default_rng(2).permutation(len(design)), np.array([1, 1e6])
    plain, changed = engine(design, *rest), engine((design * unit + [0, 5e9])[order], *(part[order] for part in rest))
    assert changed.coefficients * unit == approx(plain.coefficients, rel=1e-5)
    assert changed.covariance * np.outer(unit, unit) == approx(plain.covariance, rel=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("kind", ["no events", "fails first", "orders the times"])
def test_a_monotone_likelihood_is_found_in_any_unit(kind, unit):
    design, time, cause, _ = trial()
    time, event = time + np.arange(len(time)) / 1000, cause == 1
    first = time == time[event].min()
    column = {"no events": cause == 0, "fails first": first, "orders the times": time}[kind]
    with pytest.raises(Separation) as separation:
        cox(np.c_[design, column * unit], time, event)
    assert separation.value.columns == [2]


def test_a_huge_but_finite_effect_is_estimated():
    # Only the second to fail is exposed: 1/(r + n - 1) × r/(r + n - 2) peaks at r² = (n - 1)(n - 2).
    n = 5000
    fit = cox(np.arange(n) == 1, np.arange(n), np.ones(n))
    assert fit.coefficients == approx([math.log((n - 1) * (n - 2)) / 2])


def test_an_outlier_is_not_mistaken_for_separation():
    # Someone censored, whose covariate makes their hazard vanish, leaves the fit as it is without them.
    design, time, cause, _ = trial()
    fit = cox(np.r_[design, [[0, -1e6]]], [*time, 99], [*(cause == 1), 0])
    assert fit.coefficients == approx(cox(design, time, cause == 1).coefficients)


def test_a_term_that_varies_only_before_the_first_event_is_named():
    with pytest.raises(NotEstimable, match="Aliased"):
        cox([[0, 1], [1, 0], [0, 0], [1, 0]], [1, 2, 3, 4], [0, 1, 1, 1])


def test_sparse_and_whole_designs_give_the_same_frailty(monkeypatch):
    whole = ENGINES["frailty"](*trial())
    monkeypatch.setattr("sap_cli.stats.survival.frailty.SPARSE_FROM", 0)
    fit = ENGINES["frailty"](*trial())
    assert whole.variances["centre"] > 0
    assert fit.variances == approx(whole.variances)
    assert fit.covariance == approx(whole.covariance)


def test_single_person_clusters_give_the_laplace_maximum():
    # The integrated likelihood is written out again here, with a loop over risk sets and a general optimiser.
    from scipy.optimize import minimize

    random = np.random.default_rng(3)
    cluster = np.r_[np.arange(6), np.repeat([6, 7, 8], 6)]
    arm, time = np.arange(24) % 2, random.exponential(np.exp(2 * (cluster % 3)))
    full = np.c_[arm, np.eye(9)[cluster]]

    def pieces(effects, variance):
        value, information = effects[1:] @ effects[1:] / (2 * variance), np.zeros((10, 10))
        for person in range(24):
            rows = full[time >= time[person]]
            risk = np.exp(rows @ effects)
            value += np.log(risk.sum()) - full[person] @ effects
            information += np.cov(rows.T, aweights=risk, ddof=0)
        return value, np.linalg.slogdet(np.eye(9) + variance * information[1:, 1:])[1] / 2

    def laplace(variance):
        effects = minimize(lambda effects: pieces(effects, variance)[0], np.zeros(10)).x
        return -sum(pieces(effects, variance)), effects[0]

    fit = frailty_regression(full[:, :1], RiskSets(time, np.ones(24), np.zeros(24, int)), cluster, "centre")
    variance = fit.variances["centre"]
    assert (fit.log_likelihood, fit.coefficients[0]) == approx(laplace(variance), abs=1e-4)
    assert fit.log_likelihood > max(laplace(variance * 0.9)[0], laplace(variance * 1.1)[0])
