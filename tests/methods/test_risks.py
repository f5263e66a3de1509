"""Risk ratios and differences, standardised risks and rates, and each arm's limits, through whole plans.

expected_risks.R prints the values from R, and writes the synthetic trial of 24 centres that they are of.
"""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sap_cli.stats.basic.one_proportion import percent_limits
from sap_cli.stats.basic.two_proportions import Tables, miettinen_nurminen_ratio
from tests.support import one, sap

Z = 1.959963984540054
OUTCOMES = "outcomes:\n  o: {type: binary, value: y = 1}\n  c: {type: count, value: y}\n"


@pytest.fixture
def centres():
    return pd.read_csv(Path(__file__).parent / "synthetic" / "centres.csv")


def plan(options, outcome="o"):
    return f"{OUTCOMES}primary:\n  - {{id: a, outcome: {outcome}, {options}}}\n"


def table(control, active):
    """Each arm as (events, people)."""
    y = [int(person < events) for events, size in (control, active) for person in range(size)]
    return pd.DataFrame({"id": range(len(y)), "arm": ["A"] * control[1] + ["B"] * active[1], "y": y})


def on_own_scale(result, statistic, arm="B"):
    row = one(result, statistic, arm=arm)
    return [math.log(row.value) if statistic.endswith("ratio") else row.value, row.se]


@pytest.mark.parametrize("scale", [1, 1e6])
@pytest.mark.parametrize(
    ("method", "statistic", "expected"),
    [
        ("log_binomial", "risk_ratio", [-0.339634509, 0.12722326]),  # glm, binomial("log")
        ("identity_binomial", "risk_difference", [-0.0881182135, 0.0323385557]),  # glm, binomial("identity")
        ("modified_poisson", "risk_ratio", [-0.341835684, 0.127398631]),  # glm, poisson; sandwich::sandwich
    ],
)
def test_fixed_models_agree_with_r(folder, centres, method, statistic, expected, scale):
    data = centres.assign(age=centres["age"] * scale)
    result = folder.run(plan(f"method: {method}, covariates: [age]"), subjects=data)["a"]
    assert on_own_scale(result, statistic) == approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "statistic", "expected"),
    [
        ("log_binomial, quadrature: 1", "risk_ratio", [-0.34791884, 0.120804004, 0.168880456]),  # glmmTMB
        # The rest are likelihoods written out in R, and maximised by optim.
        ("identity_binomial, quadrature: 1", "risk_difference", [-0.0958942237, 0.0318426144, 0.0114121297]),
        ("modified_poisson", "risk_ratio", [-0.340562107, 0.113026932, 0.135591582]),
    ],
)
def test_random_centres_agree_with_r(folder, centres, options, statistic, expected):
    result = folder.run(plan(f"method: {options}, covariates: [age], random: [centre]"), subjects=centres)["a"]
    assert not result.failures
    variance = one(result, "variance", variable="centre").value
    assert [*on_own_scale(result, statistic), variance] == approx(expected, rel=1e-3)


def test_log_binomial_quadrature_settles_although_its_integrand_has_corners(folder, centres):
    """R: summation over a grid, with risks stopped at 1. The manual promises 0.5% for this model."""
    result = folder.run(plan("method: log_binomial, covariates: [age], random: [centre]"), subjects=centres)["a"]
    found = [*on_own_scale(result, "risk_ratio"), one(result, "variance", variable="centre").value]
    assert found == approx([-0.34605732, 0.120670243, 0.171149419], rel=5e-3)


@pytest.mark.parametrize("correction", ["kauermann_carroll", "mancl_derouen"])
def test_with_no_variance_between_centres_the_mixed_sandwich_is_the_clustered_one(folder, centres, correction):
    data = centres.assign(centre=centres["id"] % 23)
    options = f"method: modified_poisson, covariates: [age], correction: {correction}"
    mixed = folder.run(plan(f"{options}, random: [centre]"), subjects=data)["a"]
    clustered = folder.run(plan(f"{options}, cluster: centre"), subjects=data)["a"]
    assert one(mixed, "variance", variable="centre").value == 0
    assert on_own_scale(mixed, "risk_ratio") == approx(on_own_scale(clustered, "risk_ratio"))


