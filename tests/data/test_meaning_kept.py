"""A value keeps its meaning on its way through expressions. The data are synthetic, and the answers worked by hand."""

import json

import duckdb
import pandas as pd
import pyreadstat
import pytest

from sap_cli.commands.validate import validate

ARMS = "arms: {variable: arm, levels: [A, B], control: A}\n"
PEOPLE = {"id": [1, 2, 3, 4], "arm": ["A", "B", "A", "B"]}
WARDS = ["1.1", "1.10", "1.1", "1.2"]
GRADES = ["Mild", "Severe", "Moderate", "Fatal"]
IN_ORDER = "[Mild, Moderate, Severe, Fatal]"


def checked(folder, cells=None, derive=None, keys="", rest="", file="subjects.csv", **tables):
    """Validate a plan whose subjects have a column `x`."""
    if cells is not None:
        tables["subjects"] = pd.DataFrame({**PEOPLE, "x": cells})
    others = "".join(f"  {name}: {{file: {name}.csv}}\n" for name in tables if name != "subjects")
    subjects = f"{{file: {file}, id: id, derive: {json.dumps(derive or {})}, {keys}}}"
    return validate(folder.write(f"data:\n  subjects: {subjects}\n{others}{ARMS}{rest}", **tables), "required")


def values(validation, expression, use="category"):
    assert not validation.faults
    dataset = validation.dataset
    return list(dataset.values("subjects", expression, use, dataset.rows("subjects").index))


def warned(validation):
    assert not validation.faults
    return [warning.code for warning in validation.warnings]


def write_stata(folder, codes, labels):
    frame = pd.DataFrame({**PEOPLE, "x": codes})
    pyreadstat.write_dta(frame, str(folder.path / "s.dta"), variable_value_labels={"x": labels})


@pytest.mark.parametrize(("yes", "no"), [(0, 1), (1, 2), (2, 1)])
def test_a_check_on_the_codes_does_not_reverse_a_value_that_is_passed_on(folder, yes, no):
    write_stata(folder, [yes, yes, yes, no], {yes: "Yes", no: "No"})
    ways = [
        "CASE WHEN id > 0 THEN x END",
        "coalesce(x, x)",
        "coalesce(x, false)",
        "x = true",
        "x <> false",
        "(SELECT max(x) FROM subjects s WHERE s.id = subjects.id)",
        "first_value(x) OVER (PARTITION BY id)",
    ]
    derive = {f"d{at}": way for at, way in enumerate(ways)}
    for rest in ("", f"checks: [{{id: c, fails_when: 'x NOT IN ({yes}, {no})'}}]"):
        validation = checked(folder, derive=derive, rest=rest, file="s.dta")
        assert "value_not_in_data" not in warned(validation)
        for expression in (*derive, *ways):
            assert values(validation, expression, "condition") == [True, True, True, False], expression


def test_the_largest_of_reversed_codes_draws_a_warning_whose_remedy_works(folder):
    write_stata(folder, [1, 2, 2, 2], {1: "Yes", 2: "No"})
    options = {"keys": "columns: {x: {type: number}}", "file": "s.dta"}
    assert warned(checked(folder, derive={"d": "max(x) OVER (PARTITION BY arm)"}, **options)) == ["labels_disagree"]
    mended = checked(folder, derive={"d": "bool_or(x) OVER (PARTITION BY arm)"}, **options)
    assert (warned(mended), values(mended, "d", "condition")) == ([], [True, False, True, False])


def test_a_constant_that_could_be_a_code_or_true_is_not_guessed(folder):
    write_stata(folder, [1, 2, None, 2], {1: "No", 2: "Yes"})
    rest = "outcomes: {y: {type: binary, value: d}}"
    validation = checked(folder, None, {"d": "coalesce(x, 1)"}, "columns: {x: {type: number}}", rest, "s.dta")
    assert "serves as a condition" in validation.faults[0].cause


def test_a_flag_of_words_can_be_filled_with_false(folder):
    validation = checked(folder, ["Y", "", "N", "Y"])
    assert values(validation, "coalesce(x, false)", "condition") == [True, False, False, True]


@pytest.mark.parametrize(("derived", "labelled"), [("x", "x"), ("x + 0", "d")])
def test_reversed_labels_are_noticed_on_either_side_of_a_derivation(folder, derived, labelled):
    keys = f"columns: {{{labelled}: {{labels: {{0: Yes, 1: No}}}}}}"
    validation = checked(folder, [0, 0, 0, 1], {"d": derived}, keys, "outcomes: {y: {type: binary, value: d}}")
    assert warned(validation) == ["labels_disagree"]


def test_being_alive_is_no_event_but_may_be_an_outcome(folder):
    write_stata(folder, [0, 1, 1, 0], {0: "Dead", 1: "Alive"})
    as_event = checked(folder, rest="outcomes: {y: {type: time_to_event, time: id, event: x}}", file="s.dta")
    assert warned(as_event) == ["labels_disagree"]
    assert warned(checked(folder, rest="outcomes: {y: {type: binary, value: x}}", file="s.dta")) == []


