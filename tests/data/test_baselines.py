import pandas as pd
import pytest

from tests.small_trial import trial
from tests.support import one

PLAN = """
outcomes:
  y: {type: continuous, value: y, baseline: x}
  cost: {type: continuous, value: c, baseline: c0}
primary:
  - {id: mean, outcome: y, method: ancova, covariates: [sex], missing_baseline: mean}
  - {id: indicator, of: mean, missing_baseline: indicator}
"""


def with_gaps(**rows):
    people = trial()
    return people.assign(**{name: people[name].mask(people.index.isin(gaps)) for name, gaps in rows.items()})


def test_agrees_with_lm(folder):
    """In R: x filled with its mean, and the missing sex as a third level."""
    results = folder.run(PLAN, subjects=with_gaps(x=[0, 3, 5], sex=[1, 2, 8], y=[0]))
    mean, indicator = (one(results[id], "mean_difference", arm="B") for id in ("mean", "indicator"))
    assert (mean.value, mean.se) == pytest.approx((3.0530544688912, 1.0550403960447))
    assert (indicator.value, indicator.se) == pytest.approx((3.63864065866146, 1.03391166731360))
    notes = " ".join(results["mean"].notes)
    assert "baseline value was missing (3 of 16 participants)" in notes and "a category has no mean" in notes


def test_indicators_that_add_nothing_do_not_stop_the_fit(folder):
    plan = PLAN + "  - {id: both, of: indicator, covariates: [sex, c0]}\nsubgroup: [{id: s, of: mean, by: [sex]}]"
    results = folder.run(plan, subjects=with_gaps(x=[0], y=[0], sex=[1, 2], c0=[1, 2]))
    assert not any(result.failures for result in results.values())
    assert one(results["both"], "n", arm="B").value == 8


def test_with_imputed_outcomes_and_with_costs(folder):
    plan = PLAN.replace("covariates: [sex], ", "") + (
        "  - {id: imputed, of: indicator, missing: {method: multiple_imputation, imputations: 5}}\n"
        "  - {id: value, of: indicator, method: cost_effectiveness, cost: cost, replicates: 50}\n"
        "  - {id: cost, of: indicator, outcome: cost}\n"
    )
    results = folder.run(plan, subjects=with_gaps(x=[2, 3], c0=[4, 7]))
    for statistic, id in (("effect_difference", "indicator"), ("cost_difference", "cost")):
        alone = one(results[id], "mean_difference", arm="B").value
        assert one(results["value"], statistic, arm="B").value == pytest.approx(alone)
    imputed = folder.run(plan, subjects=with_gaps(x=[2, 3], y=[5]))["imputed"]
    assert not imputed.failures and [one(imputed, "n", arm=arm).value for arm in "AB"] == [8, 8]


def test_each_person_counts_once_and_keeps_their_own_value(folder):
    people = with_gaps(x=[3])
    visits = pd.concat([people.assign(visit=1), people.head(6).assign(visit=2, x=float("nan"))])[
        ["id", "visit", "x", "y"]
    ]
    plan = """
    data: {subjects: {file: subjects.csv, id: id}, visits: {file: visits.csv}}
    arms: {variable: arm, levels: [A, B], control: A}
    outcomes: {y: {type: continuous, table: visits, visit: visit, value: y, baseline: x}}
    primary: [{id: a, outcome: y, method: ancova, at: 2, missing_baseline: mean}]
    """
    result = folder.run(plan, subjects=people[["id", "arm"]], visits=visits)["a"]
    assert f"(1 of 16 participants), the mean over all arms, {people['x'].mean():.4g}," in " ".join(result.notes)
    assert not result.failures
