"""`mmrm` and `linear_mixed` on Beat the Blues, with synthetic clusters and cluster effects laid over it.

expected.R prints the values from R whose call a test does not give.
"""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import SAMPLE_DATA, one

VISITS = ["bdi_2m", "bdi_3m", "bdi_5m", "bdi_8m"]
OUTCOMES = """
outcomes:
  bdi: {type: continuous, baseline: bdi_pre, visits: {2: bdi_2m, 3: bdi_3m, 5: bdi_5m, 8: bdi_8m}}
"""
ONE_ARM = "{group: course, arm: B}"


@pytest.fixture
def people():
    people = pd.read_csv(SAMPLE_DATA / "btheb" / "btheb.csv")
    row = people.index
    people = people.assign(arm=np.where(people["treatment"] == "TAU", "A", "B"), third=row % 3)
    people = people.assign(site=row // 20, course=row // 5, rater=row % 7)
    shift = 3 * (people["site"] % 3) + 2 * (people["course"] % 4) + 2 * people["rater"]
    return people.assign(**{visit: people[visit] + shift for visit in VISITS})


def run(folder, people, options, role="primary"):
    return folder.run(f"{OUTCOMES}{role}:\n  - {{id: a, outcome: bdi, {options}}}\n", subjects=people)["a"]


def effect(result, visit=""):
    row = one(result, "mean_difference", arm="B", visit=visit)
    return row.value, row.se, row.df


@pytest.mark.parametrize(
    ("random", "expected", "variances"),
    [
        (ONE_ARM, (-1.732711078, 2.053266670, 55.70428), {"participant": 84.554103, "course": 3.769213}),
        ("site, course", (-1.884611244, 1.930695741, 92.52645), {"course": 5.600875, "site": 11.72484}),
        ("course, rater", (-2.233839511, 1.776170047, 84.13996), {"course": 16.149206, "rater": 17.50657}),
    ],
    ids=["one arm", "nested", "crossed"],
)
def test_random_intercepts_agree_with_lmertest(folder, people, random, expected, variances):
    result = run(folder, people, f"method: linear_mixed, random: [participant, {random}], visit_interactions: []")
    assert effect(result) == approx(expected, rel=1e-5)
    assert {name: one(result, "variance", variable=name).value for name in variances} == approx(variances, rel=1e-4)
    total = sum(row.value for row in result.select("variance"))
    assert one(result, "icc", variable="course").value == approx(variances["course"] / total, rel=1e-4)


def test_clusters_on_top_of_an_unstructured_model_agree_with_nlme(folder, people):
    """lme, with corSymm and varIdent."""
    result = run(folder, people, f"method: mmrm, random: [{ONE_ARM}], visit_interactions: []")
    assert effect(result)[:2] == approx((-1.626701455, 2.040053969), rel=1e-4)
    assert one(result, "log_likelihood").value == approx(-951.9620973, abs=1e-5)
    assert one(result, "icc", variable="course", visit="2").value == approx(
        5.935813 / (5.935813 + 101.641972), rel=1e-3
    )


def test_interaction_agrees_with_lmertest(folder, people):
    options = "method: linear_mixed, random: [participant], visit_interactions: [], by: [third]"
    test = one(run(folder, people, options, "subgroup"), "interaction", variable="third")
    assert (test.value, test.df, test.p) == approx((2.791456629, 2, 0.06647474366), rel=1e-5)


@pytest.mark.parametrize("method", ["mmrm, df: kenward_roger", f"linear_mixed, random: [participant, {ONE_ARM}]"])
def test_row_order_and_units_change_nothing(folder, people, method):
    value, se, df = effect(run(folder, people, f"method: {method}"), "8")
    other = people.sample(frac=1, random_state=1).assign(id=range(len(people)))
    other = other.assign(**{name: other[name] * 1e6 + 1e12 for name in [*VISITS, "bdi_pre"]})
    assert effect(run(folder, other, f"method: {method}"), "8") == approx((value * 1e6, se * 1e6, df), rel=1e-5)


def test_a_variance_of_zero_is_an_answer_and_gives_least_squares(folder, people):
    """Each cluster pairs a high outcome with a low one. One person is left over, in a cluster alone."""
    people = people.dropna(subset="bdi_2m").sort_values("bdi_2m")
    people["pair"] = np.minimum(np.arange(len(people)), np.arange(len(people))[::-1])
    result = run(folder, people, "method: linear_mixed, at: 2, random: [pair], df: kenward_roger")
    assert one(result, "variance", variable="pair", visit="2").value == 0
    assert "estimated as zero" in " ".join(result.notes) and not result.failures
    assert effect(result, "2") == approx(effect(run(folder, people, "method: ancova, at: 2"), "2"), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("method: linear_mixed, at: 2, random: [id]", "cannot tell the variance of id apart"),
        ("method: linear_mixed, at: 2, random: [drug], covariates: [drug]", "cannot tell the variance of drug apart"),
        ("method: linear_mixed, at: 2, random: [{group: treatment, arm: B}]", "cannot tell the variance of treatment"),
        ("method: mmrm, random: [id]", "cannot tell the variance of id apart"),
    ],
)
def test_clusters_that_cannot_be_identified_are_named(folder, people, options, reason):
    assert reason in run(folder, people, options).failures[0]


