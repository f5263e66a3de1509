"""What a blank may take from another row, and whom a filter leaves out. The data are synthetic, and read by hand."""

import pytest

from sap_cli.commands.validate import validate
from sap_cli.data.selection.incomplete import select_incomplete
from tests.support import one

SUBJECTS = "id,arm,region\n1,A,EU\n2,A,EU\n3,A,US\n4,B,EU\n5,B,EU\n6,B,US\n7,B,\n"
# 2 was rescued from the start, 4 was seen once, and 5, 6 and 7 never.
VISITS = """
    id,week,score,pain,rescued,dose,base
    1,4,14,1,0,,10
    1,8,18,2,1,5,10
    2,4,24,3,1,7,20
    2,8,28,4,1,,20
    3,4,34,5,0,,30
    3,8,38,6,0,,30
    4,4,44,7,0,,40
"""
PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
  visits:
    file: visits.csv
    derive: {late: week > 4, worse: score > base, usable: "CASE WHEN region = 'EU' AND pain < 3 THEN 'Y' END"}
arms: {variable: arm, levels: [A, B], control: A}
outcomes:
  y: {type: continuous, table: visits, visit: week, value: "%s"}
primary:
  - {id: a, outcome: y, method: ancova, at: 8, %s}
"""
ASSIGN = "missing: {method: assign, value: 0}"


def prepared(folder, options, value="score"):
    validation = validate(folder.write(PLAN % (value, options), subjects=SUBJECTS, visits=VISITS), "required")
    return validation, *select_incomplete(validation.dataset, validation.sound_plan().primary[0])


def values(folder, options, value="score"):
    validation, selection, _ = prepared(folder, options, value)
    data = selection.frame.data
    return dict(zip(validation.dataset.screened["participant"][data["person"]], data["value"], strict=True))


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("NOT rescued", {"1": 0, "2": 0, "3": 38, "4": 0, "5": 0, "6": 0, "7": 0}),
        ("region = 'EU' AND (NOT rescued OR pain = 2)", {"1": 18, "2": 0, "4": 0, "5": 0}),
        ("region = 'US' OR NOT rescued", {"1": 0, "2": 0, "3": 38, "4": 0, "5": 0, "6": 0, "7": 0}),
        ("NOT (region = 'US' OR pain = 4)", {"1": 18, "2": 0, "4": 0, "5": 0}),
        ("(region = 'EU' AND pain < 3) IS TRUE", {"1": 18, "2": 0, "4": 0, "5": 0}),
        ("(region = 'US' OR pain > 2) = false", {"1": 18, "2": 0, "4": 0, "5": 0}),
        ("CASE WHEN pain > 2 THEN false ELSE region = 'EU' END", {"1": 18, "2": 0, "4": 0, "5": 0}),
        ("if(region <> 'EU' OR pain > 2, 0, 1)", {"1": 18, "2": 0, "4": 0, "5": 0, "7": 0}),
        ("usable = 'Y'", {"1": 18, "2": 0, "4": 0, "5": 0}),
        ("dose IS NULL", {"1": 0, "2": 28, "3": 38, "4": 0, "5": 0, "6": 0, "7": 0}),
        ("max(rescued) OVER (PARTITION BY id) = 0", {"3": 38, "4": 0}),
        (
            "NOT EXISTS (SELECT 1 FROM visits v WHERE v.id = subjects.id AND v.rescued)",
            {"3": 38} | dict.fromkeys("4567", 0),
        ),
    ],
)
def test_a_filter_leaves_out_people_only_for_what_it_says_of_them(folder, where, expected):
    assert values(folder, f'where: "{where}", {ASSIGN}') == expected


@pytest.mark.parametrize(
    ("assigned", "expected"),
    [
        ("pain", {}),
        ("dose", {}),
        ("base", {"4": 40}),
        ("week", dict.fromkeys("4567", 8)),
        ("CASE WHEN late THEN 9 END", dict.fromkeys("4567", 9)),
        ("CASE WHEN worse THEN 9 END", {}),
    ],
)
def test_a_missed_visit_knows_its_person_and_its_week_but_no_measurement(folder, assigned, expected):
    assert values(folder, f"missing: {{method: assign, value: {assigned}}}") == {"1": 18, "2": 28, "3": 38} | expected


def test_a_covariate_is_not_carried_forward_with_the_outcome(folder):
    assert values(folder, "missing: {method: locf}, covariates: [pain]") == {"1": 18, "2": 28, "3": 38}


def test_an_auxiliary_is_missing_at_missed_and_dropped_visits(folder):
    options = "where: pain <> 2, missing: {method: multiple_imputation, auxiliary: [pain]}"
    auxiliary = prepared(folder, options)[2].auxiliary
    assert auxiliary["pain at visit 8"].fillna(-1).tolist() == [-1, 4, 6, -1, -1, -1, -1]


def test_a_covariate_of_one_visit_is_not_spread_over_the_others_to_impute(folder):
    options = "covariates: [dose], missing: {method: multiple_imputation}"
    assert "'dose' changes between" in folder.faults(PLAN % ("score", options), subjects=SUBJECTS, visits=VISITS)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("CASE WHEN region = 'US' THEN 0 WHEN region = 'EU' THEN score END", {"1": 18, "2": 28, "3": 0, "6": 0}),
        ("CASE WHEN score > 20 THEN 1 ELSE 0 END", {"1": 0, "2": 1, "3": 1}),
        ("base", {"1": 10, "2": 20, "3": 30}),
        ("1", {"1": 1, "2": 1, "3": 1}),
    ],
)
def test_a_missed_visit_has_an_outcome_only_where_the_person_decides_it(folder, value, expected):
    assert values(folder, "", value) == expected


def test_an_outcome_made_from_blanks_alone_draws_a_warning(folder):
    validation, selection, _ = prepared(folder, "", "coalesce(score, 0)")
    assert selection.frame.data["value"].tolist() == [18, 28, 38, 0, 0, 0, 0]
    assert "for 7 visits with no row" in validation.warnings[0].cause


@pytest.mark.parametrize(
    "model", ["method: mmrm", f"method: mmrm, {ASSIGN}", "method: ancova, missing: {method: locf}"]
)
def test_a_filter_that_removes_the_visit_analysed_is_a_named_failure(folder, model):
    plan = (PLAN % ("score", "where: week < 8")).replace("method: ancova", model)
    result = folder.run(plan, subjects=SUBJECTS, visits=VISITS)["a"]
    assert result.failures
    assert "The filter (week < 8) leaves no outcome at visit 8." in result.notes


@pytest.mark.parametrize(
    "visit",
    ["CASE WHEN week = 8 THEN '12' WHEN week = 4 THEN '4' END", "CASE WHEN week = 8 THEN '12' ELSE '04' END"],
)
def test_numbered_visits_go_by_size(folder, visit):
    plan = (PLAN % ("score", "missing: {method: locf}")).replace("visit: week", f'visit: "{visit}"')
    result = folder.run(plan.replace("at: 8", "at: 12"), subjects=SUBJECTS, visits=VISITS)["a"]
    assert one(result, "mean", arm="B", visit="12").value == 44


def test_only_the_values_that_are_analysed_count_as_assigned(folder):
    _, selection, _ = prepared(folder, f"covariates: [region], {ASSIGN}")
    assert "Missing outcomes were assigned the value `0` (3 values)." in selection.notes


def test_numbers_with_leading_zeros_are_listed_by_size(folder):
    result = folder.run("descriptive: [{id: d, variables: [site]}]", subjects="id,arm,site\n1,A,10\n2,A,02\n3,B,01\n")
    assert [row.level for row in result["d"].select("percent", arm="Overall")] == ["01", "02", "10"]


def analysed(folder, outcome, options, visits, table=""):
    """The column `value`, or `time`, by participant, and the codes of any warnings."""
    plan = f"data:\n  subjects: {{file: subjects.csv, id: id}}\n  visits: {{file: visits.csv, {table}}}\n"
    plan += f"arms: {{variable: arm, levels: [A, B], control: A}}\noutcomes: {{y: {{table: visits, {outcome}}}}}\n"
    plan += f"primary: [{{id: a, outcome: y, {options}}}]"
    subjects = "id,arm,followed\n1,A,10\n2,B,20\n3,B,30\n"
    validation = validate(folder.write(plan, subjects=subjects, visits=visits), "required")
    data = select_incomplete(validation.dataset, validation.sound_plan().primary[0])[0].frame.data
    ids = validation.dataset.screened["participant"][data["person"]]
    values = data["value" if "value" in data else "time"]
    return dict(zip(ids, values, strict=True)), {warning.code for warning in validation.warnings}


EARLY = "id,week,score,early,on\n1,4,1,5,Y\n1,8,2,,Y\n2,4,3,6,Y\n2,8,4,,Y\n3,4,5,7,Y\n"
LONG, AT_8 = "type: continuous, visit: week", "method: ancova, at: 8"


def test_what_was_measured_only_at_the_first_follow_up_stays_there(folder):
    assert analysed(folder, f"{LONG}, value: score + early", AT_8, EARLY)[0] == {}
    assert analysed(folder, f"{LONG}, value: score", f"{AT_8}, where: early IS NULL", EARLY)[0] == {"1": 2, "2": 4}


def test_a_first_row_serves_later_visits_if_the_plan_calls_it_the_baseline(folder):
    assert analysed(folder, f"{LONG}, value: score - early, baseline: early", AT_8, EARLY)[0] == {"1": -3, "2": -2}


def test_a_measurement_that_is_the_same_in_every_row_gives_dropouts_no_outcome(folder):
    outcome = """type: binary, visit: week, value: "score < 0 OR \\"on\\" = 'Y'" """
    assert analysed(folder, outcome, "method: proportions, at: 8", EARLY)[0] == {"1": 1, "2": 1}


@pytest.mark.parametrize("where", ["kept", "(param = 'Q' AND week = 4) OR (param = 'Q' AND week = 8)"])
def test_a_baseline_is_found_however_the_parameter_is_picked(folder, where):
    visits = "id,param,week,score,base\n1,P,0,90,90\n1,Q,0,1,1\n1,Q,4,2,1\n1,Q,8,3,1\n2,P,0,80,80\n2,Q,0,7,7\n"
    options, table = f"{AT_8}, missing: {{method: assign, value: base}}", "derive: {kept: param = 'Q' AND week > 0}"
    assert analysed(folder, f'{LONG}, value: score, where: "{where}"', options, visits, table)[0] == {"1": 3, "2": 7}


def test_a_filter_on_one_picked_visit_leaves_a_gap(folder):
    visits = "id,week,score,rescued\n1,4,1,0\n1,8,2,1\n2,4,3,0\n2,8,4,0\n"
    outcome, options = (
        "type: continuous, where: week = 8, value: score",
        f"method: t_test, where: NOT rescued, {ASSIGN}",
    )
    assert analysed(folder, outcome, options, visits) == ({"1": 0, "2": 4, "3": 0}, set())


def test_a_table_of_events_alone_leaves_the_others_censored_or_warns(folder):
    outcome, deaths = 'type: time_to_event, time: followed, event: "%s"', "id,status\n1,Dead\n2,Dead\n"
    found = analysed(folder, outcome % "status IS NOT NULL", "method: cox", deaths)
    assert found == ({"1": 10, "2": 20, "3": 30}, set())
    assert "event_unknown" in analysed(folder, outcome % "status = 'Dead'", "method: cox", deaths)[1]


def test_a_lag_counts_a_missed_visit_or_warns(folder):
    visits, lag = (
        "id,week,score\n1,4,1\n1,12,5\n2,4,1\n2,8,2\n2,12,4\n",
        "lag(score) OVER (PARTITION BY id ORDER BY week)",
    )
    options = "method: t_test, at: 12"
    assert analysed(folder, f"{LONG}, value: score - {lag}", options, visits)[0] == {"2": 2}
    derived = analysed(folder, f"{LONG}, value: score - before", options, visits, f"derive: {{before: {lag}}}")
    assert "easily_misread" in derived[1]
