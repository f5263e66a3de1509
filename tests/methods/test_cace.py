"""Expected values are from R: AER::ivreg with its variance times (n - p) / n, and lm.

expected.R prints the values from R whose call a test does not give.
"""

import numpy as np
import pytest

from tests.small_trial import THREE_ARMS, trial
from tests.support import one

PLAN = """
outcomes:
  y: {type: continuous, value: y, baseline: x}
primary:
  - {id: a, outcome: y, method: cace, received: took}
"""


def test_non_compliance_in_both_arms(folder):
    plan = PLAN + "secondary: [{id: b, of: a, alpha: 0.2}]\nsubgroup: [{id: s, of: a, by: [sex]}]"
    results = folder.run(plan, subjects=trial())
    result = results["a"]
    effect, itt = one(result, "mean_difference", arm="B"), one(result, "itt_difference", arm="B")
    assert (effect.value, effect.se, effect.df) == pytest.approx((5.03016937328, 0.999626480718, None))
    assert (itt.value, itt.se, itt.df) == pytest.approx((2.98544810453, 0.814113810470, 13))
    assert one(result, "compliers", arm="B").value == pytest.approx(0.593508465219)
    assert one(result, "first_stage_f", arm="B").value == pytest.approx(2.634709036881**2)
    assert [one(result, "received", arm=arm).value for arm in "AB"] == [1, 6]
    assert "weak instrument in arm B" in " ".join(result.notes)
    assert one(results["b"], "mean_difference", arm="B").lower > effect.lower
    men = one(results["s"], "mean_difference", arm="B", variable="sex", level="M")
    assert (men.value, men.se) == pytest.approx((5.99287181604, 2.063870515532))
    assert one(results["s"], "interaction", variable="sex").value == pytest.approx(0.4968280928)
    assert "weak instrument in arm B where sex is M" in " ".join(results["s"].notes)


def test_several_active_arms(folder):
    plan = THREE_ARMS + PLAN + "secondary: [{id: b, of: a, received: took AND arm <> 'A'}, "
    results = folder.run(plan + "{id: c, of: a, received: took AND arm = 'C'}]", subjects=trial("ABC"))
    assert "unknown which" in results["a"].failures[0]
    effects = [one(results["b"], "mean_difference", arm=arm) for arm in "BC"]
    assert [each.value for each in effects] == pytest.approx([4.00792447136, 4.54125780469])
    assert [each.se for each in effects] == pytest.approx([0.4079229113125, 0.4019959773434])
    assert one(results["b"], "first_stage_f", arm="C").value == pytest.approx(4.300219976380**2)
    assert "Arm B has no compliers" in results["c"].failures[0]
    assert one(results["c"], "mean_difference", arm="C").value is not None


@pytest.mark.parametrize("received", ["false", "true", "NOT took"])
def test_no_compliers_gives_no_number(folder, received):
    result = folder.run(PLAN.replace("took", received), subjects=trial())["a"]
    assert "no compliers" in result.failures[0]
    assert one(result, "mean_difference", arm="B").value is None and not result.select("compliers")


def test_full_compliance_is_intention_to_treat(folder):
    result = folder.run(PLAN.replace("took", "arm = 'B'"), subjects=trial())["a"]
    assert one(result, "mean_difference", arm="B").value == pytest.approx(2.98544810453)
    assert one(result, "first_stage_f", arm="B").value is None and not result.failures


def test_unknown_receipt_is_left_out_openly(folder):
    people = trial()
    result = folder.run(PLAN, subjects=people.assign(took=people["took"].astype("Int64").mask(people["id"] == 2)))["a"]
    assert one(result, "left_out", arm="B", level="Missing took").value == 1
    itt, share = (one(result, name, arm="B").value for name in ("itt_difference", "compliers"))
    assert one(result, "mean_difference", arm="B").value == pytest.approx(itt / share)


def test_multiple_imputation_knows_who_received(folder):
    """The effect is 5 by construction. Half of the compliers lack an outcome, which would otherwise dilute it."""
    random, people = np.random.default_rng(1), trial().sample(300, replace=True, random_state=1)
    people = people.assign(id=range(300), y=people["x"] + 5 * people["took"] + random.normal(0, 0.3, 300))
    people["y"] = people["y"].mask((people["took"] == 1) & (people["id"] % 2 == 0))
    plan = PLAN.replace("took}", "took, missing: {method: multiple_imputation, imputations: 10}}")
    result = folder.run(plan, subjects=people)["a"]
    effect, itt, share = (one(result, n, arm="B").value for n in ("mean_difference", "itt_difference", "compliers"))
    assert effect == pytest.approx(5, abs=0.25) and effect == pytest.approx(itt / share)
