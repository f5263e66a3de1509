"""expected.R prints the values from R whose call a test does not give."""

import numpy as np
import pytest

from sap_cli.stats.basic import bootstrap
from sap_cli.stats.basic.acceptability import Acceptability
from tests.small_trial import THREE_ARMS, trial
from tests.support import one

PLAN = """
outcomes:
  y: {type: continuous, value: y, baseline: x}
  cost: {type: continuous, value: c, baseline: c0}
  saving: {type: continuous, value: -c, baseline: c0}
  free: {type: continuous, value: 0 * c + 7}
  costs: {type: continuous, visits: {1: c0, 2: c}}
primary:
  - {id: a, outcome: y, method: cost_effectiveness, cost: cost, replicates: 200, thresholds: [0, 30]}
"""


def numbers(result, arm):
    return [x for row in result.rows if row.arm == arm and row.versus for x in (row.value, row.lower, row.upper)]


def test_agrees_with_boot(folder):
    """R's boot, 40,000 resamples within arm. The tolerances are about four Monte Carlo errors."""
    result = folder.run(PLAN.replace("200", "10000"), subjects=trial())["a"]
    cost, effect = one(result, "cost_difference", arm="B"), one(result, "effect_difference", arm="B")
    benefit = one(result, "net_benefit", arm="B", level="30")
    assert (cost.value, effect.value) == pytest.approx((36.48343523685, 2.98544810453))
    assert benefit.value == pytest.approx(30 * 2.98544810453 - 36.48343523685)
    assert (cost.lower, cost.upper) == pytest.approx((10.81, 62.16), abs=1.8)
    assert (effect.lower, effect.upper) == pytest.approx((1.385, 4.274), abs=0.12)
    assert (benefit.lower, benefit.upper) == pytest.approx((-1.40, 101.71), abs=4)
    assert one(result, "probability_cost_effective", arm="B", level="30").value == pytest.approx(0.9721, abs=0.008)


def test_three_arms_in_any_order_under_any_names(folder, monkeypatch):
    plan, people = THREE_ARMS.replace(", id: id", "") + PLAN.replace("200,", "200, covariates: [sex],"), trial("ABC")
    first = folder.run(plan, subjects=people)["a"]
    # From R's lm.
    assert one(first, "cost_difference", arm="C").value == pytest.approx(-0.301715277590)
    assert one(first, "effect_difference", arm="C").value == pytest.approx(3.5006276092068)
    monkeypatch.setattr(bootstrap, "BATCH_NUMBERS", 1000)
    renamed = people.assign(arm=people["arm"].map({"A": "C", "B": "B", "C": "A"})).sample(frac=1, random_state=1)
    second = folder.run(plan.replace("control: A", "control: C"), subjects=renamed)["a"]
    assert numbers(second, "A") == pytest.approx(numbers(first, "C"))


def test_each_quadrant_has_its_word(folder):
    changes = ["cost: saving", "better: lower", "cost: saving, better: lower", "cost: free", "alpha: 0.5"]
    plan = PLAN + "secondary:\n" + "".join(f"  - {{id: s{n}, of: a, {keys}}}\n" for n, keys in enumerate(changes))
    results = folder.run(plan, subjects=trial())
    icers = [one(results[id], "icer", arm="B") for id in ("a", "s0", "s1", "s2")]
    assert [row.note for row in icers] == ["", "dominant", "dominated", "saved per unit lost"]
    ratio = 36.48343523685 / 2.98544810453
    assert [row.value for row in icers] == pytest.approx([ratio, -ratio, -ratio, ratio])
    assert one(results["s1"], "effect_difference", arm="B").value > 0
    assert one(results["s1"], "threshold_reached", arm="B", level="0.5").note == "never"
    assert one(results["s2"], "threshold_left", arm="B", level="0.5").value == pytest.approx(ratio, rel=0.2)
    # A cost that never varies would have the interval [0, 0].
    assert results["s3"].failures == ["Everyone has the same cost, or the same effect."]
    assert one(results["s4"], "cost_difference", arm="B").lower > 22


def test_a_curve_that_rises_and_falls():
    """By hand: the replicates pay off always, above 10, between 0 and 20, between 0 and 30, and never."""
    curve = Acceptability(np.array([-1.0, 10, -20, -30, 5]), np.array([1.0, 1, -1, -1, -1]))
    assert [curve.at(threshold) for threshold in (0, 10, 15, 25, 35)] == [0.6, 0.6, 0.8, 0.6, 0.4]
    assert [curve.reaches(p) for p in (0.4, 0.5, 0.7, 0.9)] == [0, 0, 10, None]
    assert [curve.leaves(p) for p in (0.4, 0.5, 0.7, 0.9)] == [None, 30, 20, None]


def test_a_resample_may_lose_a_level_but_not_the_contrast():
    design = np.array([[1.0, 0, 0], [1, 0, 1], [1, 1, 0], [1, 1, 1]])
    model = bootstrap.Contrasts(design, np.array([1.0, 2, 4, 9]), np.array([[0.0, 1, 0]]))
    values = model.of(np.array([[1.0, 1, 1, 1], [2, 0, 2, 0], [2, 0, 0, 2]]))[:, 0]
    assert values == pytest.approx([5, 3, np.nan], nan_ok=True)


def test_who_is_left_out_and_too_few(folder):
    people = trial()
    result = folder.run(PLAN, subjects=people.assign(c=people["c"].mask(people["id"] > 4)))["a"]
    assert one(result, "left_out", arm="B", level="Missing cost").value == 7
    assert result.failures == ["Arm B has too few participants to resample."]


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("cost: cots", "Unknown outcome 'cots'"),
        ("cost: costs", "one value a participant"),
        ("cost: null", "needs `cost`"),
        ("by: [sex]", "takes no `by`"),
        ("missing: {method: multiple_imputation}", "cannot pool"),
    ],
)
def test_refusals(folder, keys, fault):
    assert fault in folder.faults(PLAN + f"secondary: [{{id: b, of: a, {keys}}}]", subjects=trial())


def test_a_binary_effect_at_a_visit(folder):
    """By hand: 4 of 8 in B and 3 of 8 in A score above 12.5."""
    plan = PLAN.replace("{type: continuous, value: y, baseline: x}", "{type: binary, visits: {1: took, 2: y > 12.5}}")
    result = folder.run(plan.replace("200,", "200, at: 2,"), subjects=trial())["a"]
    assert one(result, "effect_difference", arm="B", visit="2").value == pytest.approx(1 / 8)
