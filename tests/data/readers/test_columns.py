"""Types, levels and missing values. Expected values are worked by hand from the plan format's rules."""

import pytest

from tests.support import one

ARMS = "arms: {variable: x, levels: [NA, Active], control: NA}"


@pytest.mark.parametrize(
    ("cells", "kind", "values"),
    [
        (["1", " 2 ", "", "-3.0"], "number", [1, 2, None, -3]),
        (["0.1", "1e-3", ".5", "+2"], "number", [0.1, 0.001, 0.5, 2]),
        (["1,5", "2", "1.234,25"], "number", [1.5, 2, 1234.25]),
        (["1,234.5", "20,000", "−7", "1 000"], "number", [1234.5, 20000, -7, 1000]),
        (["1.234", "2.500"], "number", [1.234, 2.5]),
        (["Yes", "No", "None"], "text", ["Yes", "No", "None"]),
        (["F", "F"], "text", ["F", "F"]),
        (["001", "010", "100"], "text", ["001", "010", "100"]),
        (["12345678901234567891", "1"], "text", ["12345678901234567891", "1"]),
        (["1:10", "1:20"], "text", ["1:10", "1:20"]),
        (["10 mg", "20 mg"], "text", ["10 mg", "20 mg"]),
        (["Inf", "NaN"], "text", ["Inf", "NaN"]),
        (["TRUE", "false", ""], "boolean", [True, False, None]),
        (["", "NA"], "unknown", [None, None]),
        (["09:30", "1:05:10 PM"], "time", ["09:30:00", "13:05:10"]),
        (["2018-05-15", "15MAY2018", "May 15, 2018", "15/05/2018"], "date", ["2018-05-15"] * 4),
        (["03/04/2018", "05/15/2018"], "date", ["2018-03-04", "2018-05-15"]),
        (["15-May-29", "15-May-30"], "date", ["2029-05-15", "1930-05-15"]),
        (["2018-05-15 00:00:00"], "date", ["2018-05-15"]),
        (["15MAY2018:10:30:00", "2018-05-15 12:05 am"], "datetime", ["2018-05-15T10:30:00", "2018-05-15T00:05:00"]),
    ],
)
def test_inference(files, cells, kind, values):
    column, found, faults = files.column(cells)
    assert (column.kind, found, column.doubt, faults) == (kind, values, None, "")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["120", ">260", "130"], "text among its numbers: '>260' (participant 2, line 3)"),
        (["<5", "<5", "<5", "7", "8"], "'<5' (participant 1, line 2)"),
        (["1", "Inf", "2"], "'Inf'"),
        (["1", "NaN", "2"], "'NaN'"),
        (["1", "1e999", "2"], "'1e999'"),
        (["1", "1_0", "2"], "'1_0'"),
        (["1.5", "2.5", "3,5"], "'3,5'"),
        (["1,234", "12"], "`decimal_mark`"),
        (["1,234", "12.5"], "`decimal_mark`"),
        (["2018-05-15", "2018-02-30", "2018-01-01"], "text among its dates: '2018-02-30'"),
        (["2018-05-15", "2018-05", "2018-01-01"], "'2018-05'"),
        (["03/04/2018", "05/06/2018"], "`date_order`"),
        (["15/04/2018", "04/15/2018"], "`date_order`"),
        (["18/05/15"], "`date_order`"),
        (["2018-05-15 10:00+01:00", "2018-05-15 10:00"], "`time_zone`"),
        (["A", "#N/A", "B"], "spreadsheet errors: '#N/A'"),
        ([f"{weight} kg" for weight in range(60, 80)], "a unit beside its numbers"),
    ],
)
def test_a_doubt_leaves_the_text_as_typed(files, cells, words):
    column, found, faults = files.column(cells)
    assert words in str(column.doubt)
    assert (column.kind, found, faults) == ("text", cells, "")


