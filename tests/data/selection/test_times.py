"""Outcomes from dates. The data are synthetic, and the days are counted by hand."""

import pytest

from sap_cli.commands.validate import validate
from sap_cli.data.selection.analysed import select

SUBJECTS = """
    id,arm,joined,af_on,died_on,last_seen
    1,A,2020-01-01,2020-01-11,,2020-12-31
    2,A,2020-01-01,,2020-01-21,2020-02-10
    3,A,2020-01-01,,,2020-12-31
    4,B,2020-01-01,2020-06-01,,2020-12-31
    5,B,2020-01-01,2020-01-31,2020-01-31,
    6,B,,2020-01-31,,2020-12-31
    7,B,2020-01-01,,,
    8,B,2020-01-01,2020-03-01,,2020-01-31
"""
AF = "af: {type: time_to_event, start: joined, event_on: af_on, censored_on: [died_on, last_seen], %s}"


def analysed(folder, outcomes, analysis, subjects=SUBJECTS):
    plan = "outcomes:\n" + "".join(f"  {each}\n" for each in outcomes) + f"primary: [{{id: a, {analysis}}}]"
    validation = validate(folder.write(plan, subjects=subjects), "required")
    data = select(validation.dataset, validation.sound_plan().primary[0]).frame.data
    ids = validation.dataset.screened["participant"][data["person"]].astype(int)
    return dict(zip(ids, data.drop(columns=["person", "visit", "arm"]).to_numpy().tolist(), strict=True)), validation


def test_follow_up_ends_at_the_event_or_the_first_censoring(folder):
    found, validation = analysed(folder, [AF % ""], "outcome: af, method: cox")
    assert found == {1: [10, 1], 2: [20, 0], 3: [365, 0], 4: [152, 1], 5: [30, 1], 8: [30, 0]}
    (late,) = [warning for warning in validation.warnings if warning.code == "event_after_censoring"]
    assert "participant 8" in late.cause
    (endless,) = [warning for warning in validation.warnings if warning.code == "event_unknown"]
    assert "participant 7" in endless.cause


def test_a_limit_censors_everyone_who_is_still_followed(folder):
    found, _ = analysed(folder, [AF % "at_most: 100"], "outcome: af, method: cox")
    assert found == {1: [10, 1], 2: [20, 0], 3: [100, 0], 4: [100, 0], 5: [30, 1], 7: [100, 0], 8: [30, 0]}


def test_times_and_the_limit_are_in_the_outcomes_unit(folder):
    found, _ = analysed(folder, [AF % "unit: weeks, at_most: 4"], "outcome: af, method: cox")
    assert found[1] == [10 / 7, 1] and found[5] == [4, 0]


def test_a_competing_event_is_one_that_ends_follow_up(folder):
    found, _ = analysed(folder, [AF % "competing: died_on IS NOT NULL, at_most: 25"], "outcome: af, method: gray")
    assert [found[id] for id in (1, 2, 5, 7)] == [[10, 1, 0], [20, 0, 1], [25, 0, 0], [25, 0, 0]]


def test_someone_who_was_lost_before_they_died_is_censored(folder):
    subjects = SUBJECTS.replace("2020-01-21,2020-02-10", "2020-03-21,2020-02-10")
    found, _ = analysed(folder, [AF % "competing: died_on IS NOT NULL"], "outcome: af, method: gray", subjects)
    assert found[2] == [40, 0, 0]


def test_a_limit_also_serves_times_that_are_given(folder):
    outcome = "t: {type: time_to_event, time: day, event: died, at_most: 30}"
    found, _ = analysed(folder, [outcome], "outcome: t, method: cox", "id,arm,day,died\n1,A,30,1\n2,B,31,1\n")
    assert found == {1: [30, 1], 2: [30, 0]}


def test_times_of_day_give_hours(folder):
    outcome = "t: {type: time_to_event, start: dosed, event_on: woke, at_most: 48, unit: hours}"
    subjects = "id,arm,dosed,woke\n1,A,2020-01-01 22:00,2020-01-02 01:30\n2,B,2020-01-01 10:00,\n"
    assert analysed(folder, [outcome], "outcome: t, method: cox", subjects)[0] == {1: [3.5, 1], 2: [48, 0]}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("by_time: 30", {1: 1, 3: 0, 4: 0, 5: 1, 8: 0}),
        ("by_time: 31", {1: 1, 3: 0, 4: 0, 5: 1}),
        ("by_time: 31, censored: false", {1: 1, 2: 0, 3: 0, 4: 0, 5: 1, 8: 0}),
    ],
)
def test_an_event_by_a_time_is_unknown_for_someone_censored_before(folder, keys, expected):
    found, _ = analysed(folder, [AF % "", f"by: {{type: binary, of: af, {keys}}}"], "outcome: by, method: proportions")
    assert found == {id: [value] for id, value in expected.items()}


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        ("{type: time_to_event, start: joined, event_on: af_on}", "needs `censored_on` or `at_most`"),
        ("{type: time_to_event, start: joined, event_on: id, at_most: 9}", "'id' must be a date"),
        ("{type: time_to_event, start: af_on, event_on: joined, at_most: 9}", "'joined' is before 'af_on'"),
        ("{type: time_to_event, start: joined, event_on: af_on, at_most: 9, unit: hours}", "has no time of day"),
        ("{type: time_to_event, start: joined, event_on: af_on, at_most: 9, unit: cycles}", "must be one of"),
        ("{type: time_to_event, start: joined, event_on: af_on, time: id, at_most: 9}", "but not both"),
        ("{type: binary, of: af, by_time: 200}", "followed only up to 100"),
        ("{type: binary, of: y, by_time: 5}", "not a time to event"),
        ("{type: binary, of: aff, by_time: 5}", "Unknown outcome 'aff'"),
        ("{type: binary, of: af}", "needs both `of` and `by_time`"),
        ("{type: binary, of: af, by_time: 5, censored: true}", "can only have `censored: false`"),
    ],
)
def test_what_cannot_be_worked_out_is_refused(folder, outcome, message):
    assert message in folder.faults(f"outcomes:\n  {AF % 'at_most: 100'}\n  y: {outcome}\n", subjects=SUBJECTS)
