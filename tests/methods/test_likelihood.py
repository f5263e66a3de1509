"""Logistic, count and ordinal models through whole plans.

expected.R prints the values from R whose call a test does not give.
"""

import math

import numpy as np
import pandas as pd
import pytest

from tests.support import SAMPLE_DATA, one

OUTCOMES = {
    "logistic": "type: binary, value: y > CUT",
    "poisson": "type: count, value: y",
    "negative_binomial": "type: count, value: y",
    "ordinal": "type: ordinal, value: grade, levels: [0, 1, 2, 3]",
}


def plan(method, options="", outcome="", cut=0, section="primary"):
    keys = OUTCOMES[method].replace("CUT", str(cut))
    return (
        f"outcomes:\n  o: {{{keys}, {outcome}}}\n{section}:\n  - {{id: a, outcome: o, method: {method}, {options}}}\n"
    )


def effect(result, **key):
    statistic = "odds_ratio" if result.method in ("logistic", "ordinal") else "rate_ratio"
    return one(result, statistic, **{"arm": "B"} | key)


def log_effect(result, **key):
    row = effect(result, **key)
    return math.log(row.value), row.se


def small(control, active, **columns):
    y = [*control, *active]
    arm = ["A"] * len(control) + ["B"] * len(active)
    return pd.DataFrame({"id": range(len(y)), "arm": arm, "y": y, "grade": np.minimum(y, 3), **columns})


@pytest.fixture
def cgd():
    data = pd.read_csv(SAMPLE_DATA / "cgd" / "cgd.csv")
    arm = data["treat"].map({"placebo": "A", "interferon": "B"})
    return data.assign(arm=arm, y=data["infections"], grade=data["infections"].clip(upper=3))


