"""What every method gets from the runners, on seeded synthetic data."""

import numpy as np
import pandas as pd
import pytest

from tests.support import one

PLAN = """
data:
  subjects: {file: subjects.csv, id: id, derive: {months: 12 * age, good: y > 0}}
arms: {variable: arm, levels: [A, B, C], control: A}
outcomes:
  y: {type: continuous, value: y}
  good: {type: binary, value: good}
  grade: {type: ordinal, value: least(fits, 3), levels: [0, 1, 2, 3]}
  fits: {type: count, value: fits, exposure: day}
  death: {type: time_to_event, time: day, event: good}
primary:
""".replace("least(fits, 3)", '"least(fits, 3)"')
EVERY_METHOD = """\
  - {id: proportions, outcome: good, method: proportions, strata: [sex]}
  - {id: logistic, outcome: good, method: logistic, covariates: [age]}
  - {id: t_test, outcome: y, method: t_test}
  - {id: wilcoxon, outcome: y, method: wilcoxon}
  - {id: ancova, outcome: y, method: ancova, covariates: [age, sex]}
  - {id: ordinal, outcome: grade, method: ordinal}
  - {id: poisson, outcome: fits, method: poisson}
  - {id: negative_binomial, outcome: fits, method: negative_binomial}
  - {id: logrank, outcome: death, method: logrank, times: [10]}
  - {id: cox, outcome: death, method: cox, covariates: [age]}
  - {id: rmst, outcome: death, method: rmst, horizon: 15}
  - {id: groups, of: cox, by: [sex]}
"""


@pytest.fixture
def people():
    random = np.random.default_rng(1)
    columns = {"y": random.normal(size=150), "fits": random.negative_binomial(2, 0.5, 150)}
    columns |= {"age": random.integers(20, 80, 150), "day": random.integers(1, 30, 150)}
    return pd.DataFrame({"id": range(150), "arm": [*"ABC"] * 50, "sex": [*"FM"] * 75, **columns})


def numbers(results, rename=str):
    return {
        (id, rename(row.arm), rename(row.versus), row.visit, row.variable, row.level, row.statistic, column): value
        for id, result in results.items()
        for row in result.rows
        for column in ("value", "se", "lower", "upper", "p")
        if (value := getattr(row, column)) is not None
    }


def test_row_order_changes_nothing(folder, people):
    ordered = numbers(folder.run(PLAN + EVERY_METHOD, subjects=people))
    assert numbers(folder.run(PLAN + EVERY_METHOD, subjects=people.sample(frac=1, random_state=1))) == ordered


def test_renaming_and_reordering_arms_changes_nothing(folder, people):
    names = {"A": "zz", "B": "10", "C": "No"}
    plan = PLAN.replace("[A, B, C], control: A", "[No, zz, 10], control: zz") + EVERY_METHOD
    renamed = numbers(folder.run(plan, subjects=people.replace({"arm": names})))
    original = numbers(folder.run(PLAN + EVERY_METHOD, subjects=people), lambda arm: names.get(arm, arm))
    assert renamed == pytest.approx(original, rel=1e-6, abs=1e-9)


def test_alpha_sets_every_interval(folder, people):
    usual = numbers(folder.run(PLAN + EVERY_METHOD, subjects=people))
    wide = numbers(folder.run(PLAN + EVERY_METHOD.replace("}\n", ", alpha: 0.001}\n"), subjects=people))
    limits = [key for key in wide if key[-1] == "lower"]
    assert len({key[0] for key in limits}) == 12
    assert [key for key in limits if wide[key] >= usual[key]] == []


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


def test_an_analysis_of_nobody_fails_by_name_for_every_method(folder, people):
    results = folder.run(PLAN + EVERY_METHOD.replace("}\n", ", where: age < 0}\n"), subjects=people)
    del results["consort"]
    assert [result.failures for result in results.values() if "no participants" not in " ".join(result.failures)] == []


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
    text = PLAN + "  - {id: a, outcome: y, method: ancova, by: [sex]}"
    usual = folder.run(text, subjects=people)["a"]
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
    assert results["twice"].rows == results["plain"].rows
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
