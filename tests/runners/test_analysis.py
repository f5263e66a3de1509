"""What every method gets from the runners, on seeded synthetic data."""

import re

import numpy as np
import pytest

from sap_cli.plan.catalogue import METHODS
from sap_cli.plan.sections.analyses import Analysis
from tests.every_method import TRIAL as PLAN
from tests.every_method import all_analyses, analyses_by, plan_of, results_of, trial_people, usual_results
from tests.support import one

every_method = pytest.mark.parametrize("method", METHODS)
OTHER_NAMES = {"A": "zz", "B": "10", "C": "No"}


@pytest.fixture
def people():
    return trial_people()


def numbers(results, rename=str):
    return {
        (id, rename(row.arm), rename(row.versus), row.visit, row.variable, row.level, row.statistic, column): value
        for id, result in results.items()
        for row in result.rows
        for column in ("value", "se", "lower", "upper", "p")
        if (value := getattr(row, column)) is not None
    }


def usual_like(method, results):
    """The usual results of the same analyses as these."""
    return {id: usual_results()[method][id] for id in results}


@pytest.fixture(scope="module")
def shuffled():
    return results_of(plan_of(all_analyses()), trial_people().sample(frac=1, random_state=1))


@pytest.fixture(scope="module")
def renamed():
    plan = plan_of(all_analyses(imputed=False)).replace("[A, B, C], control: A", "[No, zz, 10], control: zz")
    for old, new in OTHER_NAMES.items():
        plan = plan.replace(f'"{old}"', f'"{new}"')
    return results_of(plan, trial_people().replace({"arm": OTHER_NAMES}))


@pytest.fixture(scope="module")
def stricter():
    return results_of(plan_of(all_analyses(imputed=False), alpha=0.001), trial_people())


@pytest.fixture(scope="module")
def reseeded():
    return results_of(f"seed: 2{plan_of(all_analyses(imputed=False))}", trial_people())


@pytest.fixture(scope="module")
def of_nobody():
    return results_of(plan_of(all_analyses(imputed=False), where="age < 0"), trial_people())


@every_method
def test_every_analysis_is_estimated(method):
    results = usual_results()[method]
    assert {id: result.failures for id, result in results.items()} == {keys["id"]: [] for keys in analyses_by(method)}


@every_method
def test_row_order_changes_nothing(shuffled, method):
    ordered = numbers(usual_results()[method])
    assert numbers(shuffled[method]) == ordered


@every_method
def test_renaming_and_reordering_arms_changes_nothing(renamed, method):
    original = numbers(usual_like(method, renamed[method]), lambda arm: OTHER_NAMES.get(arm, arm))
    assert numbers(renamed[method]) == pytest.approx(original, rel=1e-6, abs=1e-9)


@every_method
def test_alpha_sets_every_interval(stricter, method):
    narrow, wide = numbers(usual_results()[method]), numbers(stricter[method])
    limits = [key for key in wide if key[-1] == "lower"]
    assert limits
    assert [key for key in limits if wide[key] >= narrow[key]] == []


@every_method
def test_only_an_analysis_that_declares_it_depends_on_the_seed(reseeded, method):
    """A change of seed makes a result post hoc only if its declaration says that it uses one."""
    declared = {keys["id"]: Analysis.model_validate(keys).uses_seed for keys in analyses_by(method)}
    for id, result in reseeded[method].items():
        assert (result.rows != usual_results()[method][id].rows) == declared[id], id


def test_an_aliased_covariate_is_named_and_gives_no_estimate(folder, people):
    result = folder.run(PLAN + "  - {id: a, outcome: y, method: ancova, covariates: [age, months]}", subjects=people)[
        "a"
    ]
    assert "Aliased" in result.failures[0] and "months" in result.failures[0]
    assert one(result, "mean_difference", arm="B").value is None


