"""Subgroups by separate fits and on a continuous factor, on real trials beside R, and on synthetic edge cases."""

import pandas as pd
import pytest

from sap_cli.plan.catalogue import METHODS
from sap_cli.plan.loading.load import load_plan
from sap_cli.plan.locking.meaning import meaning_of
from tests.every_method import all_analyses, plan_of, trial_people
from tests.support import SAMPLE_DATA, compute, one, sap

CGD = f"""
data:
  subjects: {{file: {SAMPLE_DATA / "cgd" / "cgd.csv"}, id: id}}
arms: {{variable: treat, levels: [placebo, interferon], control: placebo}}
outcomes:
  first: {{type: time_to_event, time: "coalesce(first_infection, futime)", event: infections > 0}}
  any: {{type: binary, value: infections > 0}}
  days: {{type: continuous, value: futime}}
subgroup:
"""
COLON = f"""
data:
  subjects: {{file: {SAMPLE_DATA / "colon" / "colon.csv"}, id: id}}
arms: {{variable: rx, levels: [Obs, Lev, Lev+5FU], control: Obs}}
outcomes:
  died: {{type: binary, value: died}}
subgroup:
"""
SMALL = "outcomes:\n  y: {type: binary, value: y}\nsubgroup:\n"


def close(number):
    return pytest.approx(number, rel=1e-6)


def small_trial(**events_by_level):
    """Synthetic: ten people an arm in each level, with these numbers of events in A and B."""
    people = [
        (arm, level, person < count)
        for level, counts in events_by_level.items()
        for arm, count in zip("AB", counts, strict=True)
        for person in range(10)
    ]
    return pd.DataFrame(people, columns=["arm", "g", "y"]).reset_index(names="id")


def test_a_two_sample_method_is_run_in_each_level(folder):
    """t.test(futime ~ arm) in each sex, and metafor::rma(method = "FE")$QE."""
    result = folder.run(CGD + "  - {id: a, outcome: days, method: t_test, by: [sex]}")["a"]
    women = one(result, "mean_difference", arm="interferon", variable="sex", level="F")
    assert (women.value, women.se) == (close(44.5), close(22.56816275))
    test = one(result, "interaction", variable="sex")
    assert (test.value, test.df) == (close(1.850206885), 1)


def test_a_regression_is_fitted_separately_without_the_factor_as_covariate(folder):
    """lm(futime ~ arm + age) in each sex, and metafor::rma(method = "FE")$QE."""
    analysis = "  - {id: a, outcome: days, method: ancova, covariates: [age, sex], by: [sex], separately: true}"
    result = folder.run(CGD + analysis)["a"]
    men = one(result, "mean_difference", arm="interferon", variable="sex", level="M")
    assert (men.value, men.se) == (close(7.652883887), close(13.006744664))
    assert one(result, "interaction", variable="sex").value == close(2.198876712)


def test_each_comparison_has_its_own_q_with_walds_errors_whatever_the_limits(folder):
    """metafor::rma(measure = "RD", method = "FE")$QE of each arm's two tables."""
    result = folder.run(COLON + "  - {id: a, outcome: died, method: proportions, by: [node4]}")["a"]
    assert {row.arm: row.value for row in result.select("interaction")} == {
        "Lev": close(0.3530311176),
        "Lev+5FU": close(0.1159848913),
    }


def test_a_continuous_factor_has_a_linear_interaction(folder):
    """glm(died ~ rx * I(age - 50), binomial), and Wald's test of its two slopes."""
    result = folder.run(COLON + "  - {id: a, outcome: died, method: logistic, by: [{variable: age, at: [50]}]}")["a"]
    effect = one(result, "odds_ratio", arm="Lev+5FU", variable="age", level="50")
    assert (effect.value, effect.se) == (close(0.6915604926), close(0.206109610065))
    test = one(result, "interaction", variable="age")
    assert (test.value, test.df) == (close(2.428241944), 2)


