"""The EcLiPSE plan against a second programming of its document: pandas on the CSV files, then lifelines."""

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from lifelines.statistics import logrank_test

from tests.specs.runs import run_once
from tests.support import ROOT, SAMPLE_DATA, one

PLAN = ROOT / "specs" / "eclipse.yaml"
ACTIVE, CONTROL = "Levetiracetam", "Phenytoin"
TIMES = ["randomised_at", "infusion_start", "infusion_end", "stopped_at", "rsi_at", "died_at", "second_drug_at"]


@pytest.fixture(scope="module")
def run():
    return run_once(PLAN)


@pytest.fixture(scope="module")
def screened():
    return pd.read_csv(SAMPLE_DATA / "eclipse" / "subjects.csv", parse_dates=TIMES)


@pytest.fixture(scope="module")
def children(screened):
    """Sections 17.1, 17.4.1.1 and 17.4.1.3, in clock times, where the plan works in minutes from the infusion."""
    kept = screened[screened["treated"].eq("Y") & screened["consent"].isin(["Given", "Opt-out"])]
    start, end, stop = kept["infusion_start"], kept["infusion_end"], kept["stopped_at"]
    origin = kept["randomised_at"].fillna(start - (start - kept["randomised_at"]).median())
    by_rsi = kept["rsi_at"] <= stop

    def median_in_arm(lengths):
        # In seconds, since pandas' grouped median of time differences goes wrong where some are missing.
        return pd.to_timedelta(lengths.dt.total_seconds().groupby(kept["arm"]).transform("median"), "s")

    stop = stop.fillna(end.fillna(start + median_in_arm(end - start)) + median_in_arm((stop - end).mask(by_rsi)))
    died = kept["stopped"].eq("N")
    until = stop.mask(by_rsi, kept["rsi_at"] + pd.Timedelta(hours=12)).mask(
        died, kept["died_at"] + pd.Timedelta(days=2)
    )
    return kept.assign(origin=origin, until=until, event=~by_rsi & ~died)


def variants(children):
    """Each log-rank analysis of sections 17.4.1.2 and 19 that changes a time or drops a child."""
    second = children["second_drug_at"]
    imputed = children["randomised_at"].isna() | (children["event"] & children["stopped_at"].isna())
    switched = second < children["until"]
    return {
        "cessation": children,
        "from_infusion": children.assign(origin=children["infusion_start"]),
        "one_drug": children.assign(
            until=children["until"].mask(switched, second), event=children["event"] & ~switched
        ),
        "not_imputed": children[~imputed],
    }


@pytest.mark.parametrize("id", ["cessation", "from_infusion", "one_drug", "not_imputed"])
def test_the_log_rank_tests_agree_with_lifelines(run, children, id):
    data, result = variants(children)[id], run.results[id]
    minutes, active = (data["until"] - data["origin"]).dt.total_seconds() / 60, data["arm"] == ACTIVE
    expected = logrank_test(minutes[active], minutes[~active], data["event"][active], data["event"][~active])
    found = one(result, "logrank", arm=ACTIVE)
    assert (found.value, found.p) == pytest.approx((expected.test_statistic, expected.p_value), rel=1e-9)
    for arm, own in {ACTIVE: active, CONTROL: ~active}.items():
        curve = KaplanMeierFitter().fit(minutes[own], data["event"][own])
        assert one(result, "n", arm=arm).value == own.sum()
        assert one(result, "survival", arm=arm, visit="40").value == pytest.approx(curve.predict(40))


def test_children_censored_at_zero_are_counted_and_leave_the_test_as_it_was(run, screened):
    tests = [one(run.results[id], "logrank", arm=ACTIVE).value for id in ("cessation", "untreated")]
    assert tests[0] == pytest.approx(tests[1])
    sizes = [one(run.results["untreated"], "n", arm=arm).value for arm in (ACTIVE, CONTROL)]
    assert sum(sizes) == 308 + screened["treated"].eq("N").sum()


def test_a_relative_risk_is_the_ratio_of_the_files_proportions(run, children):
    risk = (children["further_management"].eq("Y") | children["second_drug"].eq("Y")).groupby(children["arm"]).mean()
    assert one(run.results["further_drugs"], "risk_ratio", arm=ACTIVE).value == pytest.approx(
        risk[ACTIVE] / risk[CONTROL]
    )


def test_every_site_has_its_own_counts(run, screened):
    rows = run.results["screening"].select("percent", variable="arm IS NOT NULL where eligible")
    eligible = screened[screened["eligible"] == "Y"]
    expected = 100 * eligible["arm"].notna().groupby(eligible["site"]).mean()
    assert {row.within: row.value for row in rows if row.within} == pytest.approx(expected.to_dict())
    assert len(expected) == 30


def test_children_given_both_drugs_have_a_column_of_their_own(run, children):
    both = np.isin(children["second_drug_name"], [ACTIVE, CONTROL]).sum()
    assert one(run.results["adverse_events"], "n", arm="Both").value == both > 0


def test_all_five_sensitivity_analyses_meet_the_rule(run):
    family = [result for result in run.results.values() if result.parent == "cessation_ratio"]
    assert [agreement.robust for result in family for agreement in result.agreement.values()] == [True] * 5


def test_the_flow_has_declined_consent_overall_and_reasons_for_the_other_drug(run, screened, children):
    (declined,) = run.results["consort"].select("n", level="Declined consent")
    assert (declined.arm, declined.value) == ("Overall", screened["consent"].eq("Declined").sum())
    reasons = run.results["consort"].select("n", arm="Overall", within="Received the other drug")
    switched = children[children["first_drug"] != children["arm"]]
    assert {row.level: row.value for row in reasons} == switched["why_other_drug"].value_counts().to_dict()


def test_the_planted_faults_are_the_only_warnings(run):
    assert [warning.split("'")[1] for warning in run.warnings] == ["age_range", "weight_for_age", "infusion_order"]
    assert not run.failed
