"""Recurrent events, on the cgd trial beside R (whose spells are survival::cgd) and on a synthetic trial by hand."""

import pytest

from tests.support import SAMPLE_DATA, compute, one

CGD = f"""
data:
  subjects: {{file: {SAMPLE_DATA / "cgd" / "cgd.csv"}, id: id}}
  episodes: {{file: {SAMPLE_DATA / "cgd" / "infections.csv"}}}
arms: {{variable: treat, levels: [placebo, interferon], control: placebo}}
outcomes:
  infection: {{type: recurrent, table: episodes, time: day, follow_up: futime}}
primary:
  - {{id: a, outcome: infection, method: andersen_gill, %s}}
"""
PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
  episodes: {file: episodes.csv}
arms: {variable: arm, levels: [A, B], control: A}
outcomes:
  attacks: {type: recurrent, table: episodes, where: sure, time: day, follow_up: days}
primary:
  - {id: a, outcome: attacks, method: andersen_gill, times: [4, 10, 11]}
  - {id: b, outcome: attacks, method: poisson}
"""
SUBJECTS = "id,arm,days\n1,A,10\n2,A,5\n3,A,10\n4,B,10\n5,B,8\n6,B,0\n"
EPISODES = "id,day,sure\n1,0,1\n1,10,1\n2,3,1\n2,4,0\n4,6,1\n"


def close(*numbers):
    return pytest.approx(numbers, rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        # coxph(Surv(tstart, tstop, status) ~ arm + age + inherit, cluster = id)
        ("covariates: [age, inherit]", (0.3341447591, 0.30525082518)),
        # coxph(Surv(tstart, tstop, status) ~ arm + age + strata(inherit), cluster = centre, ties = "breslow")
        ("covariates: [age], strata: [inherit], cluster: centre, ties: breslow", (0.3289012994, 0.12090193413)),
        # coxph(Surv(tstart, tstop, status) ~ arm * I(age - 5), cluster = id)
        ("by: [{variable: age, at: [5]}]", (0.2879121482, 0.37468731844)),
    ],
)
def test_the_rate_ratio_agrees_with_r(folder, keys, expected):
    (ratio,) = folder.run(CGD % keys)["a"].select("rate_ratio")
    assert (ratio.value, ratio.se) == close(*expected)


def test_mean_events_agree_with_r(folder):
    """survfit(Surv(tstart, tstop, status) ~ arm, id = id, robust = TRUE): cumhaz and std.chaz."""
    rows = folder.run(CGD % "times: [100, 300]")["a"].select("mean_events")
    assert [row.value for row in rows] == close(0.24664224664, 0.89297155917, 0.03174603175, 0.27948020662)
    assert [row.se for row in rows] == close(0.06544297297, 0.16818917898, 0.02208864580, 0.07302112744)


def test_events_at_either_end_of_follow_up_count(folder):
    """By hand. Arm A has 1/3 + 1/3 by day 4 and 1/2 more on day 10; and 3 events in 25 days, against 1 in 18."""
    results = folder.run(PLAN, subjects=SUBJECTS, episodes=EPISODES)
    assert [row.value for row in results["a"].select("mean_events", arm="A")] == [
        *map(pytest.approx, (2 / 3, 7 / 6)),
        None,
    ]
    assert one(results["b"], "rate_ratio", arm="B").value == pytest.approx((1 / 18) / (3 / 25))
    assert one(results["a"], "left_out", arm="B", level="Missing outcome").value == 1


@pytest.mark.parametrize(
    ("subject", "episode", "warning"),
    [("", "5,9,1\n", "came after the end of 'days'"), ("7,B,\n", "7,2,1\n", "'days' is missing for")],
)
def test_an_event_that_does_not_count_draws_a_warning(folder, subject, episode, warning):
    run = compute(folder.write(PLAN, subjects=SUBJECTS + subject, episodes=EPISODES + episode))
    assert one(run.results["b"], "events", arm="B").value == 1
    assert any(warning in each for each in run.warnings)


@pytest.mark.parametrize(
    ("episode", "message"), [("5,,1\n", "events with no 'day'"), ("5,-1,1\n", "cannot be negative")]
)
def test_an_event_with_no_possible_time_is_an_error(folder, episode, message):
    assert message in folder.faults(PLAN, subjects=SUBJECTS, episodes=EPISODES + episode)


def test_two_events_at_one_time_are_counted_but_have_no_spells(folder):
    results = folder.run(PLAN, subjects=SUBJECTS, episodes=EPISODES + "4,6,1\n")
    assert one(results["b"], "events", arm="B").value == 2
    assert "same time as another" in results["a"].failures[0]


def test_a_count_cannot_be_assigned_where_there_is_no_follow_up(folder):
    plan = PLAN.replace("method: poisson", "method: poisson, missing: {method: assign, value: 0}")
    assert "`assign` can fill nothing" in folder.faults(plan, subjects=SUBJECTS, episodes=EPISODES)