@pytest.fixture
def epil(folder):
    """Runs a model of all four periods, on shuffled rows. Sites and courses are made up, from the baseline count."""
    data = pd.read_csv(SAMPLE_DATA / "epil" / "epil.csv").sample(frac=1, random_state=1)
    data = data.assign(arm=data["trt"].map({"placebo": "A", "progabide": "B"}), y=data["seizures"])
    data = data.assign(grade=np.digitize(data["y"], [3, 6]), site=data["base"] // 12, rater=data.index % 7)
    data = data.assign(course=data["site"].where(data["arm"] == "B"), region=data["site"] // 3)
    head = "data:\n  visits: {file: visits.csv}\n  subjects: {from: visits, id: id}\n"
    head += "arms: {variable: arm, levels: [A, B], control: A}\n"

    def run(method, options):
        text = plan(method, f"visit_interactions: [], {options}", "table: visits, visit: period", cut=4)
        return folder.run(head + text, visits=data)["a"]

    return run


@pytest.mark.parametrize("scale", [1, 1e7])
@pytest.mark.parametrize(
    ("method", "outcome", "expected"),
    [
        ("logistic", "", (-1.14393094, 0.39804237)),  # glm
        ("poisson", "exposure: futime", (-1.07369353, 0.26061195)),  # glm
        ("negative_binomial", "exposure: futime", (-1.04296976, 0.30925832)),  # glmmTMB
        ("ordinal", "", (-1.15280959, 0.39050176)),  # ordinal::clm
    ],
)
def test_plain_fits_agree_with_r_whatever_the_scale(folder, cgd, method, outcome, expected, scale):
    data = cgd.assign(age=(cgd["age"] + 50) * scale).sample(frac=1, random_state=2)
    result = folder.run(plan(method, "covariates: [age]", outcome), subjects=data)["a"]
    assert log_effect(result) == pytest.approx(expected, abs=2e-5)
    if method == "negative_binomial":
        assert one(result, "dispersion").value == pytest.approx(1.23165172, rel=1e-4)


def test_standardised_risk_difference(folder, cgd):
    # glm's mean predictions, and the delta method by numDeriv::grad.
    result = folder.run(plan("logistic", "covariates: [age], alpha: 0.1"), subjects=cgd)["a"]
    row = one(result, "risk_difference", arm="B")
    assert (row.value, row.se) == pytest.approx((-0.244316148, 0.080138918), abs=1e-7)
    assert row.upper == pytest.approx(row.value + 1.644854 * row.se)


@pytest.mark.parametrize(
    ("method", "options", "expected", "variances"),
    [
        # lme4::glmer with nAGQ = 40 and 3, and ordinal::clmm with nAGQ = 30.
        ("logistic", "random: [participant]", (-0.8429778, 0.9167838), {"participant": 8.8417574}),
        ("logistic", "random: [participant], quadrature: 3", (-0.8003164, 0.8512222), {"participant": 7.4151967}),
        ("ordinal", "random: [participant]", (-0.7617588, 0.7781485), {"participant": 7.0546226}),
        # glmmTMB, which is Laplace.
        (
            "negative_binomial",
            "random: [participant], quadrature: 1",
            (-0.2894619, 0.253091),
            {"participant": 0.841366},
        ),
        (
            "poisson",
            "random: [site, participant], quadrature: 1",
            (-0.3398581, 0.1743828),
            {"participant": 0.3153685, "site": 0.769465},
        ),
        (
            "poisson",
            "random: [participant, {group: course, arm: B}], quadrature: 1",
            (0.0724686, 0.4114074),
            {"participant": 0.6108719, "course": 0.7808993},
        ),
    ],
)
def test_mixed_fits_agree_with_r(epil, method, options, expected, variances):
    result = epil(method, options)
    assert log_effect(result) == pytest.approx(expected, abs=2e-4)
    assert {row.variable: row.value for row in result.select("variance")} == pytest.approx(variances, rel=1e-3)
    latent = [variance / (variance + math.pi**2 / 3) for variance in variances.values()]
    iccs = [row.value for row in result.select("icc")]
    assert iccs == pytest.approx(latent if method in ("logistic", "ordinal") else [], rel=1e-3)


def test_each_arm_may_have_its_own_variance(epil):
    result = epil("poisson", "random: [participant, {group: site, arm: A}, {group: site, arm: B}]")
    assert not result.failures
    assert len({one(result, "variance", variable="site", arm=arm).value for arm in "AB"}) == 2


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("random: [participant, rater]", "participant and rater are crossed"),
        ("random: [participant, site, region]", "three levels"),
        ("random: [participant, id]", "same clusters"),
        ("random: [participant, trt]", "trt cannot be estimated: the fixed terms"),
    ],
)
def test_structures_that_cannot_be_fitted_are_named(epil, options, reason):
    result = epil("poisson", options)
    assert reason in result.failures[0]
    assert effect(result).value is None


