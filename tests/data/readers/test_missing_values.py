"""What is missing, what is blank, and what only looks so. The data are synthetic, and the answers worked by hand."""

import pandas as pd
import pyreadstat
import pytest

from tests.data.readers.conftest import codes_of


@pytest.mark.parametrize(
    ("cells", "entry", "keys", "values"),
    [
        (["1", "99", "99.0", "NA"], "missing_values: [99]", "", [1, None, None, None]),
        (["1", "99", "-9"], "missing_values: [99]", "missing_values: [-9]", [1, None, None]),
        (["80", "99", ""], "missing_values: []", "missing_values: [99]", [80, 99, None]),
        (["EU", "NA"], "missing_values: []", "", ["EU", "NA"]),
        (["Y", "99"], "type: boolean, missing_values: [99]", "", [True, None]),
        (["15/05/2018", "31/12/2999"], "missing_values: [2999-12-31]", "", ["2018-05-15", None]),
    ],
)
def test_codes_of_one_column(files, cells, entry, keys, values):
    column, found, faults = files.column(cells, entry, keys)
    assert (found, faults, column.concerns) == (values, "", ())


def test_a_code_spares_the_other_columns_and_is_counted(files):
    table = files.read("id,kg,smoker\n1,99,99\n2,80,1\n3,70,99\n", "columns: {smoker: {missing_values: [99]}}")
    assert files.values(table) == {"id": [1, 2, 3], "kg": [99, 80, 70], "smoker": [None, 1, None]}
    assert "has '99' in 2 rows, read as missing" in table.columns[2].remarks[0]


@pytest.mark.parametrize(
    ("others", "code", "warns"),
    [
        ([80, 70, 60], 99, True),
        ([120, 180], 99, True),
        ([-5, 3], -9, True),
        ([20, 1400], 999, True),
        ([0, 1], 99, False),
        ([0, 10], 99, False),
        ([0, 500], -99, False),
        ([60, 120], 999, False),
    ],
)
def test_a_code_of_the_whole_table_warns_where_it_could_be_real(files, others, code, warns):
    column, _, _ = files.column([*others, code], keys=f"missing_values: [{code}]")
    assert codes_of(column) == ["code_may_be_real"] * warns


@pytest.mark.parametrize(
    "cells",
    [
        [1.71, 1.65, -95],
        [18, 90, -99, -98],
        [-12, 20, -999],
        [0, 7, 10, 99],
        [60, 120, 999],
        [1, 2, 5, 88],
        [0, 1, 1, 9],
        [45, 50, 61, 70, 82, -1],
        [3, 4, 5, 6, 7, -9],
        ["Yes", "No", "-99"],
        ["2021-06-22", "2999-12-31"],
        ["22-06-2021", "01-01-2995"],
        ["2021-06-22", "1900-01-01"],
        ["2021-06-22 10:00", "9999-12-31 00:00"],
    ],
)
def test_likely_codes_warn(files, cells):
    column, _, _ = files.column(cells)
    assert codes_of(column) == ["likely_missing_code"]
    assert column.concerns[0].column == "x"


@pytest.mark.parametrize(
    ("cells", "entry", "keys"),
    [
        ([92, 95, 97, 98, 99], "", ""),
        ([60, 75, 99], "", ""),
        ([-99, -80, -40, 20], "", ""),
        ([30, 700, 999], "", ""),
        ([-9, -3, 0, 1, 2, 3, 4], "", ""),
        ([0, 1, 2, 4, 9], "", ""),
        (["1899-05-01", "1900-01-01", "1921-03-04"], "", ""),
        ([1, 2, 99], "levels: [1, 2, 99]", ""),
        ([1, 2, 99], "missing_values: []", ""),
        ([1, 2, 99], "", "derive: {y: 'nullif(x, 99)'}"),
    ],
)
def test_real_values_draw_no_warning(files, cells, entry, keys):
    assert files.column(cells, entry, keys)[0].concerns == ()


