"""Kinds of cell in a sheet, and headers that are hard to find or repeat. The data are synthetic."""

from datetime import date, datetime, time, timedelta

import pytest

from tests.data.readers.conftest import codes_of
from tests.data.readers.test_formats import workbook
from tests.support import one

ARMS = "arms: {variable: arm, levels: [A, B], control: A}\n"


def sheet_column(files, cells, entry="", keys=""):
    rows = [["id", "x", "ticks"], *([id, cell, "1,2"] for id, cell in enumerate(cells, 1))]
    table = files.read(workbook(data=rows), f"columns: {{x: {{{entry}}}}}, {keys}", "data.xlsx")
    return table.columns[1], files.values(table)["x"]


@pytest.mark.parametrize("keys", ["", "decimal_mark: comma"])
def test_a_numeric_cell_is_never_ambiguous(files, keys):
    column, values = sheet_column(files, [1.121, 1.131, "NA"], keys=keys)
    assert (values, column.doubt, column.concerns) == ([1.121, 1.131, None], None, ())


def test_text_beside_a_numeric_cell_has_its_own_mark(files):
    assert sheet_column(files, [1.121, "2,5"], "type: number")[1] == [1.121, 2.5]


def test_duration_cells_are_hours(files):
    column, values = sheet_column(files, [timedelta(hours=hours) for hours in (12, 6.5)])
    assert (column.kind, values, column.concerns) == ("number", [12, 6.5], ())
    assert sheet_column(files, [timedelta(hours=54), timedelta(hours=36), 5])[0].doubt


def test_clock_cells_that_pass_a_day_are_durations(files):
    assert sheet_column(files, [time(6), datetime(1900, 1, 2, 6)])[1] == [6, 54]


@pytest.mark.parametrize("entry", ["", "type: date"])
@pytest.mark.parametrize("typed", ["15/02/2021", "02/15/2021", "15.02.2021"])
def test_half_swapped_dates_are_in_doubt(files, entry, typed):
    column, _ = sheet_column(files, [date(2021, 3, 2), typed, date(2021, 11, 2)], entry)
    assert "day and month swapped" in column.doubt.cause


@pytest.mark.parametrize(
    ("cells", "entry", "warns"),
    [
        ([date(2021, 3, 20), "15/02/2021"], "", True),
        ([date(2021, 3, 20), 44000], "type: date", True),
        (["0-0", "15-20", "21-30", date(2021, 2, 1)], "type: category", True),
        ([1, 2, "3"], "", True),
        ([time(6), timedelta(hours=30)], "", True),
        ([1, 2, "Dead"], "levels: [1, 2, Dead]", False),
        ([1, 2, "3"], "type: number", False),
        ([1, 2, "NA"], "", False),
        ([date(2021, 3, 20), "2021-03", 2021], "type: date, partial: first", False),
    ],
)
def test_a_column_that_mixes_kinds_of_cell(files, cells, entry, warns):
    assert codes_of(sheet_column(files, cells, entry)[0]) == ["mixed_cells"] * warns


@pytest.mark.parametrize("labels", ["Participant,Arm,Age in years", "ID,Arm,Age in years", "Id,Arm,Age"])
def test_labels_above_the_names_are_passed_over(files, labels):
    rest = ARMS + "descriptive: [{id: a, variables: [age]}]"
    table = files.read(f"{labels}\nid,arm,age\n1,A,50\n", rest=rest)
    assert files.values(table) == {"id": [1], "arm": ["A"], "age": [50]}


def test_a_second_heading_is_no_participant(files):
    assert "header_line: 2" in files.refusal("id,x\nID,Some score\n1,5\n")


REDCAP = (
    "id,arm,Age,Complete?,Pain,Complete?,Age at onset\n1,A,50,Complete,3,Complete,1\n2,B,60,Complete,,Incomplete,2\n"
)


def test_repeated_headings_are_numbered(folder):
    plan = """descriptive: [{id: a, variables: [Age, "Complete? (2)"], where: '"Complete? (1)" IS NOT NULL'}]"""
    result = folder.run(plan, subjects=REDCAP)["a"]
    assert one(result, "mean", arm="Overall", variable="Age").value == 55
    assert one(result, "n", arm="Overall", variable="Complete? (2)", level="Incomplete").value == 1


@pytest.mark.parametrize("variable", ['"Complete?"', """'"complete?" IS NULL'"""])
def test_a_repeated_heading_cannot_be_used_alone(folder, variable):
    faults = folder.faults(f"descriptive: [{{id: a, variables: [{variable}]}}]", subjects=REDCAP)
    assert "'Complete? (1)', 'Complete? (2)'" in faults
