"""Codes keep their spelling and labels their meaning. The data are synthetic, and the answers counted by hand."""

import pandas as pd
import pyreadstat
import pytest

from tests.data.readers.conftest import codes_of
from tests.support import compute, one

WARDS = ["1.1", "1.10", "1.1", "1.10", "1.2", "1.2"]
ARMS = "arms: {variable: arm, levels: [A, B], control: A}\n"
OUTCOME = ARMS + "outcomes: {y: {type: continuous, value: y}}\n"


@pytest.mark.parametrize(
    ("entry", "keys", "rest"),
    [
        ("type: category", "", ""),
        ("", "where: x = '1.10'", ""),
        ("", "", OUTCOME + "primary: [{id: a, outcome: y, method: linear_mixed, random: [x]}]"),
        ("", "derive: {w: x}", OUTCOME + "primary: [{id: a, outcome: y, method: linear_mixed, random: [w]}]"),
        ("", "", OUTCOME + "primary: [{id: a, outcome: y, method: ancova, by: [x]}]"),
        ("", "", "  long: {file: data.csv}\noutcomes: {y: {type: continuous, table: long, value: y, visit: x}}"),
        ("", "", ARMS + "descriptive: [{id: a, by: x, variables: [y]}]"),
        ("", "", ARMS + "safety: [{id: a, table: subjects, terms: [x]}]"),
        ("", "", "arms: {variable: arm, levels: [A, B], control: A, stratified_by: [x]}"),
    ],
)
def test_codes_that_name_groups_keep_their_spelling(files, entry, keys, rest):
    assert files.column(WARDS, entry, keys, rest)[1:] == (WARDS, "")


def test_codes_among_words_keep_their_spelling(files):
    cells = ["1.1", "1.10", "ICU", "HDU", "CCU"]
    assert files.column(cells, keys="where: x = '1.1'")[1] == cells


def test_a_whole_number_is_one_code_however_many_zeros_follow(files):
    assert files.column(["1", "1.0", "2"], "type: category")[1] == [1, 1, 2]


def test_a_lone_code_is_printed_as_typed(files):
    assert files.column(["1.10", "1.2"], "type: category")[0].caption.levels == {"1.1": "1.10"}


def test_measurements_stay_numbers(files):
    column, values, _ = files.column(["25.1", "25.10", "30"], rest=ARMS + "descriptive: [{id: a, variables: [x]}]")
    assert (values, column.concerns) == ([25.1, 25.1, 30], ())


@pytest.mark.parametrize(
    ("cells", "entry", "rest"),
    [
        (WARDS, "levels: [1.1, 1.2]", ""),
        (["01", "1", "2"], "levels: [1, 2]", ""),
        (WARDS, "type: number", ARMS + "descriptive: [{id: a, by: x, variables: [y]}]"),
        (WARDS, "", OUTCOME + "primary: [{id: a, outcome: y, method: ancova, covariates: [x]}]"),
    ],
)
def test_codes_that_the_plan_merges_draw_a_warning(files, cells, entry, rest):
    assert codes_of(files.column(cells, entry, rest=rest)[0]) == ["looks_like_code"]


def test_a_number_cannot_pick_one_of_two_codes(files):
    assert "single quotes" in files.column(WARDS, "type: category", "where: x = 1.10")[0].doubt.remedy


def run_with(folder, labels, codes, entry="", rest="", value="x", format="dta"):
    """Arm A has the first half of the codes."""
    frame = pd.DataFrame({"id": range(len(codes)), "x": codes})
    frame["arm"] = ["A" if id < len(codes) / 2 else "B" for id in frame["id"]]
    getattr(pyreadstat, f"write_{format}")(frame, str(folder.path / f"s.{format}"), variable_value_labels={"x": labels})
    data = f"data:\n  subjects: {{file: s.{format}, id: id, columns: {{x: {{{entry}}}}}}}\n"
    outcome = f'outcomes: {{y: {{type: binary, value: "{value}"}}}}\n'
    return compute(folder.write(f"{data}{ARMS}{outcome}primary: [{{id: a, outcome: y, method: proportions}}]\n{rest}"))


def percents(run):
    return [one(run.results["a"], "percent", arm=arm).value for arm in "AB"]


