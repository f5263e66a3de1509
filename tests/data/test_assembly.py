"""Filters, derivations and subjects taken from a long file. The data are synthetic, and the sums worked by hand."""

from itertools import permutations

import pytest

from sap_cli.commands.validate import validate
from tests.support import one

ARMS = "arms: {variable: arm, levels: [A, B], control: A}\n"
# 2 came only at week 0.
LONG = "id,trt,site,week,y\n1,a,1,0,5\n1,a,1,8,6\n2,a,1,0,7\n3,b,9,0,8\n3,b,9,8,9\n4,b,1,0,1\n4,b,1,8,2\n"
FROM_LONG = """
data:
  visits: {file: visits.csv, where: "%s", derive: {arm: upper(trt)}}
  subjects: {from: visits, id: id}
"""
REDCAP = """
    record_id,event,form,arm,randomised,pain0,pain,term,onset
    1,baseline,,A,2021-01-11,7,,,
    1,week_6,,,,,4,,
    1,week_6,ae,,,,,Rash,2021-02-01
    2,baseline,,A,2021-01-12,6,,,
    2,week_6,,,,,5,,
    2,week_6,ae,,,,,Rash,2021-01-02
    3,baseline,,B,2021-01-13,8,,,
    3,week_6,,,,,3,,
    4,baseline,,B,2021-01-14,9,,,
    4,week_6,,,,,6,,
"""


@pytest.mark.parametrize(
    ("where", "randomised"), [("week > 0", 4), ("week > 0 AND site <> 9", 3), ("site <> 9", 3), ("y > 5", 4)]
)
def test_only_what_a_filter_says_of_people_takes_them_out_of_the_trial(folder, where, randomised):
    flow = folder.run(FROM_LONG % where + ARMS, visits=LONG)["consort"]
    assert one(flow, "n", arm="Overall", variable="randomised").value == randomised


def test_a_dropped_visit_lends_no_outcome_to_subjects(folder):
    result = folder.run(FROM_LONG % "week = 8" + ARMS + "descriptive: [{id: d, variables: [y]}]", visits=LONG)["d"]
    assert [one(result, name, arm="A", variable="y").value for name in ("mean", "missing")] == [6, 1]


def test_an_arm_that_only_a_dropped_row_could_give_draws_a_warning(folder):
    plan = (FROM_LONG % "week > 0").replace("upper(trt)", "upper(max(trt) OVER (PARTITION BY id))") + ARMS
    (warning,) = validate(folder.write(plan, visits=LONG), "required").warnings
    assert "the arm of participant 2" in warning.cause


def test_a_stray_repeated_id_draws_a_warning(folder):
    rows = "".join(f"{id},{'AB'[id % 2]},{age}\n" for age, id in enumerate([*range(1, 10), 3]))
    plan = "data:\n  visits: {file: visits.csv}\n  subjects: {from: visits, id: id}\n" + ARMS
    (warning,) = validate(folder.write(plan, visits=f"id,arm,age\n{rows}"), "required").warnings
    assert warning.code == "repeated_id" and "'3' (rows 4, 11)" in warning.cause


def test_baseline_fields_serve_all_of_a_persons_rows_but_are_counted_once(folder):
    plan = f"""
data:
  subjects:
    from: export
    id: record_id
    derive: {{total: (SELECT sum(pain0) FROM export WHERE export.record_id = subjects.record_id)}}
  export: {{file: export.csv, derive: {{change: pain - pain0}}}}
{ARMS}outcomes:
  y: {{type: continuous, table: export, where: event = 'week_6' AND form IS NULL, value: change}}
primary: [{{id: main, outcome: y, method: t_test}}]
descriptive:
  - {{id: people, variables: [total]}}
  - {{id: rows, table: export, where: pain0 IS NOT NULL, variables: [pain0]}}
safety: [{{id: emergent, table: export, where: onset >= randomised}}]
"""
    results = folder.run(plan, export=REDCAP)
    assert [row.value for row in results["main"].select("mean")] == [-2, -4]
    assert one(results["emergent"], "events", arm="A").value == 1
    assert one(results["people"], "mean", arm="A", variable="total").value == 6.5
    assert one(results["rows"], "n", arm="A", variable="pain0").value == 2


