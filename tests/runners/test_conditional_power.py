"""Expected values are worked by hand from R's t.test of these synthetic values, and rpact's design."""

import math

import pytest
from scipy.stats import norm

from sap_cli.commands.validate import validate
from tests.runners.test_error_control import P_OF_C, SUBJECTS
from tests.support import one

PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
arms: {variable: arm, levels: [A, B, C], control: A}
outcomes:
  y: {type: continuous, value: y}
design:
  interim:
    - {id: looks, %s}
primary:
  - {id: main, outcome: y, method: t_test, %s}
"""
OBF = "obrien_fleming_spending"
FUTILE = f"fractions: [0.4, 0.7, 1], boundary: {OBF}, futility: {{spending: {OBF}, power: 0.9}}"
# rpact's last threshold, and the drift that its inflation factor implies.
FINAL_Z = norm.isf(0.04544208525 / 2)
DRIFT = (norm.isf(0.025) + norm.isf(0.1)) * math.sqrt(1.068343337)


def run(folder, design, keys, rest=""):
    return folder.run(PLAN % (design, keys) + rest, subjects=SUBJECTS)


@pytest.mark.parametrize(("better", "sign"), [("higher", 1), ("lower", -1)])
def test_conditional_power_follows_the_direction_of_benefit(folder, better, sign):
    result = run(folder, FUTILE, f"interim: {{design: looks, look: 1, better: {better}}}")["main"]
    score = sign * norm.isf(P_OF_C / 2) * math.sqrt(0.4)
    for assumption, drift in (("trend", score / 0.4), ("design", DRIFT)):
        expected = norm.cdf((score + drift * 0.6 - FINAL_Z) / math.sqrt(0.6))
        assert one(result, "conditional_power", arm="C", level="1", variable=assumption).value == pytest.approx(
            expected, rel=1e-4
        )
    assert one(result, "futility_crossed", arm="C", level="1").value == (sign == -1)


@pytest.mark.parametrize(("bound", "is_futile"), [(1, 1), (6, 0)])
def test_futility_is_measured_from_a_margin(folder, bound, is_futile):
    """Arm C is 3.5 above control, with a standard error near 1."""
    margin = f"margin: {{measure: mean_difference, non_inferiority: {bound}, better: lower}}"
    result = run(folder, FUTILE, f"interim: {{design: looks, look: 1}}, {margin}")["main"]
    assert one(result, "futility_crossed", arm="C", level="1").value == is_futile


def test_the_information_reached_sets_thresholds_and_sequential_p(folder):
    """The first look spends alpha × 0.5³, so its sequential p is p / 0.5³."""
    design = "fractions: [0.3, 1], reached: [0.5], boundary: power_spending, parameter: 3"
    family = "multiplicity:\n  - {id: family, method: bonferroni, members: [{analysis: main, arm: C}]}\n"
    results = run(folder, design, "interim: {design: looks, look: 1}", family)
    assert one(results["main"], "nominal_alpha", level="1").value == pytest.approx(0.05 / 8)
    assert results["family"].select("adjusted_p")[0].value == pytest.approx(8 * P_OF_C, rel=1e-6)


def test_the_final_analysis_has_no_conditional_power(folder):
    assert not run(folder, FUTILE, "interim: {design: looks, look: 3}")["main"].select("conditional_power")


@pytest.mark.parametrize(("boundary", "is_warned"), [("pocock", True), ("pocock_spending", False)])
def test_an_early_look_at_fixed_thresholds_overspends(folder, boundary, is_warned):
    """R: 1 - pmvnorm() within ±2.178272, with a correlation of sqrt(0.2), is 0.0551."""
    design = f"fractions: [0.5, 1], reached: [0.2], boundary: {boundary}"
    path = folder.write(PLAN % (design, "interim: {design: looks, look: 1}"), subjects=SUBJECTS)
    causes = [warning.cause for warning in validate(path, "required").warnings]
    assert any("spend 0.0551 in all" in cause for cause in causes) == is_warned