@pytest.mark.parametrize(
    ("cells", "entry", "keys", "values"),
    [
        (["1,234"], "", "decimal_mark: point", [1234]),
        (["1,234"], "", "decimal_mark: comma", [1.234]),
        (["03/04/2018"], "", "date_order: dmy", ["2018-04-03"]),
        (["03/04/2018"], "", "date_order: mdy", ["2018-03-04"]),
        (["18/05/15"], "", "date_order: ymd", ["2018-05-15"]),
        (["43235", "20180515"], "type: date", "", ["2018-05-15"] * 2),
        (["43235.4375"], "type: datetime", "", ["2018-05-15T10:30:00"]),
        (["43235"], "", "derive: {days: \"date_sub('day', x, DATE '2019-01-01')\"}", ["2018-05-15"]),
        (["007", "8"], "type: number", "", [7, 8]),
        (["1.0", "a", "A"], "type: text", "", ["1.0", "a", "A"]),
        (["1", "0", "Y", "n", "YES", "false"], "type: boolean", "", [True, False] * 3),
        (["2.0", "1"], "levels: [1, 2]", "", [2, 1]),
        (["001", "002"], "levels: [001, 002]", "", ["001", "002"]),
        (["1.1", "1.10"], "levels: ['1.1', '1.10']", "", ["1.1", "1.10"]),
        (["NA", "."], "levels: [NA, EU]", "", ["NA", None]),
        (["MILD", "very  severe"], "levels: [Mild, Very severe]", "", ["Mild", "Very severe"]),
        (["AA", "Aa", "aa"], "levels: [AA, Aa, aa]", "", ["AA", "Aa", "aa"]),
        (["-99", "-99.0", "n/a", "5"], "", "missing_values: [-99, n/a]", [None, None, None, 5]),
        (["NA", "EU", ""], "", "missing_values: []", ["NA", "EU", None]),
        (["f", "f", "F"], "", "where: x = 'F'", ["F", "F", "F"]),
        (["2018-07-01 12:00"], "", "time_zone: Europe/London", ["2018-07-01T11:00:00"]),
    ],
)
def test_the_plan_settles_it(files, cells, entry, keys, values):
    column, found, faults = files.column(cells, entry, keys)
    assert (found, column.doubt, faults) == (values, None, "")


@pytest.mark.parametrize(
    ("cell", "entry", "keys", "words"),
    [
        ("Mlid", "levels: [Mild, Severe]", "", "Did you mean 'Mild'?"),
        ("4", "levels: [1, 2, 3]", "", "outside its levels"),
        (">260", "type: number", "", "is declared a number"),
        ("1,234", "type: number", "", "`decimal_mark`"),
        ("2", "type: boolean", "", "0/1, Y/N"),
        ("2018", "type: date", "", "is declared a date"),
        ("2018-05-15 10:30", "type: date", "", "`type: datetime`"),
        ("2018-10-28 01:30", "type: datetime", "time_zone: Europe/London", "when the clocks change"),
        ("2018-03-25 01:30", "type: datetime", "time_zone: Europe/London", "when the clocks change"),
    ],
)
def test_a_value_that_breaks_the_dictionary(files, cell, entry, keys, words):
    _, _, faults = files.column([cell], entry, keys)
    assert "data.csv:2: Column 'x'" in faults
    assert f"'{cell}' (participant 1, line 2)" in faults
    assert words in faults


def test_all_faults_come_at_once(files):
    keys = "derive: {old: age > 65}, columns: {age: {type: number}, sex: {levels: [F]}, old: {label: Old}, wieght: {}}"
    absent, age, sex = files.read("id,age,sex,weight\n1,x,M,70\n", keys).faults
    assert (absent.line, absent.remedy) == (4, "Did you mean 'weight'?")
    assert "'age'" in age.cause
    assert "'sex'" in sex.cause


def test_what_was_inferred_is_remarked(files):
    assert "'.' or 'NA' in 2 rows, read as missing" in files.column(["1", "NA", "."])[0].remarks[0]
    assert "decimal commas" in files.column(["1,5"])[0].remarks[0]
    assert "day first" in files.column(["15/05/2018"])[0].remarks[0]
    assert "43235 is 2018-05-15" in files.column(["43235"], "type: date")[0].remarks[0]
    column, values, _ = files.column(["Male", "MALE", "Male", "Female"])
    assert values == ["Male", "Male", "Male", "Female"]
    assert "'MALE' as 'Male'" in column.remarks[0]


