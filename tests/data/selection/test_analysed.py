"""Who and what reaches a method. Expected values are read off the tables by hand."""

import pytest

from sap_cli.commands.validate import validate
from sap_cli.data.selection.analysed import select

SUBJECTS = """
    id,arm,age,base,ok
    1,A,60,10,1
    2,A,,11,1
    3,A,50,12,0
    4,B,55,13,1
    5,B,65,14,
    6,B,70,15,1
    7,,40,0,1
"""
VISITS = """
    id,week,score,crossed
    4,8,44,1
    1,4,14,0
    1,8,18,0
    2,8,28,0
    3,4,34,0
    4,4,41,0
    5,4,54,1
    5,8,,1
"""
PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
  visits: {file: visits.csv}
arms: {variable: arm, levels: [A, B], control: A}
populations:
  pp: {where: ok}
outcomes:
  y: {type: continuous, table: visits, visit: week, value: score, baseline: 10 / base}
primary:
  - {id: a, outcome: y, method: ancova, at: 8, %s}
"""


def selected(folder, options):
    validation = validate(folder.write(PLAN % options, subjects=SUBJECTS, visits=VISITS), "required")
    dataset = validation.dataset
    selection = select(dataset, validation.sound_plan().primary[0])
    ids = dataset.screened["participant"]
    used = dict(zip(ids[selection.frame.data["person"]], selection.frame.data["value"], strict=True))
    return used, {ids[person]: why for person, why in selection.ledger.left_out.items()}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", {"1": 18, "2": 28, "4": 44}),
        ("missing: {method: locf}", {"1": 18, "2": 28, "3": 34, "4": 44, "5": 54}),
        ("missing: {method: assign, value: base}", {"1": 18, "2": 28, "3": 12, "4": 44, "5": 14, "6": 15}),
        ("missing: {method: assign, value: 0}, where: age > 55", {"1": 18, "5": 0, "6": 0}),
        ("missing: {method: locf}, where: NOT crossed", {"1": 18, "2": 28, "3": 34, "4": 41}),
    ],
)
def test_gaps_are_filled_only_as_the_plan_says(folder, options, expected):
    assert selected(folder, options)[0] == expected


def test_everyone_randomised_is_used_or_has_a_reason(folder):
    used, left_out = selected(folder, "population: pp, covariates: [age]")
    assert list(used) == ["1", "4"]
    assert left_out == {
        "2": "Missing age",
        "3": "Not in the population 'pp'",
        "5": "Unknown whether in 'pp'",
        "6": "Missing outcome",
    }


def test_all_faults_in_the_data_name_column_value_and_participant(folder):
    found = folder.faults(
        """
        data:
          subjects: {file: subjects.csv, id: id}
          ae: {file: ae.csv}
        arms: {variable: arm, levels: [A, B], control: A}
        outcomes:
          death: {type: time_to_event, time: day, event: died}
          fits: {type: count, value: fits}
          grade: {type: ordinal, value: grade, levels: [1, 2]}
        primary:
          - {id: a, outcome: death, method: cox, covariates: [agee]}
          - {id: b, outcome: fits, method: poisson, alhpa: 0.1}
        """,
        subjects="id,arm,day,died,fits,grade\n1,A,-3,1,2,1\n2,Bb,4,0,1,2\n3,B,4,0,1.5,3\n3,B,4,0,1,1\n",
        ae="id\n9\n",
    )
    for message in (
        "Unknown key `alhpa`",
        "No column 'agee'",
        "subjects.csv:5: Duplicate id in column 'id': '3' (rows 4, 5)",
        "subjects.csv:3: 'arm' has values outside the plan's arms: 'Bb' (participant 2)",
        "subjects.csv:2: Time 'day' cannot be negative: '-3' (participant 1)",
        "subjects.csv:4: Count 'fits' must be a whole number, zero or more: '1.5' (participant 3)",
        "'grade' has values outside the outcome's levels: '3' (participant 3)",
        "ae.csv:2: Column 'id' has ids that are not in `subjects`: 9",
    ):
        assert message in found


@pytest.mark.parametrize(
    ("visits", "message"),
    [
        (VISITS + "    1,8,19,0\n", "more than one row for the same person and visit: '8' (participant 1)"),
        (VISITS + "    6,,19,0\n", "'score' has values with no 'week': '19' (participant 6)"),
        (VISITS.replace(",8,", ",12,"), "The data have no visit '8'"),
        (VISITS.replace(",8,", ",End,").replace(",4,", ",Mid,"), "`visit_order`"),
    ],
)
def test_a_long_outcome_needs_one_row_a_known_visit(folder, visits, message):
    assert message in folder.faults(PLAN % "", subjects=SUBJECTS, visits=visits)


def test_subjects_from_a_long_file_keep_only_what_never_varies(folder):
    plan = """
        data:
          visits: {file: visits.csv, where: week > 0}
          subjects: {from: visits, id: id}
        arms: {variable: arm, levels: [A, B], control: A}
        descriptive: [{id: d, variables: [%s]}]
    """
    visits = "id,arm,week,age\n1,A,0,59\n1,A,1,60\n1,A,2,60\n2,B,1,50\n2,B,2,\n"
    assert [row.value for row in folder.run(plan % "age", visits=visits)["d"].select("mean")] == [60, 50, 55]
    assert "'week' varies within a person" in folder.faults(plan % "week", visits=visits)


def test_a_covariate_that_looks_like_a_code_draws_a_warning(folder):
    plan = "outcomes: {y: {type: continuous, value: y}}\n"
    plan += "primary: [{id: a, outcome: y, method: ancova, covariates: [site]}]"
    path = folder.write(plan, subjects="id,arm,site,y\n1,A,1,1\n2,A,2,2\n3,B,3,4\n4,B,1,3\n")
    (warning,) = validate(path, "required").warnings
    assert "'site' looks like a code" in warning.cause


LONG = """
data:
  subjects: %s
  visits: {file: visits.csv, id: id}