def test_an_empty_arm_is_named_and_the_other_is_still_compared(folder, people):
    result = folder.run(PLAN + "  - {id: a, outcome: y, method: ancova, where: arm <> 'C'}", subjects=people)["a"]
    means = people.groupby("arm")["y"].mean()
    assert not result.failures
    assert one(result, "mean_difference", arm="C").note == "Arm C has no participants to analyse."
    assert one(result, "mean_difference", arm="C").value is None
    assert one(result, "mean_difference", arm="B").value == pytest.approx(means["B"] - means["A"])


@every_method
def test_an_analysis_of_nobody_fails_by_name(of_nobody, method):
    for result in of_nobody[method].values():
        assert re.search("(no|too few) participants", " ".join(result.failures)), result.id


def test_a_subgroup_cell_without_events_is_named_and_the_other_level_stands(folder, people):
    people.loc[(people["arm"] == "B") & (people["sex"] == "M"), "y"] = -1
    result = folder.run(PLAN + "  - {id: a, outcome: good, method: logistic, by: [sex]}", subjects=people)["a"]
    share = (people["y"] > 0)[people["sex"] == "F"].groupby(people["arm"]).mean()
    odds = share / (1 - share)
    assert result.failures == ["Arm B has no events where sex is M."]
    assert one(result, "odds_ratio", arm="B", variable="sex", level="M").value is None
    assert one(result, "odds_ratio", arm="B", variable="sex", level="F").value == pytest.approx(odds["B"] / odds["A"])
    assert one(result, "interaction", variable="sex").p is None


def test_a_subgroup_that_holds_nobody_is_named_and_the_others_are_still_tested(folder, people):
    text = PLAN.replace("[F, M]", "[F, M, X]") + "  - {id: a, outcome: y, method: ancova, by: [sex]}"
    usual = folder.run(text.replace("[F, M, X]", "[F, M]"), subjects=people)["a"]
    people.loc[len(people)] = {**people.iloc[0], "id": 9999, "sex": "X", "y": np.nan}
    result = folder.run(text, subjects=people)["a"]
    assert not result.failures
    assert "no participants" in one(result, "mean_difference", arm="B", variable="sex", level="X").note
    assert one(result, "interaction", variable="sex").p == pytest.approx(one(usual, "interaction", variable="sex").p)


def test_a_subgroup_factor_enters_once_beside_a_covariate_or_stratum(folder, people):
    text = """\
  - {id: plain, outcome: y, method: ancova, by: [sex]}
  - {id: twice, of: plain, covariates: [SEX]}
  - {id: stratified, outcome: death, method: cox, strata: [sex], by: [sex]}
  - {id: women, outcome: death, method: cox, where: sex = 'F'}
"""
    results = folder.run(PLAN + text, subjects=people)
    # The overall effect is from a model without the factor, to which the covariate does add something.
    twice, plain = ([row for row in results[id].rows if row.statistic != "overall_effect"] for id in ("twice", "plain"))
    assert twice == plain
    in_women = one(results["stratified"], "hazard_ratio", arm="B", variable="sex", level="F")
    assert in_women.value == pytest.approx(one(results["women"], "hazard_ratio", arm="B").value)


def test_fallbacks_are_tried_in_order_and_reported(folder, people):
    text = """\
  - id: a
    outcome: y
    method: ancova
    covariates: [age, months]
    fallback: [{covariates: [months, age]}, {covariates: [age]}, {covariates: []}]
  - {id: b, outcome: y, method: ancova, covariates: [age]}
"""
    results = folder.run(PLAN + text, subjects=people)
    assert (results["a"].fallback, results["a"].failures, results["a"].rows) == (1, [], results["b"].rows)
    assert "Fallback 1 of the plan failed too" in " ".join(results["a"].notes)


def test_until_ends_the_figure_and_changes_no_row(folder, people):
    text = "  - {id: whole, outcome: death, method: logrank}\n  - {id: early, of: whole, until: 10}\n"
    results = folder.run(PLAN + text, subjects=people)
    ends = {
        id: max(s.values["time"][-1] for s in results[id].series if s.name == "at_risk") for id in ("whole", "early")
    }
    assert (ends["early"], ends["whole"] >= 29, results["early"].rows) == (10, True, results["whole"].rows)