def test_arms_and_ordinal_levels_are_declared_levels(files):
    assert files.column(["NA", "ACTIVE", "."], rest=ARMS)[1] == ["NA", "Active", None]
    column, values, _ = files.column(
        ["1", "2", "1", "dead"], rest="outcomes: {y: {type: ordinal, value: x, levels: [1, 2, Dead]}}"
    )
    assert (values, column.doubt) == (["1", "2", "1", "Dead"], None)


@pytest.mark.parametrize("ids", [["001", "1"], ["1.1", "1.10"], ["9007199254740993", "1"], ["1", "2", "2a", "2A"]])
def test_ids_stay_as_typed(files, ids):
    table = files.read("\n".join(["id", *ids, ""]), "columns: {id: {type: number}}")
    assert (files.values(table)["id"], table.columns[0].kind, table.columns[0].doubt) == (ids, "text", None)


def test_a_code_for_missing_spares_ids(files):
    assert files.values(files.read("id,x\n99,99\n", "missing_values: [99]")) == {"id": [99], "x": [None]}


def test_other_columns_settle_the_order_and_the_mark(files):
    table = files.read("id;a;b;c;d\n1;03/04/2018;15/04/2018;1,234;0,5\n")
    assert files.values(table) == {"id": [1], "a": ["2018-04-03"], "b": ["2018-04-15"], "c": [1.234], "d": [0.5]}
    assert "`decimal_mark`" in str(files.read("id;c\n1;1.234\n").columns[1].doubt)


@pytest.mark.parametrize(
    ("start", "stop", "keys"),
    [
        ("2018-03-25T00:30+00:00", "2018-03-25T02:30+01:00", ""),
        ("2018-03-25 00:30", "2018-03-25 02:30", "time_zone: Europe/London"),
    ],
)
def test_an_interval_across_a_change_of_the_clocks_is_one_hour(files, start, stop, keys):
    values = files.read(f"id,start,stop\n1,{start},{stop}\n", keys).values
    assert (values["stop"] - values["start"]).dt.total_seconds().tolist() == [3600]


def test_a_local_time_beside_one_with_an_offset_is_doubted(files):
    assert "`time_zone`" in str(files.read("id,a,b\n1,2018-07-01 10:00,2018-07-01 12:00+01:00\n").columns[1].doubt)


def test_true_and_false_serve_as_a_condition_and_as_a_category(folder):
    plan = "descriptive: [{id: all, variables: [flag]}, {id: some, where: flag, variables: [age]}]"
    results = folder.run(plan, subjects="id,arm,flag,age\n1,A,TRUE,30\n2,A,FALSE,50\n3,B,TRUE,40\n")
    assert one(results["all"], "n", arm="Overall", variable="flag", level="true").value == 2
    assert one(results["some"], "mean", arm="Overall", variable="age").value == 35


def test_the_dictionary_of_subjects_governs_its_source(folder):
    plan = """
        data:
          visits: {file: visits.csv}
          subjects: {from: visits, id: id, columns: {region: {levels: [NA, EU]}}}
        arms: {variable: arm, levels: [A, B], control: A}
        descriptive: [{id: all, variables: [region]}]
    """
    results = folder.run(plan, visits="id,arm,region\n1,A,NA\n1,A,NA\n2,B,eu\n")
    assert [
        one(results["all"], "n", arm="Overall", variable="region", level=level).value for level in ("NA", "EU")
    ] == [1, 1]


@pytest.mark.parametrize("filled", [0, 1])
@pytest.mark.parametrize("entry", ["{}", "{type: category}", "{levels: [Moved, Died]}", "{type: text}"])
def test_an_empty_or_almost_empty_column_can_be_compared(folder, entry, filled):
    plan = f"""
        data:
          subjects: {{file: subjects.csv, id: id, columns: {{why: {entry}}}, derive: {{moved: why = 'Moved'}}}}
        arms: {{variable: arm, levels: [A, B], control: A}}
        descriptive: [{{id: all, variables: [moved]}}]
    """
    rows = "".join(f"{id},{'AB'[id % 2]},{'Moved' if filled and id == 2998 else ''}\n" for id in range(3000))
    results = folder.run(plan, subjects="id,arm,why\n" + rows)
    assert one(results["all"], "n", arm="Overall", variable="moved", level="true").value == filled