@pytest.mark.parametrize("derived", ["arm || x", "x::VARCHAR", "concat(arm, x)", "count(*) OVER (PARTITION BY arm, x)"])
def test_codes_that_merge_in_an_expression_draw_a_warning_whose_remedy_works(folder, derived):
    assert warned(checked(folder, WARDS, {"d": derived})) == ["looks_like_code"]
    mended = checked(folder, WARDS, {"d": derived}, "columns: {x: {type: category}}")
    assert (warned(mended), values(mended, "x")) == ([], WARDS)


def test_codes_that_merge_in_a_comparison_draw_a_warning(folder):
    assert warned(checked(folder, WARDS, {"d": "x = 1.10"})) == ["looks_like_code"]
    assert warned(checked(folder, WARDS, {"d": "x >= 1.10"})) == []
    joined = {"d": "(SELECT max(cost) FROM costs WHERE costs.item = subjects.x)"}
    assert "looks_like_code" in warned(checked(folder, WARDS, joined, costs="item,cost\n1.1,5\n1.10,7\n"))


def test_codes_compared_with_numbers_draw_a_warning_whose_remedy_works(folder):
    joined, keys = {"d": "(SELECT min(cost) FROM costs WHERE costs.item = subjects.x)"}, "columns: {x: {type: text}}"
    costs = "item,cost\n1.10,7\n1.2,9\n"
    assert warned(checked(folder, WARDS, joined, keys, costs=costs)) == ["looks_like_code"]
    plan = folder.path / "plan.yaml"
    plan.write_text(plan.read_text().replace("costs.csv", "costs.csv, columns: {item: {type: text}}"))
    mended = validate(plan, "required")
    assert warned(mended) == []
    assert values(mended, "coalesce(d, 0)", "number") == [0, 7, 0, 9]


def test_a_renamed_column_that_is_declared_a_category_keeps_its_spelling(folder):
    assert values(checked(folder, WARDS, {"c": "x", "d": "c"}, "columns: {d: {type: category}}"), "d") == WARDS


def test_a_look_up_tells_codes_apart(folder):
    derive = {"d": {"lookup": "cost", "table": "costs", "match": {"item": "x"}}}
    validation = checked(folder, WARDS, derive, costs="item,cost\n1.1,5\n1.10,7\n1.2,9\n")
    assert values(validation, "d", "number") == [5, 7, 5, 9]
    assert "has no `cost`" in checked(folder, WARDS, derive, costs="item,cost\n1.1,5\n1.2,9\n").faults[0].cause


def test_a_code_with_an_e_is_printed_as_typed(folder):
    validation = checked(folder, ["1E1", "2E1", "1E1", "2E1"], keys="columns: {x: {type: category}}")
    assert validation.dataset.caption("subjects", "x").levels == {"10": "1E1", "20": "2E1"}


@pytest.mark.parametrize(
    ("cells", "entry", "expression", "is_misread"),
    [
        (GRADES, f"levels: {IN_ORDER}", "x >= 'Moderate'", True),
        (GRADES, f"levels: {IN_ORDER}", "coalesce(x, 'Mild') >= 'Moderate'", True),
        (GRADES, f"levels: {IN_ORDER}", "max(x) OVER ()", True),
        (GRADES, f"levels: {IN_ORDER}", "x IN ('Moderate', 'Severe', 'Fatal')", False),
        (["Mild", "Severe", "Moderate", "Mild"], f"levels: {IN_ORDER}", "x >= 'Moderate'", False),
        (["Y", "N", "Y", "N"], "levels: [Y, N]", "max(x) OVER ()", False),
        (["9", "10", "100", "60"], "type: text", "x > '50'", True),
        (["1", "2", "3", "4"], "type: text", "x >= '3'", False),
        (["Week 4", "Week 8", "Week 12", "Week 4"], "", "x >= 'Week 8'", True),
        (["Week 4", "Week 8", "Week 12", "Week 4"], "", "arg_max(id, x) OVER ()", True),
        (["Week 04", "Week 08", "Week 12", "Week 04"], "", "x >= 'Week 08'", False),
        (["I20.9", "I21.10", "I21.4", "J10"], "", "x BETWEEN 'I21' AND 'I22'", False),
    ],
)
def test_text_in_the_alphabets_order(folder, cells, entry, expression, is_misread):
    validation = checked(folder, cells, {"d": expression}, f"columns: {{x: {{{entry}}}}}")
    assert warned(validation) == ["easily_misread"] * is_misread


def test_an_ordinal_outcome_gives_its_column_an_order(folder):
    rest = f"outcomes: {{y: {{type: ordinal, value: x, levels: {IN_ORDER}}}}}"
    assert warned(checked(folder, GRADES, {"d": "x > 'Mild'"}, rest=rest)) == ["easily_misread"]