def test_visits_never_seen_together_set_off_the_fallback(folder, people):
    people["bdi_3m"] = people["bdi_3m"].mask(people["bdi_8m"].notna())
    result = run(folder, people, "method: mmrm, fallback: [{covariance: ar1}]")
    assert result.fallback == 0 and "covariance of visits 3 and 8" in result.notes[0]


def test_a_visit_that_repeats_another_is_singular(folder, people):
    assert "singular" in run(folder, people.assign(bdi_3m=people["bdi_2m"] + 1), "method: mmrm").failures[0]


def test_a_visit_that_does_not_vary_is_singular(folder, people):
    result = run(folder, people.assign(bdi_2m=0), "method: mmrm, visit_interactions: [arm, baseline]")
    assert "singular" in result.failures[0]


def test_a_visit_that_nobody_attended_has_no_adjusted_mean(folder, people):
    people["bdi_5m"] = people["bdi_5m"].where(people.index == 1)
    result = run(folder, people, "method: mmrm, visit_interactions: [], where: id <> 2")
    assert {row.visit for row in result.select("adjusted_mean")} == {"2", "3", "8", ""}


def test_one_common_effect_has_adjusted_means_over_all_visits(folder, people):
    result = run(folder, people, "method: mmrm, visit_interactions: []")
    by_visit = [one(result, "adjusted_mean", arm="A", visit=visit).value for visit in "2358"]
    assert one(result, "adjusted_mean", arm="A").value == approx(sum(by_visit) / 4)


def test_structures_are_compared_where_nested(folder):
    """The log-likelihoods are those of R's mmrm, in the reference results."""
    expected = pd.read_csv(SAMPLE_DATA.parent / "tests" / "reference" / "btheb" / "models.expected.csv")
    known = expected[expected["statistic"] == "log_likelihood"].set_index("analysis")["value"]
    people = pd.read_csv(SAMPLE_DATA / "btheb" / "btheb.csv")
    people["arm"] = np.where(people["treatment"] == "TAU", "A", "B")
    options = "covariates: [drug, length], covariance: ar1, compare_covariances: [toeplitz, compound_symmetry, ar1]"
    result = run(folder, people, f"method: mmrm, {options}")
    (test,) = result.select("likelihood_ratio")
    assert (test.level, test.df) == ("toeplitz", 2)
    assert test.value == approx(2 * (known["banded"] - known["autoregressive"]), abs=1e-4)
    assert one(result, "aic", level="ar1").value == approx(-2 * known["autoregressive"] + 4)
    assert one(result, "bic", level="compound_symmetry").value == approx(-2 * known["symmetric"] + 2 * math.log(97))


def with_residuals(result):
    return [series for series in result.series if "residual" in series.values]


@pytest.mark.parametrize("method", ["ancova, at: 2", "mmrm", "linear_mixed, random: [participant, rater]"])
def test_diagnostics_give_standardised_residuals(folder, people, method):
    (series,) = with_residuals(run(folder, people, f"method: {method}, diagnostics: true"))
    residual, quantile = np.array(series.values["residual"]), np.array(series.values["quantile"])
    assert residual.std() == approx(1, abs=0.08)
    assert np.all(np.diff(residual[np.argsort(quantile)]) >= 0) and quantile.sum() == approx(0, abs=1e-9)
    assert not with_residuals(run(folder, people, f"method: {method}"))
