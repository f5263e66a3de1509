"""Warnings and remedies for expressions that SQL reads otherwise than their author may. The data are synthetic."""

import re
import signal
import sys
import threading

import pytest

from sap_cli.commands.validate import validate
from sap_cli.data.sql.sandbox import Sandbox, SqlError
from sap_cli.data.sql.stored_tables import Catalogue, StoredTable
from sap_cli.data.sql.syntax import Syntax
from sap_cli.data.sql.text_dates import TextDates
from sap_cli.data.table import Column
from sap_cli.results import Caption

SUBJECTS = """
    id,arm,age,Âge,born,seen,dosed,woke,event_day,censor_day,death_day,flag,History (choice=Asthma),End state,order
    1,A,45,1,1955-12-30,2020-01-02,2020-01-02 23:00,2020-01-03 01:00,10,30,,Y,Checked,O'Neil,2
    2,A,,2,1955-11-15,2020-01-02,2020-01-02 09:00,2020-01-03 11:00,,40,,,Unchecked,Well,1
    3,B,61.5,3,1950-01-01,2020-01-02,2020-01-02 09:00,2020-01-03 11:00,20,,25,Y,Checked,Well,1
"""
PLAN = """
data:
  subjects:
    file: subjects.csv
    id: id
    derive:
%s
arms: {variable: arm, levels: [A, B], control: A}
outcomes:
  relapse: {type: time_to_event, time: "least(event_day, censor_day)", event: event_day IS NOT NULL}
  death: {type: time_to_event, time: "least(death_day, 365)", event: death_day IS NOT NULL}
"""


def validated(folder, *expressions):
    lines = [f"      x{at}: >-\n        {text}" for at, text in enumerate(expressions)]
    return validate(folder.write(PLAN % "\n".join(lines), subjects=SUBJECTS), "required")


def warned_of(folder, code, expressions):
    validation = validated(folder, *expressions)
    assert not validation.faults
    return [warning.about for warning in validation.warnings if warning.code == code]


def test_what_other_languages_read_otherwise_draws_a_warning(folder):
    misread = [
        "date_diff('year', born, seen) >= 65",
        "DATEDIFF('Months', born, seen)",
        "date_diff('day', dosed, woke)",
        "date_diff('hour', dosed, woke)",
        "seen >= dosed",
        "dosed <= '2020-01-02'",
        "seen BETWEEN dosed AND woke",
        "age // 10",
        "-age ^ 2",
        "exp(-2 ** id)",
        "id ^ 2 ^ 3",
        "age--1",
    ]
    clear = [
        "date_sub('year', born, seen)",
        "date_diff('day', born, seen)",
        "date_diff('day', dosed::DATE, woke::DATE)",
        "date_diff('day', born + to_months(1), seen)",
        "seen >= dosed::DATE",
        "seen > dosed::DATE + INTERVAL 28 DAY",
        "seen >= dosed::DATE + INTERVAL 28 DAY",
        "dosed >= seen",
        "floor(age / 10)",
        "(-age) ^ 2",
        "-(age ^ 2)",
        "1 - age ^ 2",
        "(id ^ 2) ^ 3",
        "arm || '--x' -- a note",
    ]
    assert warned_of(folder, "easily_misread", misread + clear) == misread


def test_only_a_likely_wrong_result_of_a_blank_draws_a_warning(folder):
    likely_wrong = [
        "CASE WHEN age >= 65 THEN 1 ELSE 0 END",
        "least(age, 80)",
        "least(censor_day, 365)",
        "CASE WHEN event_day <= censor_day THEN 1 ELSE 0 END",
        "CASE WHEN event_day > 15 THEN 'late' ELSE 'early' END",
        "CASE WHEN flag = 'Y' AND age > 50 OR age > 60 THEN 1 ELSE 0 END",
    ]
    meant = [
        "least(event_day, censor_day)",
        "least(event_day, censor_day, 365)",
        "greatest(event_day, censor_day)",
        "least(death_day, 365)",
        "CASE WHEN event_day <= 28 THEN 1 ELSE 0 END",
        "if(death_day - 1 < 28, 1, 0)",
        "CASE WHEN age < id THEN age ELSE id END",
        "CASE WHEN flag = 'Y' THEN 1 ELSE 0 END",
        "CASE WHEN flag THEN 1 ELSE 0 END",
        "CASE WHEN age < 65 THEN 'Younger' WHEN age >= 65 THEN 'Older' ELSE 'Missing' END",
    ]
    assert warned_of(folder, "missing_swallowed", likely_wrong + meant) == likely_wrong


TEXTS = {
    "whole": ["2020-03-10", "2020-04-01"],
    "also_whole": ["2020-03-11", None],
    "timed": ["2020-03-10T09:30", "2020-03-12T10:00"],
    "partial": ["2020-03", "2020"],
    "day_first": ["10/03/2020", "01/04/2020"],
    "sas": ["10MAR2020", "01APR2020"],
    "code": ["1001-01", "1001-002"],
    "word": ["Marginal", "Decreased"],
}