def test_a_declared_date_is_that_of_the_tables_clock(folder):
    keys = "time_zone: Australia/Sydney, columns: {x: {type: date, partial: first}}"
    validation = checked(folder, ["2024-02-29T22:00Z", "2024-03-01T01:00Z", "2024-03", "2024-03-01"], keys=keys)
    assert values(validation, "x") == ["2024-03-01"] * 4


def test_a_date_stored_as_midnight_in_utc_does_not_move(folder):
    keys = "time_zone: America/New_York, columns: {x: {type: date}}"
    assert values(checked(folder, ["2024-03-01T00:00Z"] * 4, keys=keys), "x") == ["2024-03-01"] * 4


def test_times_in_utc_alone_draw_a_notice(folder):
    validation = checked(folder, ["2024-02-29T22:00Z"] * 4, {"d": "x::DATE"})
    assert any("dates and hours of UTC" in notice for notice in validation.notices)


# What pyarrow 26 writes for a table whose column x is a timestamp in Australia/Sydney.
ARROW_SCHEMA = (
    "/////8gAAAAQAAAAAAAKAAwABgAFAAgACgAAAAABBAAMAAAACAAIAAAABAAIAAAABAAAAAIAAABkAAAABAAAALT///8AAAEKEAAAABwAAAAEAAAA"
    "AAAAAAEAAAB4AAAACAAMAAYACAAIAAAAAAACAAQAAAAQAAAAQXVzdHJhbGlhL1N5ZG5leQAAAAAQABQACAAGAAcADAAAABAAEAAAAAAAAQIQAAAA"
    "HAAAAAQAAAAAAAAAAgAAAGlkAAAIAAwACAAHAAgAAAAAAAABQAAAAA=="
)


def test_parquet_keeps_the_zone_that_arrow_recorded(folder):
    rows = "SELECT 1 AS id, 'A' AS arm, TIMESTAMPTZ '2024-02-29 22:00:00+00' AS x"
    duckdb.sql(f"COPY ({rows}) TO '{folder.path / 's.parquet'}' (KV_METADATA {{'ARROW:schema': '{ARROW_SCHEMA}'}})")
    validation = checked(folder, file="s.parquet")
    assert (values(validation, "x::DATE"), values(validation, "hour(x)", "number")) == (["2024-03-01"], [9])


def test_lists_ranks_and_nullif_come_out_as_on_paper(folder):
    validation = checked(folder, [repr(0.1 + 0.2), "0.3", "8.2", "8.2"])
    assert values(validation, "list_sum([x, -7.7])", "number")[2] == 0.5
    assert values(validation, "list_avg([x, -7.7])", "number")[2] == 0.25
    assert values(validation, "rank() OVER (ORDER BY x)", "number") == [1, 1, 3, 3]
    assert values(validation, "nullif(x, 0.3) IS NULL", "condition") == [True, True, False, False]


@pytest.mark.parametrize("cells", [["25:30", "45:00", "12:15", "32:00"], ["PT25H30M", "PT45H", "PT12H15M", "P1DT8H"]])
def test_durations_used_as_categories_draw_a_warning_whose_remedy_works(folder, cells):
    rest = "descriptive: [{id: d, variables: [x]}]"
    assert warned(checked(folder, cells, rest=rest)) == ["easily_misread"]
    mended = checked(folder, cells, keys="columns: {x: {type: number}}", rest=rest)
    assert (warned(mended), values(mended, "x", "number")) == ([], [25.5, 45, 12.25, 32])


def test_short_durations_are_told_how_to_become_hours(folder):
    cells, rest = ["0:30:00", "1:15:00", "12:00:00", "2:00:00"], "outcomes: {y: {type: continuous, value: x}}"
    assert "`type: number`" in checked(folder, cells, rest=rest).faults[0].remedy
    assert values(checked(folder, cells, keys="columns: {x: {type: number}}"), "x", "number") == [0.5, 1.25, 12, 2]


def test_na_that_a_function_looks_for_is_text(folder):
    validation = checked(folder, ["NA", "EU", "NA", "AS"], {"d": "starts_with(x, 'NA')"})
    assert values(validation, "d", "condition") == [True, False, True, False]


@pytest.mark.parametrize("code", [99999999, -999999])
def test_a_long_code_is_noticed_and_its_remedy_names_the_column(folder, code):
    (warning,) = checked(folder, [70, 80, 75, code], {"d": "x + 1"}).warnings
    assert warning.code == "likely_missing_code"
    assert "`missing_values` of x" in warning.remedy


def test_dividing_what_was_made_whole_draws_no_warning(folder):
    assert warned(checked(folder, [45, 61.5, 70, 80], {"d": "x::INTEGER // 10"})) == []


def test_zero_with_a_sign_is_no_other_code(folder):
    assert warned(checked(folder, ["0.0", "-0.0", "0.0", "-0.0"], {"d": "arm || x"})) == []
