"""specs/factorial.yaml, on its synthetic data, against R.

In R, `d` holds those randomised, `cell` is paste(programme, drug), and `r` is 10 * pain_12 <= 7 * pain_0.
"""

import math

import pytest

from tests.support import ROOT, compute, one, sap

PLAN = ROOT / "specs" / "factorial.yaml"
INTERACTION = {"arm": "Exercise", "variable": "drug", "level": "Tablet", "within": "Placebo"}


@pytest.fixture(scope="module")
def run():
    return compute(PLAN)


def numbers(row):
    return row.value, row.se, row.lower, row.upper, row.p


@pytest.mark.parametrize(
    ("id", "arm", "expected"),
    [
        # lm(pain_12 ~ programme + drug + site + pain_0, d)
        ("exercise", "Exercise", (-5.96971216, 1.25087019, -8.42808913, -3.511335186, 2.47584562e-06)),
        ("tablet", "Tablet", (-3.38647724, 1.25311370, -5.84926346, -0.923691018, 7.14747055e-03)),
        # lm(pain_12 ~ cell + site + pain_0, d)
        ("cells", "Advice / Tablet", (-3.91738108, 1.78301969, -7.42163097, -0.413131194, 2.85352861e-02)),
        ("cells", "Exercise / Placebo", (-6.49896437, 1.77863838, -9.99460346, -3.003325273, 2.89293479e-04)),
        ("cells", "Exercise / Tablet", (-9.36650923, 1.76700358, -12.83928193, -5.893736539, 1.82444725e-07)),
        # lm(pain_26 ~ rescue + programme + drug + pain_12, d)
        ("injection", "Injection", (-10.2047086, 1.5704204, -13.299859, -7.10955828, 5.44710131e-10)),
    ],
)
def test_the_margins_the_cells_and_the_later_randomisation(run, id, arm, expected):
    assert numbers(one(run.results[id], "mean_difference", arm=arm)) == pytest.approx(expected, rel=1e-6)


def test_the_interaction_as_a_difference(run):
    # lm(pain_12 ~ programme * drug + site + pain_0, d)
    found = one(run.results["interaction"], "interaction_difference", **INTERACTION)
    assert numbers(found) == pytest.approx((1.04983622, 2.50593597, -3.875194, 5.97486644, 0.675463666), rel=1e-6)


def test_the_interaction_as_a_ratio(run):
    # glm(r ~ programme * drug + site, binomial, d), with confint.default()
    ratio, lower, upper = map(math.exp, (-0.0397880685, -0.815647967, 0.73607183))
    found = one(run.results["interaction_response"], "interaction_ratio", **INTERACTION)
    assert numbers(found) == pytest.approx((ratio, 0.395854161, lower, upper, 0.919937907), rel=1e-6)


def test_the_flows(run):
    # table(d$cell, is.na(d$pain_12)) and table(d$programme, d$rescue, useNA = "ifany")
    cells, later = run.results["consort_cells"], run.results["consort_rescue"]
    assert [row.variable for row in cells.select("factor")] == ["arms", "drug"]
    assert [row.value for row in cells.select("n", variable="analysed")] == [111, 112, 112, 115, 450]
    assert [row.value for row in later.select("n", variable="first_arm")] == [71, 64, 135, 49, 55, 104]
    assert [one(later, "n", arm="Overall", variable=stage).value for stage in ("screened", "excluded")] == [480, 241]


def test_each_sensitivity_analysis_has_the_parent_of_its_own_factor_and_nothing_is_queried(run):
    assert [run.results[id].parent for id in ("exercise_imputed", "tablet_imputed")] == ["exercise", "tablet"]
    assert run.warnings == []


def test_shells_show_the_cells_and_the_interaction(tmp_path):
    assert sap("run", PLAN, "--shells", "--out", tmp_path).exit_code == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("Exercise / Tablet", "Not in this randomisation", "the effect under Tablet less that under Placebo"):
        assert words in report