@pytest.mark.parametrize(
    ("outcome", "seen"),
    [("where: ABLFL IS NULL, value: y", [1, 1]), ("where: week > 0, value: early", [0, 0])],
    ids=["the mark of a baseline record", "an outcome that only the first visit has so far"],
)
def test_some_columns_of_the_first_row_are_about_that_row(folder, outcome, seen):
    visits = "id,week,ABLFL,y,early\n1,0,Y,1,5\n1,8,,2,\n2,0,Y,3,6\n2,8,,4,\n"
    plan = "data:\n  subjects: {file: subjects.csv, id: id}\n  visits: {file: visits.csv}\n" + ARMS
    plan += f"outcomes: {{y: {{type: continuous, table: visits, visit: week, {outcome}}}}}\n"
    plan += "descriptive: [{id: d, variables: [{outcome: y}]}]"
    result = folder.run(plan, subjects="id,arm\n1,A\n2,B\n", visits=visits)["d"]
    assert [row.value for row in result.select("n", variable="y") if row.arm != "Overall"] == seen


@pytest.mark.parametrize(
    "order", list(permutations(["filled: coalesce(delay, max(delay) OVER ())", "young: age < 75"]))
)
def test_a_window_sees_its_table_after_the_filter(folder, order):
    plan = f"data:\n  subjects:\n    file: subjects.csv\n    id: id\n    where: young\n    derive:\n      {order[0]}\n"
    plan += f"      {order[1]}\n{ARMS}descriptive: [{{id: d, variables: [filled]}}]"
    result = folder.run(plan, subjects="id,arm,age,delay\n1,A,20,3\n2,B,30,\n3,B,80,90\n")["d"]
    assert one(result, "mean", arm="B", variable="filled").value == 3


TABLES = [
    "  subjects: {file: subjects.csv, id: id, where: kept, derive: {old: age > 45, kept: 'old AND EXISTS (SELECT 1 FROM labs WHERE labs.id = subjects.id AND ok)'}}\n",  # noqa: E501
    "  visits: {file: visits.csv, derive: {centred: y - avg(y) OVER (PARTITION BY arm)}}\n",
    "  labs: {file: labs.csv, derive: {ok: old AND value > 0}}\n",
]


@pytest.mark.parametrize("order", list(permutations(TABLES)), ids=range(6))
def test_the_order_of_tables_changes_nothing(folder, order):
    """Without participant 2, arm A's mean is 15."""
    plan = f"data:\n{''.join(order)}{ARMS}descriptive: [{{id: d, table: visits, variables: [centred]}}]"
    subjects, visits = "id,arm,age\n1,A,50\n2,A,30\n3,A,60\n4,B,70\n", "id,y\n1,10\n2,90\n3,20\n4,5\n"
    result = folder.run(plan, subjects=subjects, visits=visits, labs="id,value\n1,1\n2,1\n3,1\n4,1\n")["d"]
    assert one(result, "max", arm="A", variable="centred").value == 5


def test_a_wide_file_draws_no_warning_from_pandas(folder, recwarn):
    header, row = ",".join(f"c{n}" for n in range(140)), ",".join(["1", "x", "1.5", ""] * 35)
    folder.run("descriptive: [{id: d, variables: [c0]}]", subjects=f"id,arm,{header}\n1,A,{row}\n2,B,{row}\n")
    assert not recwarn.list


def test_a_filter_on_visits_that_takes_people_out_of_the_trial_draws_a_warning(folder):
    (warning,) = validate(folder.write(FROM_LONG % "week > 0 AND site <> 9" + ARMS, visits=LONG), "required").warnings
    assert "takes 1 participant out of the trial" in warning.cause


def test_a_lookup_tells_item_1_10_from_item_1_1(folder):
    plan = "data:\n  subjects:\n    file: subjects.csv\n    id: id\n"
    plan += "    derive: {price: {lookup: cost, table: costs, match: {item: x}}}\n"
    plan += f"  costs: {{file: costs.csv}}\n{ARMS}descriptive: [{{id: d, variables: [price]}}]"
    result = folder.run(plan, subjects="id,arm,x\n1,A,1.10\n2,B,1.2\n", costs="item,cost\n1.1,5\n1.10,7\n1.2,9\n")["d"]
    assert [one(result, "mean", arm=arm, variable="price").value for arm in "AB"] == [7, 9]
