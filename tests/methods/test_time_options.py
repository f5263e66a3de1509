"""Weights, quantiles, landmarks, periods and accelerated failure. R's numbers are from survival 3.5, on colon."""

import math
from functools import partial

import pandas as pd
import pytest

from tests.support import SAMPLE_DATA, one, sap

approx = partial(pytest.approx, rel=1e-6)
COLON = pd.read_csv(SAMPLE_DATA / "colon" / "colon.csv").rename(columns={"death_day": "time", "died": "event"})
COLON["arm"] = COLON["rx"].map({"Obs": "A", "Lev+5FU": "B", "Lev": "C"})
PAIR = COLON[COLON["arm"] != "C"]
# Synthetic. Both arms have five events among ten people; B then ends with a sixth, and A with a censoring.
HALF = pd.DataFrame({"id": range(20), "arm": [*"A" * 10, *"B" * 10], "time": [*range(1, 11)] * 2})
HALF["event"] = ((HALF["time"] <= 5) | (HALF["id"] == 19)).astype(int)


def plan(keys, arms="A, B", outcome=""):
    return (
        f"data:\n  subjects: {{file: subjects.csv, id: id}}\narms: {{variable: arm, levels: [{arms}], control: A}}\n"
        f"outcomes:\n  death: {{type: time_to_event, time: time, event: event = 1{outcome}}}\n"
        f"primary:\n  - {{id: main, outcome: death, {keys}}}\n"
    )


def analyse(folder, keys, people=PAIR, **more):
    return folder.run(plan(keys, **more), subjects=people)["main"]


def test_weights_quantiles_and_landmarks_are_as_in_r(folder):
    keys = "method: logrank, strata: [node4], weights: {rho: 1}, quantiles: [0.25], times: [1825], curve: failure"
    result = analyse(folder, keys)
    # survdiff(Surv(death_day, died) ~ rx + strata(node4), rho = 1)
    assert one(result, "logrank", arm="B").value == approx(8.491936659)
    # quantile(survfit(..., conf.type = "log-log"), 0.25)
    quartile = one(result, "quantile", arm="A", level="0.25")
    assert (quartile.value, quartile.lower, quartile.upper) == (760, 663, 924)
    # From surv and std.err of summary(survfit(...), times = 1825) in each arm.
    difference = one(result, "survival_difference", arm="B", visit="1825")
    assert (difference.value, difference.se, difference.p) == approx((0.1083461572, 0.03949694107, 0.00608523026))
    survival, failure = (one(result, name, arm="A", visit="1825") for name in ("survival", "failure"))
    assert (failure.value, failure.lower) == approx((1 - survival.value, 1 - survival.upper))


def test_a_margin_on_the_difference_is_judged_at_the_one_time(folder):
    keys = "method: logrank, margin: {measure: survival_difference, non_inferiority: -0.05, better: higher}"
    claim = one(analyse(folder, f"{keys}, times: [1825]"), "non_inferior", arm="B")
    assert claim.value == 1
    assert "judged at one time" in folder.faults(plan(f"{keys}, times: [365, 1825]"), subjects=PAIR)


def test_a_curve_that_ends_at_a_half_has_a_median_as_in_r_or_none_as_in_sas(folder):
    usual = analyse(folder, "method: logrank, times: [12]", HALF)
    assert (one(usual, "median", arm="A").value, one(usual, "survival", arm="A", visit="12").value) == approx(
        (7.5, 0.5)
    )
    assert (one(usual, "survival_difference", arm="B", visit="12").value, usual.failures) == (None, [])
    sas = analyse(folder, "method: logrank, times: [12], beyond_follow_up: unknown", HALF)
    assert [one(sas, "median", arm=arm).value for arm in "AB"] == [None, 7.5]
    assert [one(sas, "survival", arm=arm, visit="12").value for arm in "AB"] == [None, 0]


def test_incidence_is_carried_on_once_everyone_has_had_an_event(folder):
    """By hand: nobody in B is censored, and 5 of its 10 have the event. A ends with a censoring."""
    people = HALF.assign(event=HALF["event"].mask((HALF["arm"] == "B") & (HALF["time"] > 5), 2))
    result = analyse(folder, "method: gray, times: [12]", people, outcome=", competing: event = 2")
    assert one(result, "cumulative_incidence", arm="B", visit="12").value == approx(0.5)
    assert one(result, "cumulative_incidence", arm="A", visit="12").value is None


