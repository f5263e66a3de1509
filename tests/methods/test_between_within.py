"""t limits on between-within degrees of freedom. The expected degrees are those of R's nlme::lme, in `fixDF`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sap_cli.stats.mixed.between_within import between_within
from tests.support import ROOT, one

AWARDS = """
data:
  subjects: {file: subjects.csv, id: id, columns: {school: {type: category}}}
arms: {variable: arm, levels: [Control, Award], control: Control, cluster: school}
outcomes:
  certified: {type: binary, value: certified = 1}
primary:
  - {id: a, outcome: certified, method: logistic, covariates: [school_type, sex], random: [school],
     between_within: true}
subgroup:
  - {id: b, of: a, by: [sex]}
"""
WARDS = """
data:
  subjects: {file: subjects.csv, id: id}
arms: {variable: arm, levels: [Usual, New], control: Usual}
outcomes:
  good: {type: binary, value: y > 0}
  grade: {type: ordinal, value: grade, levels: [0, 1, 2]}
  falls: {type: count, value: grade}
  death: {type: time_to_event, time: exp(y), event: grade < 2}
primary:
  - {id: a, between_within: true, %s}
"""


def wards():
    """Synthetic: 8 wards of 15 people, in 2 regions."""
    random, ward = np.random.default_rng(3), np.repeat(range(8), 15)
    y = random.normal(size=120) + random.normal(0, 0.5, 8)[ward]
    columns = {"ward": [f"W{w}" for w in ward], "region": np.where(ward < 4, "N", "S"), "y": y}
    arm = np.where(ward % 2, "New", "Usual")
    return pd.DataFrame({"id": range(120), "arm": arm, "grade": random.integers(3, size=120), **columns})


def test_awards_agrees_with_lme4(folder):
    """glmer(certified ~ arm + school_type + sex + (1 | school), binomial, nAGQ = 15), with qt(0.975, 35)."""
    results = folder.run(AWARDS, subjects=pd.read_csv(ROOT / "sample_data/awards/awards.csv"))
    odds = one(results["a"], "odds_ratio", arm="Award")
    expected = (1.6762632, 0.7820123, 3.5931125, 0.1777431)
    assert (odds.value, odds.lower, odds.upper, odds.p) == pytest.approx(expected, rel=1e-3)
    difference = one(results["a"], "risk_difference", arm="Award")
    assert odds.df == difference.df == one(results["a"], "adjusted_risk", arm="Award").df == 35
    assert difference.upper - difference.value == pytest.approx(stats.t.isf(0.025, 35) * difference.se)
    assert not results["a"].concerns
    # An effect in one sex is between schools, while the difference between the sexes' effects is within them.
    assert [row.df for row in results["b"].select("odds_ratio")] == [35, 35]
    test = one(results["b"], "interaction", variable="sex")
    assert test.p == pytest.approx(stats.f.sf(test.value, 1, 3780), rel=1e-9)


@pytest.mark.parametrize("recoding", [np.eye(4), np.triu(np.ones((4, 4))) * [1, 1e5, 1, 1e-4]])
def test_a_split_plot_has_the_degrees_of_nlme_however_it_is_coded(recoding):
    """The layout of lme(yield ~ Variety + nitro, Oats, ~ 1 | Block / Variety)."""
    block, plot = np.arange(72) // 12, np.arange(72) // 4
    design = np.column_stack([np.ones(72), plot % 3 == 1, plot % 3 == 2, np.arange(72) % 4])
    degrees = between_within(design @ recoding, [plot, block])
    assert [degrees(recoding[rows]) for rows in ([1], [2], [3], [1, 3])] == [10, 10, 53, 10]


@pytest.mark.parametrize(
    ("keys", "statistic", "df"),
    [
        ("outcome: good, method: log_binomial", "risk_ratio", 6),
        ("outcome: grade, method: ordinal, covariates: [region]", "odds_ratio", 5),
        ("outcome: falls, method: poisson", "rate_difference", 6),
        ("outcome: death, method: cox", "hazard_ratio", 6),
        ("outcome: death, method: cox, strata: [region]", "hazard_ratio", 5),
    ],
)
def test_each_model_has_the_clusters_less_the_coefficients_that_describe_them(folder, keys, statistic, df):
    result = folder.run(WARDS % f"random: [ward], {keys}", subjects=wards())["a"]
    assert one(result, statistic, arm="New").df == df


def test_with_no_degrees_left_the_fallback_is_used(folder):
    keys = "outcome: good, method: logistic, random: [ward], covariates: [region], where: ward < 'W2' or ward = 'W4'"
    result = folder.run(WARDS % f"{keys}, fallback: [{{covariates: []}}]", subjects=wards())["a"]
    assert result.fallback == 0 and one(result, "odds_ratio", arm="New").df == 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("method: logistic", "needs `random`"),
        ("method: logistic, random: [{group: ward, arm: New}]", "in one arm only"),
        ("method: modified_poisson, random: [ward]", "takes no `between_within`"),
    ],
)
def test_refusals(folder, keys, words):
    assert words in folder.faults(WARDS % f"outcome: good, {keys}", subjects=wards())
