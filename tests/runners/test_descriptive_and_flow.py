"""Counts and quartiles are worked by hand from the table below."""

import pytest

from tests.support import one, sap

SUBJECTS = """
    id,arm,age,site,y,lost,why
    1,A,1,North,1,0,
    2,A,2,North,2,0,
    3,A,4,,,1,Moved
    4,A,8,South,4,0,
    5,B,,North,3,0,
    6,B,5,North,,1,
    7,B,6,North,6,,
    8,,9,South,,,Too old
    9,,9,South,,,Too old
"""
PLAN = """
data:
  subjects: {file: subjects.csv, id: id, columns: {site: {levels: [North, South, West]}}}
arms: {variable: arm, levels: [A, B], control: A}
outcomes: {y: {type: continuous, value: y}}
descriptive:
  - {id: baseline, variables: [age, site]}
  - {id: sites, variables: [age], by: site}
primary: [{id: main, outcome: y, method: ancova, covariates: [age]}]
consort:
  excluded: {reason: why}
  follow_up: [{label: Lost, where: lost, reason: why}]
"""


@pytest.fixture
def results(folder):
    return folder.run(PLAN, subjects=SUBJECTS)


def test_quartiles_are_those_of_sas(results):
    quartiles = [one(results["baseline"], name, arm="A", variable="age").value for name in ("q1", "median", "q3")]
    assert quartiles == [1.5, 3, 6]


def test_percentages_leave_out_missing_values_and_levels_that_nobody_has_stay(results):
    rows = results["baseline"].select("percent", arm="A", variable="site")
    assert {row.level: row.value for row in rows} == pytest.approx({"North": 200 / 3, "South": 100 / 3, "West": 0})
    assert one(results["baseline"], "missing", arm="A", variable="site").value == 1


def test_by_splits_on_another_column_and_loses_nobody(results):
    sizes = {row.arm: row.value for row in results["sites"].select("n", variable="")}
    assert sizes == {"North": 5, "South": 1, "West": 0, "(missing)": 1, "Overall": 7}


def test_the_flow_counts_those_whom_the_primary_analysis_used(results):
    rows = results["consort"].rows
    assert {(row.variable, row.level): row.value for row in rows if row.arm == "Overall"} == {
        ("screened", ""): 9,
        ("excluded", ""): 2,
        ("excluded", "Too old"): 2,
        ("randomised", ""): 7,
        ("follow_up", "Lost"): 2,
        ("follow_up", "Moved"): 1,
        ("follow_up", "Reason not recorded"): 1,
        ("analysed", ""): 4,
        ("not_analysed", ""): 3,
        ("not_analysed", "Missing outcome"): 2,
        ("not_analysed", "Missing age"): 1,
    }
    assert "Lost: not counted for 1 participant for whom it is unknown." in results["consort"].notes


BOXES = """  allocation:
    - {label: Seen, where: arm IS NOT NULL, per: site}
    - {label: Gone, where: lost, reason: why, by_arm: false}
"""


def test_a_box_counts_its_groups_and_their_sizes(folder):
    flow = folder.run(PLAN + BOXES, subjects=SUBJECTS)["consort"]
    names = ["groups", "group_size_min", "group_size_median", "group_size_max"]
    # West has nobody, and one person in A has no site.
    for arm, expected in {"A": [2, 1, 1.5, 2], "B": [1, 3, 3, 3], "Overall": [2, 1, 3, 5]}.items():
        assert [one(flow, name, arm=arm, variable="allocation", level="Seen").value for name in names] == expected
    assert any("missing for 1 participant" in note for note in flow.notes)


def test_a_box_may_be_counted_only_overall(folder):
    flow = folder.run(PLAN + BOXES, subjects=SUBJECTS)["consort"]
    assert {row.arm for row in flow.rows if "Gone" in (row.level, row.within)} == {"Overall"}
    assert one(flow, "n", arm="Overall", variable="allocation", level="Gone").value == 2
    done = sap("validate", folder.write(PLAN.replace("reason: why}]", "by_arm: false}]"), subjects=SUBJECTS))
    assert done.exit_code == 1 and "allocation" in done.output