@pytest.mark.parametrize(
    ("expression", "is_warned"),
    [
        ("whole >= timed", True),
        ("partial >= whole", True),
        ("whole = timed", True),
        ("whole BETWEEN also_whole AND timed", True),
        ("timed <= '2020-03-10'", True),
        ("whole > '2020-3-1'", True),
        ("least(whole, partial)", True),
        ("(SELECT min(t.day_first) FROM t)", True),
        ("whole < (SELECT max(timed) FROM t)", True),
        ("row_number() OVER (ORDER BY sas)", True),
        ("coalesce(also_whole, timed) > whole", True),
        ("whole >= also_whole", False),
        ("whole BETWEEN '2020-01-01' AND '2020-12-31'", False),
        ("substr(timed, 1, 10) >= whole", False),
        ("timed::DATE >= whole::DATE", False),
        ("max(timed) OVER ()", False),
        ("sas = '10MAR2020'", False),
        ("length(partial) < 10", False),
        ("code > '1001-01'", False),
        ("word > 'M'", False),
    ],
)
def test_dates_as_text_draw_a_warning_unless_they_sort_rightly(expression, is_warned):
    catalogue = Catalogue()
    table = StoredTable("t", "t.xpt", True, True, None, {name: Column(name, "text", Caption(name)) for name in TEXTS})
    catalogue.tables["t"] = table
    items = ", ".join(f"unnest(?) AS {name}" for name in TEXTS)
    catalogue.sandbox.run(f"CREATE TABLE {table.storage} AS SELECT {items}", list(TEXTS.values()))
    catalogue.sandbox.run(f"CREATE VIEW t AS FROM {table.storage}")
    syntax = Syntax(catalogue.sandbox)
    assert bool(TextDates(catalogue, syntax, table, syntax.parse(expression)).doubt(expression)) == is_warned


def test_names_match_in_any_alphabet_and_checked_is_yes(folder):
    dataset = validated(folder, "âge + subjects.ÂGE", 'NOT "history (choice=asthma)"').dataset
    rows = dataset.rows("subjects").index
    assert list(dataset.values("subjects", "x0", "number", rows)) == [2, 4, 6]
    assert list(dataset.values("subjects", "x1", "condition", rows)) == [False, True, False]


@pytest.mark.parametrize("name", ["End state", "order", "censor_day"])
def test_the_remedy_for_a_column_that_is_no_condition_works_as_printed(folder, name):
    plan = "descriptive:\n  - id: table\n    variables:\n      - count: %s"
    (comparison,) = re.findall(r"as in (.*)\.$", folder.faults(plan % name, subjects=SUBJECTS))
    counted = folder.run(plan % comparison, subjects=SUBJECTS)["table"]
    assert [row.value for row in counted.select("n", arm="Overall", level="true")] == [1]


@pytest.mark.parametrize("text", ["History (choice=Asthma) = 'Unchecked'", "id = 2 AND end state = 'Well'"])
def test_the_remedy_for_a_name_without_its_quotes_works_as_printed(folder, text):
    plan = "descriptive:\n  - id: table\n    variables:\n      - count: %s"
    (mended,) = re.findall(r"double quotes: (.*)\.$", folder.faults(plan % text, subjects=SUBJECTS))
    counted = folder.run(plan % mended, subjects=SUBJECTS)["table"]
    assert [row.value for row in counted.select("n", arm="Overall", level="true")] == [1]


@pytest.mark.parametrize(
    "text",
    [
        "printf('%5000000d', x)",
        "printf('%.*f', x, y)",
        "printf(x, y)",
        "format('{:>9999}', x)",
        "format('{:{}}', x, y)",
    ],
)
def test_formats_of_any_size_are_refused(text):
    syntax = Syntax(Sandbox())
    syntax.parse("printf('%03d of 2024, 100%%5000', x) || format('{:.2f} in 2024', x)")
    with pytest.raises(SqlError, match="any size"):
        syntax.parse(text)


@pytest.mark.parametrize(("kind", "stop"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, SystemExit)])
def test_a_signal_during_a_query_is_not_taken_for_a_defect(kind, stop):
    sandbox = Sandbox()
    endless = "WITH RECURSIVE r(n) AS (SELECT 1::BIGINT UNION ALL SELECT n + 1 FROM r) SELECT max(n) FROM r"
    handler = signal.default_int_handler if kind == signal.SIGINT else lambda number, _: sys.exit(128 + number)
    earlier = signal.signal(kind, handler)
    try:
        with pytest.raises(stop):
            threading.Timer(0.2, signal.raise_signal, [kind]).start()
            sandbox.run(endless)
        assert signal.getsignal(kind) is handler
    finally:
        signal.signal(kind, earlier)