@pytest.mark.parametrize(
    "labels",
    [
        {0: "Yes", 1: "No"},
        {2: "Yes", 1: "No"},
        {0: "Yes", 1: "No", 9: "Unknown"},
        {0: "0. Yes, cured", 1: "1. No, still ill"},
        {0: "Ja", 1: "Nein"},
    ],
)
@pytest.mark.parametrize(
    ("entry", "rest"),
    [
        ("", ""),
        ("labels: {1: Ill}", ""),
        ("type: number", ""),
        ("type: boolean", "checks: [{id: c, fails_when: 'x IS NULL'}]"),
        ("levels: [0, 1, 2]", ""),
        ("", "checks: [{id: c, fails_when: 'x NOT IN (0, 1, 2)'}]"),
    ],
)
def test_a_condition_follows_yes_and_no_whatever_else_the_plan_says(folder, labels, entry, rest):
    yes, no = list(labels)[:2]
    assert percents(run_with(folder, labels, [yes, no, no, no, yes, yes, yes, no], entry, rest)) == [25, 75]


@pytest.mark.parametrize(
    ("labels", "entry", "value"),
    [
        ({0: "Yes", 1: "No"}, "", "x = 1"),
        ({0: "Cured", 1: "Not cured"}, "", "x"),
        ({0: "Event", 1: "Censored"}, "", "x AND id >= 0"),
        ({0: "No", 1: "Yes"}, "labels: {0: Yes, 1: No}", "x"),
    ],
)
def test_labels_that_contradict_their_codes_draw_a_warning(folder, labels, entry, value):
    assert any("Column 'x'" in warning for warning in run_with(folder, labels, [0, 1, 0, 1], entry, "", value).warnings)


def test_the_plans_own_labels_may_contradict_a_condition(files):
    assert codes_of(files.column([0, 1], "labels: {0: Yes, 1: No}", "where: x")[0]) == ["labels_disagree"]
    assert codes_of(files.column([0, 1], "labels: {0: Alive, 1: Dead}", "where: x")[0]) == []


def test_a_column_named_for_its_zero_draws_a_warning(files):
    table = files.read("id,died\n1,0\n2,1\n", "columns: {died: {labels: {0: Dead, 1: Alive}}}, where: died")
    assert codes_of(table.columns[1]) == ["labels_disagree"]


@pytest.mark.parametrize("format", ["dta", "sav"])
@pytest.mark.parametrize("value", ["x", "x = 'Yes'", "x = 3"])
def test_a_blank_label_is_missing(folder, format, value):
    run = run_with(folder, {1: " ", 2: "No", 3: "Yes"}, [1, 1, 2, 3, 2, 2, 2, 3], value=value, format=format)
    assert percents(run) == [50, 25]


def labelled(files, labels, keys=""):
    frame = pd.DataFrame({"id": range(len(labels)), "x": list(labels)})
    pyreadstat.write_sav(frame, str(files.path / "data.sav"), variable_value_labels={"x": labels})
    table = files.read(None, keys, "data.sav")
    return table.columns[1], files.values(table)["x"]


def test_blank_labels_within_a_scale(files):
    scale = {1: "None", 2: " ", 3: "Worst"}
    assert codes_of(labelled(files, scale)[0]) == ["code_may_be_real"]
    assert labelled(files, scale, "columns: {x: {type: number}}")[1] == [1, 2, 3]


def test_a_missing_code_means_the_number_in_a_factor_of_numbers(files):
    assert labelled(files, {1: "0", 2: "1", 3: "2"}, "columns: {x: {missing_values: [2]}}")[1] == [0, 1, None]


def test_a_missing_label_is_missing_among_codes_too(files):
    labels = {0: "Alive", 1: "Dead", 9: "Unknown"}
    assert labelled(files, labels, "missing_values: [Unknown], where: x = 1")[1] == [0, 1, None]


def test_a_constant_that_is_a_code_and_another_codes_label_is_in_doubt(files):
    column, _ = labelled(files, {1: "0", 2: "1", 3: "2+"}, "where: 'x IN (1, 2, 3)'")
    assert "both a code and another code's label" in column.doubt.cause


def test_stored_na_is_unknown_as_a_condition(folder):
    frame = pd.DataFrame({"id": range(5), "arm": list("AAABB"), "x": ["Y", "N", "NA", "Y", "Y"]})
    pyreadstat.write_xport(frame, str(folder.path / "s.xpt"))
    plan = "data:\n  subjects: {file: s.xpt, id: id}\n" + ARMS + "outcomes: {y: {type: binary, value: x}}\n"
    assert percents(compute(folder.write(plan + "primary: [{id: a, outcome: y, method: proportions}]"))) == [50, 100]