arms: {variable: arm, levels: [A, B], control: A}
outcomes:
  y: {type: continuous, table: visits, visit: week, value: score, where: %s}
primary:
  - {id: a, outcome: y, method: ancova, at: 12, %s}
"""
# Participant 3 came only at week 0, and participant 5 never.
RECORDS = """
    id,arm,week,score,base,site,flag
    1,A,0,,10,North,
    1,A,2,12,10,North,Y
    1,A,8,18,10,North,Y
    1,A,12,,10,North,Y
    1,A,24,19,10,North,Y
    2,B,0,,20,North,
    2,B,2,22,20,North,Y
    2,B,12,23,20,North,
    3,B,0,,30,South,
    4,A,12,41,40,South,Y
"""
FILE, FROM = "{file: subjects.csv, id: id}", "{from: visits, id: id}"


def from_records(folder, options, subjects=FILE, where="week > 0"):
    people = "id,arm,site\n1,A,North\n2,B,North\n3,B,South\n4,A,South\n5,B,South\n"
    validation = validate(folder.write(LONG % (subjects, where, options), subjects=people, visits=RECORDS), "required")
    selection = select(validation.dataset, validation.sound_plan().primary[0])
    data = selection.frame.data
    return dict(zip(validation.dataset.screened["participant"][data["person"]], data["value"], strict=True)), selection


def test_visits_keep_their_order_when_a_filter_removes_one(folder):
    """Lags and imputation go by a visit's position, and as text 12 would come first."""
    _, selection = from_records(folder, "where: week < 24")
    assert selection.grid.visits == ["2", "8", "12"]


def test_a_filter_on_a_flag_that_is_blank_in_some_rows_is_judged_row_by_row(folder):
    used, _ = from_records(folder, "where: flag = 'Y', missing: {method: locf}", FROM)
    assert used == {"1": 18, "2": 22, "4": 41}


def test_a_filter_on_what_never_varies_also_judges_people_with_no_outcome_row(folder):
    assert from_records(folder, "where: site = 'North', missing: {method: assign, value: 0}")[0] == {"1": 0, "2": 23}
    used, _ = from_records(folder, "where: site = 'South', missing: {method: assign, value: 0}")
    assert used == {"3": 0, "4": 41, "5": 0}
    used, selection = from_records(folder, "where: base > 25, missing: {method: assign, value: 0}")
    assert used == {"3": 0, "4": 41}
    assert "Filter unknown (base > 25)" in list(selection.ledger.left_out)


def test_someone_seen_only_at_baseline_keeps_that_baseline(folder):
    assert from_records(folder, "missing: {method: assign, value: base}")[0] == {"1": 10, "2": 23, "3": 30, "4": 41}


def test_a_visit_with_no_outcome_for_anyone_is_left_out_and_named(folder):
    _, selection = from_records(folder, "missing: {method: assign, value: 0}", where="week >= 0")
    assert selection.grid.visits == ["2", "8", "12", "24"]
    assert "Nobody has an outcome at visit 0, which is left out." in selection.notes


def test_a_value_that_goes_by_the_visit_is_not_borrowed_from_another_visit(folder):
    options = "missing: {method: assign, value: avg(score) OVER (PARTITION BY week)}"
    # The mean at week 8 is (44 + 18 + 28) / 3.
    assert selected(folder, options)[0] == {"1": 18, "2": 28, "3": 30, "4": 44, "5": 30, "6": 30}


def test_a_count_cannot_be_assigned_over_no_exposure(folder):
    plan = "outcomes: {y: {type: count, value: y, exposure: days}}\n"
    plan += "primary: [{id: a, outcome: y, method: poisson, missing: {method: assign, value: 1}}]"
    assert "is not above zero" in folder.faults(plan, subjects="id,arm,y,days\n1,A,1,3\n2,A,,0\n3,B,2,4\n")


def test_numbered_visits_run_in_order_of_number_however_they_are_listed(folder):
    plan = "outcomes: {y: {type: continuous, visits: {12: late, 4: early}}}\n"
    plan += "primary: [{id: a, outcome: y, method: t_test, at: 12, missing: {method: locf}}]"
    result = folder.run(plan, subjects="id,arm,early,late\n1,A,1,\n2,A,2,5\n3,B,3,7\n4,B,4,\n")["a"]
    assert [row.value for row in result.select("mean")] == [3, 5.5]
