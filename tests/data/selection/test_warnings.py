"""Losses and likely slips are loud, and each remedy works as printed. The data are synthetic."""

import csv
import re

import pandas as pd
import pytest

from sap_cli.commands.validate import validate
from tests.support import TWO_ARMS, one, sap

PEOPLE = pd.DataFrame(
    {
        "id": range(1, 13),
        "arm": ["A", "B"] * 6,
        "days": [30, 60, 90, 120, 150, 180, 210, 240, 270, 300, 330, 360],
        "DTHFL": ["Y", "Y", "Y", None, "Y", None, None, "Y", None, None, None, None],
        "CNSR": [0, 0, 0, 1, 0, 1, 1, 0, 1, 1, 1, 1],
        "y": [3.0, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8],
        "course": [None, 1, None, 1, None, 2, None, 2, None, None, None, None],
        "weight": [70.5, 71, None, 73, 74, 75, 76, 77, 78, None, 80, 81],
        "sex": ["F", "F", "M", "M"] * 3,
    }
)
SURVIVAL = (
    'outcomes: {t: {type: time_to_event, time: days, event: "%s"}}\nprimary: [{id: a, outcome: t, method: cox}]\n'
)
SCORE = "outcomes: {y: {type: continuous, value: y}}\nprimary: [{id: a, outcome: y, %s}]\n"


def warnings(folder, plan, **tables):
    validation = validate(folder.write(plan, **(tables or {"subjects": PEOPLE})), "required")
    validation.sound_plan()
    return {warning.code: warning for warning in validation.warnings}


@pytest.mark.parametrize("event", ["DTHFL = 'Y'", "DTHFL", "DTHFL = 'Y' AND days < 350"])
def test_a_blank_flag_as_the_event_is_loud_and_both_remedies_work(folder, event):
    found = warnings(folder, SURVIVAL % event)
    assert found.keys() == {"true_or_blank", "event_unknown", "many_left_out"}
    mended = SURVIVAL % re.search(r"`event: (.+)`", found["event_unknown"].remedy)[1]
    entry = re.search(r"`(.+?)`", found["true_or_blank"].remedy)[1]
    declared = TWO_ARMS.replace("id: id", f"id: id, columns: {{{entry}}}") + SURVIVAL % event
    for plan in (mended, declared):
        assert not warnings(folder, plan)
        result = folder.run(plan, subjects=PEOPLE)["a"]
        assert [one(result, name, arm="B").value for name in ("n", "events")] == [6, 2]


@pytest.mark.parametrize(
    "plan",
    [
        "descriptive: [{id: d, variables: [{count: DTHFL}]}]",
        "descriptive: [{id: d, variables: [DTHFL]}]",
        "outcomes: {y: {type: binary, value: DTHFL <> 'Y'}}\ndescriptive: [{id: d, variables: [{outcome: y}]}]",
        "outcomes: {y: {type: binary, value: course > 0}}\nprimary: [{id: a, outcome: y, method: proportions}]",
        SCORE % "method: ancova, covariates: [DTHFL]",
    ],
)
def test_a_condition_that_is_only_true_or_blank_draws_a_warning(folder, plan):
    assert "true_or_blank" in warnings(folder, plan)


@pytest.mark.parametrize(
    "plan",
    [
        SCORE % "method: ancova, where: DTHFL = 'Y' OR DTHFL IS NULL",
        SCORE % "method: ancova, where: sex = 'F'",
        SCORE % "method: ancova, covariates: [weight]",
        SURVIVAL % "CNSR = 0",
        SURVIVAL % "NOT CNSR",
        "outcomes: {y: {type: binary, value: DTHFL}}\n"
        "primary: [{id: a, outcome: y, method: proportions, missing: {method: assign, value: false}}]",
    ],
)
def test_a_sound_plan_draws_none(folder, plan):
    assert not warnings(folder, plan)


@pytest.mark.parametrize("event", ["CNSR", "cnsr = 1", "CNSR > 0"])
def test_a_mark_of_censoring_as_the_event_draws_a_warning(folder, event):
    assert "marks censoring" in warnings(folder, SURVIVAL % event)["easily_misread"].cause


def test_people_without_a_cluster_are_loud_and_the_remedy_keeps_them(folder):
    plan = SCORE % "method: linear_mixed, random: [{group: course, arm: B}]"
    warning = warnings(folder, plan)["one_arm_loss"]
    assert "2 of 6 in arm B" in warning.cause
    derived = re.search(r"`(.+)`", warning.remedy)[1]
    mended = TWO_ARMS.replace("id: id", f'id: id, derive: {{own: "{derived}"}}') + plan.replace("course", "own")
    assert not warnings(folder, mended)


