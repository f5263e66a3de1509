"""Partial dates, durations and local times. The data are synthetic, and the answers read off a calendar."""

import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import duckdb
import pandas as pd
import pyreadstat
import pytest

from sap_cli.commands.validate import validate

MONTHS = [
    "2020-02",
    "2020-02-UN",
    "2020-02--",
    "2020-02-00",
    "FEB2020",
    "Feb 2020",
    "UN-Feb-2020",
    "02/2020",
    "--/02/2020",
]
YEARS = ["2020", "2020-UN-UN", "2020---15", "UNUNK2020", "UK-UNK-2020", "00/00/2020"]


@pytest.mark.parametrize(
    ("rule", "month", "year"),
    [
        ("first", "2020-02-01", "2020-01-01"),
        ("middle", "2020-02-15", "2020-07-01"),
        ("last", "2020-02-29", "2020-12-31"),
    ],
)
def test_partial_dates(files, rule, month, year):
    cells = [*MONTHS, *YEARS, "2020-03-10", "2020-03-10T09:30", ""]
    column, values, faults = files.column(cells, f"type: date, partial: {rule}")
    assert (values, faults) == ([month] * 9 + [year] * 6 + ["2020-03-10", "2020-03-10", None], "")
    assert "has 15 partial dates: 9 with no day" in " ".join(column.remarks)


def test_the_order_says_which_part_is_unknown(files):
    entry = "type: date, partial: last"
    assert files.column(["03/UN/2020"], entry, "date_order: mdy")[1] == ["2020-03-31"]
    assert files.column(["03/UN/2020"], entry, "date_order: dmy")[1] == ["2020-12-31"]
    assert "`date_order`" in files.column(["03/UN/2020"], entry)[2]


@pytest.mark.parametrize("cell", ["2020-13", "2020-02-30", "Spring 2020", "UNK"])
def test_an_impossible_date_is_not_partial(files, cell):
    assert "is declared a date" in files.column([cell], "type: date, partial: first")[2]


def test_a_partial_date_is_offered_its_key(files):
    assert "partial: first" in files.column(["2020-03-10", "2020-03-11", "2020-03"])[0].doubt.remedy


def test_partial_dates_stored_as_text(files):
    pyreadstat.write_xport(pd.DataFrame({"id": [1, 2], "x": ["2020", "2020-03-10"]}), str(files.path / "data.xpt"))
    table = files.read(None, "columns: {x: {type: date, partial: first}}", "data.xpt")
    assert files.values(table)["x"] == ["2020-01-01", "2020-03-10"]


@pytest.mark.parametrize(
    ("cells", "entry"),
    [
        (["36:00:00", "06:30:00"], ""),
        (["1 day, 12:00:00", "0 days 06:30:00"], ""),
        (["36:00", "6:30"], "type: number"),
        (["P1DT12H", "PT6H30M"], "type: number"),
    ],
)
def test_durations_are_hours(files, cells, entry):
    column, values, _ = files.column(cells, entry)
    assert (column.kind, column.declared, column.caption.unit, values) == ("number", True, "hours", [36, 6.5])


@pytest.mark.parametrize("cells", [["1:20", "1:40"], ["5 days", "7 days"]])
def test_what_only_resembles_a_duration_is_refused(files, cells):
    assert "is declared a number" in files.column(cells, "type: number")[2]


def test_stored_durations_are_hours(files):
    frame = pd.DataFrame({"id": [1, 2], "x": [36 * 3600.0, 6.5 * 3600]})
    pyreadstat.write_xport(frame, str(files.path / "data.xpt"), variable_format={"x": "TIME8."})
    duckdb.from_df(frame).project("id, to_seconds(x) AS x").write_parquet(str(files.path / "data.parquet"))
    for file in ("data.xpt", "data.parquet"):
        assert files.values(files.read(None, file=file))["x"] == [36, 6.5]