@pytest.mark.parametrize(
    "condition",
    [
        "x = 'NA'",
        "x IN ('EU', 'NA')",
        "'NA' <> subjects.x",
        "lower(x) = 'na'",
        "x IS DISTINCT FROM 'NA'",
        "CASE x WHEN 'EU' THEN 0 WHEN 'NA' THEN 1 END",
    ],
)
def test_text_that_the_plan_asks_for_is_not_missing(files, condition):
    assert files.column(["EU", "NA", "."], keys=f'where: "{condition}"')[1] == ["EU", "NA", None]


@pytest.mark.parametrize("expression", ["x = 'EU' AND other = 'NA'", "CASE WHEN x IS NULL THEN 'NA' ELSE x END"])
def test_asking_about_something_else_leaves_it_missing(files, expression):
    assert files.column(["EU", "NA"], keys=f'derive: {{y: "{expression}"}}')[1] == ["EU", None]


@pytest.mark.parametrize(
    ("cells", "keys", "values"),
    [
        (["EU", "NA", ""], "", ["EU", "NA", None]),
        (["EU", "NA", ""], "missing_values: [NA]", ["EU", None, None]),
        (["EU", "NA", ""], "columns: {x: {levels: [EU]}}", ["EU", None, None]),
        (["5", "NA", "."], "columns: {x: {type: number}}", [5, None, None]),
    ],
)
def test_text_that_sas_stores_means_what_it_says(files, cells, keys, values):
    pyreadstat.write_xport(pd.DataFrame({"id": [1, 2, 3], "x": cells}), str(files.path / "data.xpt"))
    assert files.values(files.read(None, keys, "data.xpt"))["x"] == values


@pytest.mark.parametrize(
    ("cells", "entry", "values"),
    [
        (["Y", "", "N"], "blank: false", [True, False, False]),
        (["", ""], "blank: false", [False, False]),
        (["N", ""], "blank: true", [False, True]),
        (["Y", "NA"], "blank: false", [True, False]),
        (["Y", "NA", ""], "blank: false", [True, None, False]),
        (["1", "9", ""], "blank: false, missing_values: [9]", [True, None, False]),
        (["Checked", "Unchecked", ""], "", [True, False, None]),
    ],
)
def test_flags(files, cells, entry, values):
    assert files.column(cells, f"type: boolean, {entry}")[1:] == (values, "")


def test_a_special_missing_value_is_no_blank(files):
    frame = pd.DataFrame({"id": [1, 2, 3], "x": [1.0, None, "a"]})
    pyreadstat.write_dta(frame, str(files.path / "data.dta"), missing_user_values={"x": ["a"]})
    table = files.read(None, "columns: {x: {type: boolean, blank: false}}", "data.dta")
    assert files.values(table)["x"] == [True, False, None]


def test_a_flag_on_one_of_a_persons_rows_holds_for_the_person(folder):
    plan = """
        data:
          subjects: {from: visits, id: id, columns: {died: {type: boolean, blank: false}}}
          visits: {file: visits.csv}
        arms: {variable: arm, levels: [A, B], control: A}
        descriptive: [{id: all, variables: [died]}]
    """
    result = folder.run(plan, visits="id,arm,died\n1,A,Y\n1,A,\n2,B,\n2,B,\n3,B,\n")["all"]
    assert {row.level: row.value for row in result.select("n", arm="Overall", variable="died") if row.level} == {
        "true": 1,
        "false": 2,
    }


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("columns: {x: {blank: false}}", "needs `type: boolean`"),
        ("columns: {x: {type: number, partial: first}}", "needs `type: date`"),
        ("columns: {y: {missing_values: [9]}}, derive: {y: x}", "belongs with a column of the file"),
    ],
)
def test_keys_that_would_do_nothing_are_refused(files, keys, words):
    assert words in files.refusal("id,x\n1,1\n", keys)