@pytest.mark.parametrize(
    ("robust", "errors"), [("false", (0.2859151888, 0.1312828069)), ("true", (0.2842295731, 0.1307848701))]
)
def test_periods_are_as_in_r(folder, robust, errors):
    """coxph(Surv(tstart, death_day, died) ~ z1 + z2 + age + strata(node4), survSplit(cut = 365), cluster = id)."""
    result = analyse(folder, f"method: cox, split_at: [365], covariates: [age], strata: [node4], robust: {robust}")
    early, late = (one(result, "hazard_ratio", arm="B", visit=start) for start in ("0", "365"))
    assert (math.log(early.value), math.log(late.value)) == approx((0.1073527751, -0.4768773995))
    assert (early.se, late.se) == approx(errors)


@pytest.mark.parametrize("more", ["", ", covariates: [sex]"])
def test_periods_by_subgroup_are_as_in_r(folder, more):
    """The same coxph(), with a term for treatment in each period and sex, and one for sex in each period."""
    result = analyse(folder, f"method: cox, split_at: [365], by: [sex]{more}")
    late = one(result, "hazard_ratio", arm="B", visit="365", variable="sex", level="M")
    assert (math.log(late.value), late.se) == approx((-0.7490415355, 0.1954403356))


def test_a_period_includes_its_end_and_needs_events(folder):
    result = analyse(folder, "method: cox, split_at: [5]", HALF)
    assert "Arm A has no events after time 5" in result.failures[0]
    assert not analyse(folder, "method: cox, split_at: [4.9]", HALF).failures


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("split_at: [365, 30]", "from the earliest to the latest"),
        ("split_at: [365], headline_period: 30", "No period starts at 30"),
        (
            "split_at: [365], headline_period: 0, margin: {measure: hazard_ratio, equivalence: [0.5, 2]}, "
            "fallback: [{headline_period: 365}]",
            "judge another period",
        ),
        ("split_at: [365], diagnostics: true", "cannot be combined"),
        ("split_at: [365], margin: {measure: hazard_ratio, equivalence: [0.5, 2]}", "`headline_period: 365`"),
    ],
)
def test_periods_that_cannot_work_are_refused(folder, keys, fault):
    assert fault in folder.faults(plan(f"method: cox, {keys}"), subjects=PAIR)


@pytest.mark.parametrize(
    ("distribution", "expected"),
    [
        ("weibull", (0.3922042096, 0.1131558219, 0.117827927, 0.9488157073)),
        ("lognormal", (0.3043003796, 0.121419445, 0.1217708401, 1.333127811)),
        ("loglogistic", (0.3654226424, 0.1187560797, 0.1229478263, 0.7613424697)),
    ],
)
def test_accelerated_failure_is_as_in_r(folder, distribution, expected):
    """survreg(Surv(death_day, died) ~ rx + age + node4, robust = TRUE): coefficient, both errors, and scale."""
    text = plan(f"method: accelerated_failure, covariates: [age, node4], distribution: {distribution}", "A, B, C")
    results = folder.run(text + "  - {id: robust, of: main, robust: true}\n", subjects=COLON)
    plain, robust = (one(results[id], "time_ratio", arm="B") for id in ("main", "robust"))
    assert (math.log(plain.value), plain.se, robust.se, one(results["main"], "scale").value) == approx(expected)


def test_someone_censored_at_time_zero_changes_no_time_ratio(folder):
    keys = "method: accelerated_failure, robust: true"
    more = pd.concat([pd.DataFrame({"id": [-1], "arm": "A", "time": 0, "event": 0}), HALF])
    with_them, without = (one(analyse(folder, keys, people), "time_ratio", arm="B") for people in (more, HALF))
    assert (with_them.value, with_them.se) == approx((without.value, without.se))


@pytest.mark.parametrize(
    ("change", "keys", "reason"),
    [
        ({"time": HALF["time"] - 1}, "", "2 events at time 0"),
        ({"time": 3}, "", "spread of the times"),
        ({"x": (1 - HALF["event"]) * HALF["id"]}, ", covariates: [x]", "Separation"),
    ],
)
def test_accelerated_failure_with_no_maximum_gives_no_number(folder, change, keys, reason):
    result = analyse(folder, f"method: accelerated_failure{keys}", HALF.assign(**change))
    assert reason in result.failures[0]
    assert one(result, "time_ratio", arm="B").value is None


def test_a_test_of_all_arms_names_its_period(folder):
    path = folder.write(plan("method: cox, split_at: [365], overall: true", arms="A, B, C"), subjects=COLON)
    assert sap("run", path, "--out", folder.path / "out").exit_code == 0
    assert "Overall test, after time 365" in (folder.path / "out" / "report.html").read_text(encoding="utf-8")