def test_standardising_averages_over_random_intercepts(folder, centres):
    """R: summation over a grid, with numDeriv's gradients in the coefficients and the standard deviation."""
    options = "covariates: [age], random: [centre]"
    risks = folder.run(plan(f"method: logistic, {options}"), subjects=centres)["a"]
    assert on_own_scale(risks, "adjusted_risk", "A") == approx([0.305036999, 0.0337204431], rel=1e-4)
    assert on_own_scale(risks, "risk_difference") == approx([-0.088537846, 0.0318774899], rel=1e-4)
    assert on_own_scale(risks, "risk_ratio") == approx([-0.342846442, 0.124849521], rel=1e-4)
    rates = folder.run(plan(f"method: poisson, {options}", "c"), subjects=centres)["a"]
    assert on_own_scale(rates, "adjusted_rate") == approx([0.21644963, 0.0297326231], rel=1e-4)
    assert on_own_scale(rates, "rate_difference") == approx([-0.0878217411, 0.0385961203], rel=1e-4)


def test_centres_at_the_limit_count_in_standardised_risks(folder, centres):
    """R: glm on all rows, and the covariance of Ye and others written out."""
    y = centres["y"].mask(centres["centre"] == 1, 0).mask(centres["centre"] == 2, 1)
    data = centres.assign(y=y, centre="C" + centres["centre"].astype(str))
    options = "method: logistic, covariates: [age, centre], standardised_variance: robust"
    result = folder.run(plan(options), subjects=data)["a"]
    assert [one(result, "adjusted_risk", arm=arm).value for arm in "AB"] == approx([0.323952821, 0.236990405])
    assert one(result, "risk_difference", arm="B").se == approx(0.0293737785)


@pytest.mark.parametrize("method", ["log_binomial", "modified_poisson", "logistic"])
def test_without_covariates_the_risk_ratio_is_the_crude_one(folder, method):
    """By hand, with Katz's variance."""
    result = folder.run(plan(f"method: {method}"), subjects=table((20, 50), (9, 45)))["a"]
    assert on_own_scale(result, "risk_ratio") == approx([math.log(0.5), (1 / 20 - 1 / 50 + 1 / 9 - 1 / 45) ** 0.5])


def test_an_arm_s_adjusted_limits_are_on_the_logit_or_log_scale(folder):
    """By hand, for 2 events among 40."""
    data = table((20, 50), (2, 40))
    risk = one(folder.run(plan("method: logistic"), subjects=data)["a"], "adjusted_risk", arm="B")
    assert risk.lower / (1 - risk.lower) == approx(2 / 38 * math.exp(-Z * (1 / 2 + 1 / 38) ** 0.5))
    rate = one(folder.run(plan("method: poisson", "c"), subjects=data)["a"], "adjusted_rate", arm="B")
    assert (rate.lower, rate.p) == (approx(0.05 * math.exp(-Z / 2**0.5)), None)


@pytest.mark.parametrize("random", ["", "random: [centre], "])
@pytest.mark.parametrize("method", ["log_binomial", "identity_binomial"])
def test_a_risk_of_one_fails_and_starts_the_fallback(folder, centres, method, random):
    data = centres.assign(y=centres["y"].mask(centres["age"] > 62, 1))
    options = f"method: {method}, {random}covariates: [age]"
    result = folder.run(plan(options), subjects=data)["a"]
    assert "A fitted risk reaches" in result.failures[0]
    assert all(row.value is None for row in result.rows if row.versus)
    result = folder.run(plan(options + ", fallback: [{method: modified_poisson}]"), subjects=data)["a"]
    assert (result.fallback, result.failures) == (0, [])
    assert "The fitted risk is above 1" in " ".join(result.notes)


def test_a_centre_with_no_events_is_a_limit_of_the_log_link_and_a_boundary_of_the_identity(folder, centres):
    data = centres.assign(y=centres["y"].mask(centres["centre"] == 1, 0), first=centres["centre"] == 1)
    limiting = folder.run(plan("method: log_binomial, covariates: [first]"), subjects=data)["a"]
    without = folder.run(plan("method: log_binomial"), subjects=data[~data["first"]])["a"]
    assert on_own_scale(limiting, "risk_ratio") == approx(on_own_scale(without, "risk_ratio"))
    assert "limiting_estimate" in [concern.code for concern in limiting.concerns]
    failed = folder.run(plan("method: identity_binomial, covariates: [first]"), subjects=data)["a"]
    assert "A fitted risk reaches 0 or 1" in failed.failures[0]