def test_a_continuous_factor_of_two_values_is_the_same_model_as_two_levels(folder):
    """In every regression, on the synthetic trial."""
    analyses = [keys for keys in all_analyses(imputed=False) if keys["id"].endswith("_subgroups")]
    analyses = [keys for keys in analyses if METHODS[keys["method"]].regression]
    plan = plan_of(analyses, by=["male", {"variable": "10 + 2 * male", "at": [10, 12]}])
    people = trial_people().assign(male=lambda people: 1 * (people["sex"] == "M"))
    results = folder.run(plan, subjects=people)
    for result in (results[keys["id"]] for keys in analyses):
        tested = [row for row in result.rows if row.variable and row.p is not None]
        of_levels = [row.p for row in tested if row.variable == "male"]
        assert of_levels or result.failures, result.id
        assert [row.p for row in tested if row.variable != "male"] == pytest.approx(of_levels, rel=1e-3), result.id


def test_a_level_has_no_random_intercept_for_the_factor_itself(folder):
    plan = CGD + "  - {id: a, outcome: first, method: cox, by: [sex], separately: true}\n"
    results = folder.run(plan + "  - {id: b, of: a, random: [sex]}")
    assert results["b"].select("hazard_ratio") == results["a"].select("hazard_ratio")


def test_an_extrapolation_draws_a_warning(folder):
    path = folder.write(CGD + "  - {id: a, outcome: first, method: cox, by: [{variable: age, at: [10, 70]}]}")
    (concern,) = compute(path).results["a"].concerns
    assert "the effect at 70 is an extrapolation" in concern.cause


def test_a_pure_test_is_given_in_each_level_with_no_interaction(folder):
    result = folder.run(CGD + "  - {id: a, outcome: first, method: logrank, by: [sex]}")["a"]
    assert [row.level for row in result.select("logrank") if row.p] == ["F", "M"]
    assert "use a regression" in one(result, "interaction", variable="sex").note
    assert not result.failures


def test_q_never_passes_over_the_most_extreme_level(folder):
    plan = SMALL + "  - {id: a, outcome: y, method: proportions, effect: risk_ratio, by: [g]}"
    result = folder.run(plan, subjects=small_trial(p=(3, 4), q=(5, 2), r=(6, 0)))["a"]
    assert one(result, "interaction", variable="g").value is None
    assert "Where g is r" in result.failures[0]


def test_q_passes_over_a_level_with_no_events_at_all(folder):
    plan = SMALL + "  - {id: a, outcome: y, method: proportions, effect: risk_ratio, by: [g]}"
    result = folder.run(plan, subjects=small_trial(p=(3, 4), q=(5, 2), r=(0, 0)))["a"]
    assert (one(result, "interaction", variable="g").df, result.failures) == (1, [])
    assert any("neither arm has an event" in note for note in result.notes)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("method: t_test, by: [{variable: age, at: [5]}]", "A continuous factor needs a regression"),
        ("method: t_test, by: [sex], separately: false", "can only be run within each level"),
        ("method: ancova, by: [{variable: age, at: [5]}], separately: true", "no levels to fit separately"),
        ("method: ancova, by: [{variable: age}]", "such as {variable: age, at: [50, 65, 80]}"),
        ("method: ancova, by: [{variable: age, at: [young]}]", "a list of numbers"),
        ("method: ancova, by: [{variable: sex, at: [1]}]", "sex"),
        ("method: ancova, separately: true", "`separately` needs `by`"),
    ],
)
def test_what_cannot_work_is_refused(folder, keys, message):
    assert message in folder.faults(CGD + f"  - {{id: a, outcome: days, {keys}}}")


def test_a_lock_holds_a_plain_factor_as_text_and_a_continuous_one_with_its_values(folder):
    plan = CGD + "  - {id: a, outcome: days, method: ancova, by: [sex, {variable: age, at: [5, 7.5]}]}"
    path = folder.write(plan)
    assert meaning_of(load_plan(path))["subgroup"]["a"]["by"] == ["sex", {"variable": "age", "at": [5, 7.5]}]
    assert sap("lock", path).exit_code == 0
    assert sap("verify", path).exit_code == 0
    assert sap("verify", folder.write(plan.replace("7.5", "9"))).exit_code != 0