def test_analyses_that_lose_the_same_people_share_one_warning_which_can_be_waived(folder):
    plan = SCORE % "method: ancova, covariates: [course]" + "sensitivity: [{id: b, of: a, alpha: 0.1}]\n"
    cause = warnings(folder, plan)["many_left_out"].cause
    assert cause == "In 'a': Only 4 of 12 are analysed (Missing course: 8). The same holds in 'b'."
    assert not warnings(folder, plan + "waive: [{code: many_left_out, about: a, reason: Expected}]")


@pytest.mark.parametrize(
    ("outcome", "first"),
    [
        ("type: continuous, value: y - base, baseline: base", 1),
        ("type: count, value: y, baseline: base", 1),
        ("type: count, value: y + 1, baseline: base", 0),
        ("type: binary, value: y > 4, baseline: base > 4", 1),
        ("type: continuous, value: y", 0),
    ],
)
def test_a_baseline_that_counts_as_a_visit_draws_a_warning(folder, outcome, first):
    baseline = PEOPLE[["id", "y"]].assign(week=first, base=PEOPLE["y"])
    visits = pd.concat([baseline, baseline.assign(week=8, y=PEOPLE["y"][::-1].to_numpy())])
    plan = TWO_ARMS.replace("arms:", "  visits: {file: visits.csv}\narms:")
    plan += f"outcomes: {{y: {{table: visits, visit: week, {outcome}}}}}\n"
    method = "logistic" if "binary" in outcome else "ancova"
    plan += f"primary: [{{id: a, outcome: y, method: {method}, at: 8, missing: {{method: locf}}}}]"
    assert "baseline_as_visit" in warnings(folder, plan, subjects=PEOPLE[["id", "arm"]], visits=visits)


def test_strict_stops_on_a_warning_and_the_terminal_says_how_many_were_analysed(folder):
    path, out = folder.write(SURVIVAL % "DTHFL", subjects=PEOPLE), folder.path / "out"
    stopped = sap("run", path, "--out", out, "--format", "csv", "--strict")
    assert stopped.exit_code == 1 and "[event_unknown]" in stopped.output and not out.exists()
    assert "5 of 12 analysed" in sap("run", path, "--out", out).output
    assert "5 of 12 analysed" in (out / "report.html").read_text(encoding="utf-8")
    assert not (out / "data").exists()


def test_the_analysis_data_hold_everyone_with_their_values_and_reasons(folder):
    plan = "outcomes: {y: {type: continuous, visits: {4: early, 8: late}}}\n"
    plan += (
        "primary: [{id: a, outcome: y, method: ancova, at: 8, where: ok, covariates: [value], missing: {method: locf}}]"
    )
    subjects = (
        "id,arm,ok,value,early,late\n1,A,1,=x,1,2\n2,A,1,y,3,\n3,B,0,y,5,6\n4,B,1,,7,8.25\n5,B,1,y,,\n6,,1,y,1,1\n"
    )
    sap("run", folder.write(plan, subjects=subjects), "--out", folder.path / "out", "--format", "data")
    with (folder.path / "out" / "data" / "a.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [
            ["participant", "arm", "visit", "analysed", "left_out", "value", "value_source", "value (term)"],
            ["1", "A", "8", "1", "", "2", "observed", "'=x"],
            ["2", "A", "8", "1", "", "3", "carried forward", "y"],
            ["3", "B", "", "0", "Outside the filter (ok)", "", "", ""],
            ["4", "B", "8", "0", "Missing value", "8.25", "observed", ""],
            ["5", "B", "8", "0", "Missing outcome", "", "", "y"],
        ]


@pytest.mark.parametrize(
    ("where", "warns"), [("day >= 0", True), ("serious = 'Y'", False), ("serious AND day >= 0", False)]
)
def test_events_that_a_blank_may_hide_draw_a_warning(folder, where, warns):
    plan = (
        TWO_ARMS.replace("arms:", "  ae: {file: ae.csv}\narms:") + f'safety: [{{id: s, table: ae, where: "{where}"}}]'
    )
    found = warnings(folder, plan, subjects=PEOPLE, ae="id,day,serious\n1,3,Y\n2,,\n3,4,\n")
    assert ("many_left_out" in found) == warns