@pytest.mark.parametrize("method", ["log_binomial", "identity_binomial", "modified_poisson"])
def test_an_arm_with_only_events_gives_no_number(folder, method):
    result = folder.run(plan(f"method: {method}"), subjects=table((10, 20), (20, 20)))["a"]
    assert result.failures == ["Arm B has only events."]


def test_an_imputed_risk_ratio_is_pooled_on_the_log_scale(folder, centres):
    """Without covariates, each completed data set gives both methods the crude ratio and Katz's variance."""
    data = centres.assign(y=centres["y"].mask(np.arange(720) % 7 == 0))
    missing = "missing: {method: multiple_imputation, imputations: 4}"
    ratios = [
        one(folder.run(plan(f"method: {method}, {missing}"), subjects=data)["a"], "risk_ratio", arm="B")
        for method in ("logistic", "log_binomial")
    ]
    standardised, modelled = ([row.value, row.se, row.df, row.lower, row.p] for row in ratios)
    assert standardised == approx(modelled, rel=1e-5)


@pytest.mark.parametrize("other", ["random: [centre]", "cluster: centre", "firth: true"])
def test_the_robust_variance_needs_a_plain_fit(folder, centres, other):
    faults = folder.faults(plan(f"method: logistic, standardised_variance: robust, {other}"), subjects=centres)
    assert "standardised_variance" in faults


@pytest.mark.parametrize(
    ("interval", "expected"),
    # R: binom.test(30, 65), and prop.test(30, 65, correct = FALSE).
    [("exact", [33.7020919, 58.9674926]), ("wilson", [34.5903341, 58.1466007])],
)
def test_each_arm_s_percentage_has_limits(folder, interval, expected):
    text = plan(f"method: proportions, arm_interval: {interval}")
    text += f"descriptive:\n  - {{id: d, variables: [{{count: y = 1, arm_interval: {interval}}}]}}\n"
    results = folder.run(text, subjects=table((30, 65), (0, 20)))
    for result in (results["a"], results["d"]):
        (control,), (active,) = (result.select("percent", arm=arm) for arm in "AB")
        assert [control.lower, control.upper, active.lower] == approx([*expected, 0])
    assert sap("run", folder.path / "plan.yaml", "--out", folder.path / "out").exit_code == 0
    report = (folder.path / "out" / "report.html").read_text(encoding="utf-8")
    assert report.count(f"46.2 ({expected[0]:.1f} to {expected[1]:.1f})") == 2


def test_exact_limits_at_the_ends():
    """By hand: the limit solves pⁿ = α/2."""
    assert percent_limits(20, 20, "exact", 0.05) == approx((100 * 0.025 ** (1 / 20), 100))
    assert percent_limits(0, 0, "exact", 0.05) == (None, None)


def test_only_a_count_takes_arm_interval(folder, centres):
    text = "descriptive:\n  - {id: d, variables: [{variable: age, arm_interval: exact}]}\n"
    assert "`arm_interval` is for a `count`" in folder.faults(text, subjects=centres)


@pytest.mark.parametrize(("size", "is_shown"), [(20, 0), (60, 1)])
def test_a_margin_on_the_risk_ratio_is_judged_when_everyone_has_the_event(folder, size, is_shown):
    """By hand: Miettinen and Nurminen's equation gives n / (n + z²N/(N − 1)), and its like above 1."""
    margin = "margin: {measure: risk_ratio, non_inferiority: 0.9, better: higher}"
    result = folder.run(plan(f"method: proportions, {margin}"), subjects=table((30, 30), (size, size)))["a"]
    ratio, allowance = one(result, "risk_ratio", arm="B"), Z**2 * (size + 30) / (size + 29)
    assert [ratio.value, ratio.lower, ratio.upper] == approx([1, size / (size + allowance), 1 + allowance / 30])
    assert (one(result, "non_inferior", arm="B").value, result.failures) == (is_shown, [])


def test_score_limits_of_a_ratio_agree_with_sas():
    """PROC FREQ, RELRISK(CL=SCORE), for 36/154 against 12/77, as the CAMIS project prints it."""
    ratio = miettinen_nurminen_ratio(Tables(*np.array([[36.0], [154], [12], [77]])), 0.05)
    assert [ratio.lower, ratio.upper] == approx([0.8482, 2.7322], abs=5e-5)
