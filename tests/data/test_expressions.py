"""Expected values are worked by hand from the four people below."""

import duckdb
import pandas as pd
import pytest

from sap_cli.commands.validate import validate
from sap_cli.data.sql.sandbox import Sandbox, SqlError
from sap_cli.data.sql.syntax import Syntax

SUBJECTS = """
    id,arm,age,dose,status,treated,sex,u.0,weight (kg)
    1,A,70,2,1,Y,F,0.5,60
    2,A,,0,2,n,M,0.6,70
    3,B,50,4,1,yes,F,0.7,80
    4,B,65,0,1,,M,0.8,90
"""
EVENTS = "id,age,grade\n1,71,1\n1,72,3\n3,51,2\n"
PLAN = """
data:
  subjects:
    file: subjects.csv
    id: id
    columns: {sex: {levels: [F, M]}}
    derive:
      x: %s
  ae: {file: ae.csv, derive: {later: age - subjects.age, serious: grade > 2}}
arms: {variable: arm, levels: [A, B], control: A}
"""


def validated(folder, expression):
    return validate(folder.write(PLAN % expression, subjects=SUBJECTS, ae=EVENTS), "required")


def values(validation, table="subjects", column="x"):
    assert not validation.faults
    dataset = validation.dataset
    return [None if pd.isna(v) else v for v in dataset.values(table, column, "text", dataset.rows(table).index)]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("AGE >= 65", ["true", None, "false", "true"]),
        ("NOT treated", ["false", "true", "false", None]),
        ("u.0", ["0.5", "0.6", "0.7", "0.8"]),
        ("weight (kg)", ["60", "70", "80", "90"]),
        ("median(age) OVER (PARTITION BY arm)", ["70", "70", "57.5", "57.5"]),
        ("EXISTS (SELECT 1 FROM ae WHERE ae.id = subjects.id AND serious)", ["true", "false", "false", "false"]),
        ("(SELECT max(e.grade) FROM ae e WHERE e.id = subjects.id)", ["3", None, "2", None]),
        ("CASE WHEN dose > 0 THEN age / dose END", ["35", None, "12.5", None]),
        ("(DATE '2020-01-30' + INTERVAL (dose) DAY)::DATE", ["2020-02-01", "2020-01-30", "2020-02-03", "2020-01-30"]),
    ],
)
def test_an_expression_gives_what_sql_says(folder, expression, expected):
    assert values(validated(folder, expression)) == expected


def test_another_table_sees_the_subject_and_its_own_column_wins(folder):
    assert values(validated(folder, "age"), "ae", "later") == ["1", "2", "1"]


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("agee > 1", "No column 'agee' in table 'subjects'. Did you mean 'age'?"),
        ("sex = 'Fem'", "'Fem' is not a level of 'sex'"),
        ("status AND age > 60", "holds '2' (participant 2)"),
        ("CASE WHEN status THEN 1 END", "holds '2' (participant 2)"),
        ("status IS TRUE", "holds '2' (participant 2)"),
        ("NOT (status + 0)", "for participant 2: it takes '2' as a condition"),
        ("10 / dose > 1", "for participants 2, 4: it divides by zero"),
        ("ln(dose)", "for participants 2, 4: cannot take logarithm of zero"),
        ("exp(1000 * dose)", "infinite or not a number for participants 1, 3"),
        ("(SELECT grade FROM ae WHERE ae.id = subjects.id)", "for participant 1"),
        ("EXISTS (SELECT 1 FROM ae WHERE ae.id = id)", "compares 'id' with itself"),
        ("age = NULL", "Write IS NULL"),
        ("sex <> ''", "blank is missing"),
        ("median(age)", "OVER ()"),
        ("age AS years", "'years' follows a complete expression"),
        ("sex = ‘F’", "curly quotes"),
        ("random()", "random() does not give one value"),
        ("len(range(age))", "could build a value of any size"),
        ("lpad(sex, age, '0')", "could build a value of any size"),
        ("now()", "now() does not give one value"),
        ("current_date", "not fixed by the data"),
        ("1; DROP VIEW ae", "more than one expression"),
        ("1 FROM ae", "more than one expression"),
        ("(SELECT count(*) FROM read_csv('ae.csv'))", "only the plan's tables"),
        ("(SELECT count(*) FROM 'ae.csv')", "Unknown table"),
        ("(SELECT count(*) FROM ae USING SAMPLE 1)", "random sample"),
        ("(" * 3000 + "1" + ")" * 3000 + " +", "Cannot use"),
        ("1" + " + 1" * 900, "too deeply"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_expression_is_refused(folder, expression, message):
    (fault,) = validated(folder, expression).faults
    assert message in str(fault)


@pytest.mark.parametrize(
    "expression", ["CASE WHEN age > 60 THEN 1 ELSE 0 END", "greatest(age, 60)", "if(age > 60, 1, 0)"]
)
def test_swallowing_a_missing_value_draws_a_warning(folder, expression):
    (warning,) = validated(folder, expression).warnings
    assert "turns a missing value into a result for participant 2" in warning.cause


def test_handling_a_missing_value_draws_no_warning(folder):
    assert not validated(folder, "CASE WHEN age IS NULL THEN 9 WHEN age > 60 THEN 1 ELSE 0 END").warnings


def test_text_that_no_row_has_draws_a_warning(folder):
    (warning,) = validated(folder, "treated = 'yess'").warnings
    assert "Did you mean 'yes'?" in warning.remedy


def test_the_sandbox_reaches_no_file_and_cannot_be_unlocked(tmp_path):
    (tmp_path / "x.csv").write_text("a\n1\n")
    for sql in (f"FROM read_csv('{tmp_path}/x.csv')", f"COPY (SELECT 1) TO '{tmp_path}/y'", "SET threads = 2"):
        with pytest.raises(SqlError):
            Sandbox().run(sql)


def test_every_function_that_duckdb_calls_unstable_is_refused():
    query = """SELECT function_name FROM duckdb_functions() WHERE function_type = 'scalar'
               GROUP BY 1 HAVING bool_and(stability <> 'CONSISTENT')"""
    unstable = {name for (name,) in duckdb.sql(query).fetchall()} - {"error"}
    assert "random" in unstable
    syntax = Syntax(Sandbox())
    for name in unstable:
        with pytest.raises(SqlError, match="does not give one value"):
            syntax.parse(f'"{name}"()')