def test_a_stored_date_has_no_time_zone(files):
    pyreadstat.write_dta(pd.DataFrame({"id": [1], "x": [date(2024, 3, 1)]}), str(files.path / "data.dta"))
    table = files.read(None, "time_zone: Australia/Sydney", "data.dta")
    assert (table.columns[1].kind, files.values(table)["x"]) == ("date", ["2024-03-01"])


def worked_out(folder, times, expressions, keys=""):
    """The values of some expressions, for people with a `start` and a `stop`; and the warnings' codes."""
    rows = "".join(f"{id},{'AB'[id % 2]},{start},{stop}\n" for id, (start, stop) in enumerate(times))
    derive = ", ".join(f'x{place}: "({expression})::VARCHAR"' for place, expression in enumerate(expressions))
    plan = f"data:\n  subjects: {{file: subjects.csv, id: id, derive: {{{derive}}}, {keys}}}\n"
    validation = validate(folder.write(plan, subjects="id,arm,start,stop\n" + rows), "required")
    assert not validation.faults
    dataset = validation.dataset
    lines = dataset.rows("subjects").index
    values = [list(dataset.values("subjects", f"x{place}", "text", lines)) for place in range(len(expressions))]
    return values, [warning.code for warning in validation.warnings]


@pytest.mark.parametrize("zone", ["Australia/Sydney", "America/Los_Angeles", "Asia/Kolkata"])
@pytest.mark.parametrize("spelling", ["local", "offset", "utc"])
def test_dates_are_local_and_intervals_real(folder, zone, spelling):
    """Python's zoneinfo gives the answers, for seeded times that span the changes of the clocks."""
    draw, pairs = random.Random(zone), []
    while len(pairs) < 30:
        start = datetime(2024, 1, 1, tzinfo=UTC) + timedelta(hours=draw.randrange(8000))
        pair = [moment.astimezone(ZoneInfo(zone)) for moment in (start, start + timedelta(hours=draw.randrange(3000)))]
        if all(moment.replace(fold=0).utcoffset() == moment.replace(fold=1).utcoffset() for moment in pair):
            pairs.append(pair)
    spell = {
        "local": lambda moment: moment.replace(tzinfo=None),
        "offset": lambda moment: moment,
        "utc": lambda moment: moment.astimezone(UTC),
    }[spelling]
    expressions = [
        "start::DATE",
        "least(start, stop)::TIME",
        "date_diff('day', start, DATE '2025-01-01')",
        "date_sub('hour', start, stop)",
        "(epoch(stop - start) / 3600)::INT",
    ]
    keys = "" if spelling == "offset" else f"time_zone: {zone}"
    values, _ = worked_out(folder, [map(spell, pair) for pair in pairs], expressions, keys)
    hours = [str(round((stop.timestamp() - start.timestamp()) / 3600)) for start, stop in pairs]
    assert values == [
        [str(start.date()) for start, _ in pairs],
        [str(start.time()) for start, _ in pairs],
        [str((date(2025, 1, 1) - start.date()).days) for start, _ in pairs],
        hours,
        hours,
    ]


def test_sites_in_different_zones_keep_their_own_clocks(folder):
    times = [("2024-03-01T08:00+11:00", "2024-03-01T10:00+11:00"), ("2024-03-01T20:00-08:00", "2024-03-02T01:00-08:00")]
    values, warnings = worked_out(folder, times, ["start::DATE", "hour(start)", "date_sub('hour', start, stop)"])
    assert (values, warnings) == ([["2024-03-01"] * 2, ["8", "20"], ["2", "5"]], [])


def test_times_that_fit_no_zone_keep_their_intervals_and_warn(folder):
    times = [("2024-03-01T08:00+11:00", "2024-03-01T08:00-08:00")] * 2
    values, warnings = worked_out(folder, times, ["date_sub('hour', start, stop)"])
    assert (values, set(warnings)) == ([["19", "19"]], {"easily_misread"})