@pytest.mark.parametrize("method", OUTCOMES)
def test_identical_centres_have_a_variance_of_zero(folder, method):
    data = small([0, 0, 1, 9] * 5, [0, 1, 2, 7] * 5, centre=np.arange(40) // 4 % 5)
    plain, mixed = (folder.run(plan(method, keys), subjects=data)["a"] for keys in ("", "random: [centre]"))
    assert one(mixed, "variance", variable="centre").value == 0
    assert "The variance of centre is estimated as zero." in mixed.notes
    assert log_effect(mixed) == pytest.approx(log_effect(plain), abs=1e-5)


def test_binary_clusters_of_one_identify_no_variance(folder, cgd):
    assert "never varies within" in folder.run(plan("logistic", "random: [id]"), subjects=cgd)["a"].failures[0]


def test_no_overdispersion_is_poisson(folder):
    # By hand: the rates are 10/4 and 6/4, and the variance of their log ratio is 1/10 + 1/6.
    result = folder.run(plan("negative_binomial"), subjects=small([2, 3, 2, 3], [1, 2, 1, 2]))["a"]
    assert log_effect(result) == pytest.approx((math.log(0.6), math.sqrt(1 / 10 + 1 / 6)))
    assert one(result, "dispersion").value is None
    assert not result.failures
    assert any("no overdispersion" in note for note in result.notes)


def test_ordinal_levels_that_nobody_has(folder):
    # By hand: with two levels in use, the odds ratio is (3/1) / (2/3).
    result = folder.run(plan("ordinal"), subjects=small([0, 0, 0, 2, 2], [0, 2, 2, 2]))["a"]
    assert log_effect(result) == pytest.approx((math.log(4.5), math.sqrt(1 / 3 + 1 + 1 / 2 + 1 / 3)))
    differences = {row.level: row.value for row in result.select("risk_difference")}
    assert differences == pytest.approx({"0": 0.35, "1": 0.35, "2": 0})


@pytest.mark.parametrize(
    ("method", "active", "reason"),
    [
        ("logistic", [0, 0, 0], "Arm B has no events"),
        ("logistic", [1, 1, 1], "Arm B has only events"),
        ("poisson", [0, 0, 0], "Arm B has no events"),
        ("negative_binomial", [0, 0, 0], "Arm B has no events"),
        ("ordinal", [0, 0, 0], "lowest level"),
        ("ordinal", [2, 2, 2], "highest level"),
        ("ordinal", [2, 3, 3], "no finite estimate for arm = B"),
    ],
)
def test_an_arm_with_no_finite_effect_is_named(folder, method, active, reason):
    row = effect(folder.run(plan(method), subjects=small([0, 1, 2, 0], active))["a"])
    assert row.value is None
    assert reason in row.note


@pytest.mark.parametrize("random", ["", "random: [centre]"])
@pytest.mark.parametrize("method", OUTCOMES)
def test_separation_in_a_covariate_is_named(folder, cgd, method, random):
    data = cgd.assign(dose=np.where((cgd["y"] == 0) & (cgd["id"] % 9 == 0), 1e6 + 1e4 * cgd["id"], 1e6))
    result = folder.run(plan(method, f"covariates: [age, dose], {random}"), subjects=data)["a"]
    assert result.failures == ["Separation: there is no finite estimate for dose."]


def test_firth_stands_in_as_a_fallback(folder):
    # By hand: in a 2 × 2 table, Firth's estimate adds a half to each cell.
    data = small([1] * 6 + [0] * 14, [0] * 20)
    result = folder.run(plan("logistic", "fallback: [{firth: true}]"), subjects=data)["a"]
    assert result.fallback == 0
    assert effect(result).value == pytest.approx(0.5 / 20.5 / (6.5 / 14.5))


def test_firth_needs_some_event(folder):
    result = folder.run(plan("logistic", "firth: true"), subjects=small([0] * 9, [0] * 5))["a"]
    assert effect(result).value is None


def test_firth_in_subgroups(folder):
    data = small([1, 1, 0, 0, 1, 0, 0, 0], [0, 0, 0, 0, 1, 1, 1, 0], sex=list("FFFFMMMM" * 2))
    result = folder.run(plan("logistic", "firth: true, by: [sex]", section="subgroup"), subjects=data)["a"]
    ratios = [effect(result, variable="sex", level=level).value for level in "FM"]
    assert ratios == pytest.approx([0.5 / 4.5, (3.5 / 1.5) ** 2])


def test_a_mixed_model_in_subgroups_does_not_depend_on_the_control(folder, cgd):
    text = plan("negative_binomial", "random: [centre], by: [inherit]", section="subgroup")
    first, swapped = (
        folder.run(text, subjects=data)["a"] for data in (cgd, cgd.assign(arm=cgd["arm"].map({"A": "B", "B": "A"})))
    )
    tests = [one(result, "interaction", variable="inherit").value for result in (first, swapped)]
    ratios = [effect(result, variable="inherit", level="autosomal").value for result in (first, swapped)]
    assert tests[0] == pytest.approx(tests[1], abs=1e-4)
    assert ratios[0] * ratios[1] == pytest.approx(1, abs=1e-4)
