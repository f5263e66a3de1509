"""Every expected value is worked by hand from the tables below."""

import pytest

from tests.support import Folder, compute, one, read_rows, sap

SUBJECTS = """
    id,arm,site,eligible,joined,drug,dose,y0,y1,y2,grade
    1,A,North,1,2020-01-31 23:30,1,10,5,1,2,1
    2,A,North,1,2020-03-01 08:00,0,99,6,2,,2
    3,A,South,1,2020-03-01 09:00,1,30,7,3,4,2
    4,B,South,1,2020-01-02 10:00,,99,8,4,5,3
    5,B,,1,,1,50,9,100,6,
    6,,North,1,,,,,,,
    7,,North,0,,,,,,,
    8,,South,,,,,,,,
"""
NOTES = """
    id,theme,words
    1,Sleep,first
    1,Sleep,second
    1,Work,third
    4,Work,fourth
    4,,fifth
    7,Work,sixth
"""
HEAD = """
data:
  subjects:
    file: subjects.csv
    id: id
    columns:
      id: {type: number}
      arm: {type: category}
      site: {levels: [North, South, West]}
      eligible: {type: boolean, label: Eligible}
      joined: {type: datetime}
      drug: {type: boolean}
      dose: {type: number}
      y0: {type: number}
      y1: {type: number}
      y2: {type: number}
      grade: {type: number}
  notes: {file: notes.csv, columns: {theme: {levels: [Work, Sleep]}, words: {type: text}}}
arms: {variable: arm, levels: [A, B], control: A}
outcomes:
  y: {type: continuous, baseline: y0, visits: {1: y1, 2: y2}}
  high: {type: binary, visits: {1: y1 > 2, 2: y2 > 2}}
  grade: {type: ordinal, value: grade, levels: [3, 2, 1]}
  time: {type: time_to_event, time: y1, event: drug}
descriptive:
"""
PLAN = f"""{HEAD}
  - id: sites
    screened: true
    per: site
    variables:
      - {{count: eligible}}
      - {{count: arm IS NOT NULL, where: eligible}}
      - {{count: drug, by_arm: true, summary: [n]}}
      - joined
  - {{id: excluded, screened: true, where: arm IS NULL, variables: [site]}}
  - {{id: drugs, variables: [{{count: drug}}, {{variable: dose, where: drug}}, dose]}}
  - {{id: visits, variables: [{{outcome: y}}, {{outcome: high}}, {{outcome: grade}}], plots: [box, histogram, qq]}}
  - {{id: rows, table: notes, variables: [theme]}}
  - {{id: graph, recruitment: {{date: joined, target: 6, planned: {{2020-01-01: 0, 2020-04-01: 6}}}}}}
  - {{id: chart, table: notes, pivot: {{down: [id], across: theme, text: words}}}}
safety:
  - id: events
    table: notes
    terms: [theme]
    event_percent: true
    criteria: [{{where: "theme = 'Work'", label: At work}}, words LIKE 'f%']
"""


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("tables")).write(PLAN, subjects=SUBJECTS, notes=NOTES)


@pytest.fixture(scope="module")
def results(plan):
    return compute(plan).results


def count(result, variable, **key):
    names = ("n", "denominator", "percent")
    return [one(result, name, variable=variable, level="true", **key).value for name in names]


def test_a_site_table_holds_everyone_screened(results):
    sizes = {row.within: row.value for row in results["sites"].select("n", variable="", arm="Overall")}
    assert sizes == {"North": 4, "South": 3, "West": 0, "(missing)": 1, "": 8}
    assert one(results["excluded"], "n", arm="Overall", variable="site", level="North").value == 2


def test_a_count_is_a_percentage_of_its_own_denominator(results):
    sites, randomised = results["sites"], "arm IS NOT NULL where eligible"
    assert count(sites, "eligible", arm="Overall", within="South") == [2, 2, 100]
    assert count(sites, randomised, arm="Overall", within="North") == pytest.approx([2, 3, 200 / 3])
    assert count(sites, randomised, arm="Overall", within="West") == [0, 0, None]
    assert count(sites, "drug", arm="A", within="North") == [1, 2, 50]
    assert one(sites, "filter_unknown", arm="Overall", variable=randomised).value == 1


def test_dates_are_days_since_1970(results):
    first, last = (
        one(results["sites"], s, arm="Overall", variable="joined", within="North") for s in ("first", "last")
    )
    assert (first.value, first.note, last.note) == (50 * 365 + 12 + 30, "2020-01-31", "2020-03-01")


def test_a_variable_is_described_among_a_subset(results):
    assert one(results["drugs"], "mean", arm="Overall", variable="dose where drug").value == 30
    assert one(results["drugs"], "mean", arm="Overall", variable="dose").value == pytest.approx(288 / 5)


def test_outcomes_are_described_at_each_visit(results):
    visits = results["visits"]
    assert {row.visit: row.value for row in visits.select("mean", arm="A")} == {"baseline": 6, "1": 2, "2": 3}
    assert one(visits, "missing", arm="A", variable="y", visit="2").value == 1
    assert count(visits, "high", arm="A", visit="2") == [1, 2, 50]
    assert [(r.level, r.value) for r in visits.select("n", arm="A", variable="grade")] == [("3", 0), ("2", 2), ("1", 1)]
    (box,) = (s for s in visits.series if (s.name, s.arm, s.visit) == ("box", "A", "1"))
    assert box.values["quartiles"] == [1, 2, 3]


def test_rows_of_another_table_follow_their_person(results):
    rows = results["rows"]
    assert {row.arm: row.value for row in rows.select("n", variable="")} == {"A": 3, "B": 2, "Overall": 5}
    assert one(rows, "percent", arm="Overall", variable="theme", level="Work").value == 50
    assert one(rows, "records_outside_population", arm="Overall").value == 1


def test_recruitment_runs_through_empty_months(results):
    graph = results["graph"]
    totals = {row.visit: row.value for row in graph.select("recruited", arm="Overall")}
    assert totals == {"2020-01": 2, "2020-02": 2, "2020-03": 4}
    assert one(graph, "undated", arm="Overall", variable="joined").value == 1
    assert {series.arm: series.values["n"] for series in graph.series} == {
        "A": [0, 1, 3],
        "B": [1, 1, 1],
        "Overall": [1, 2, 4],
    }


def test_a_pivot_loses_no_text(results):
    chart = results["chart"]
    assert chart.listing.header == ["arm", "id", "Work", "Sleep", "(missing)"]
    assert chart.listing.lines == [["A", "1", "third", "first\nsecond", ""], ["B", "4", "fourth", "", "fifth"]]
    sleep = {"arm": "Overall", "variable": "theme", "level": "Sleep"}
    assert [one(chart, name, **sleep).value for name in ("records", "participants")] == [2, 1]


def test_events_count_under_every_criterion_that_they_meet(results):
    def counts(variable):
        rows = results["events"].rows
        return {row.statistic: row.value for row in rows if (row.arm, row.variable) == ("Overall", variable)}

    assert counts("theme = 'Work'") == {"participants": 2, "percent": 40, "events": 2, "event_percent": 40}
    assert counts("words LIKE 'f%'") == {"participants": 2, "percent": 40, "events": 3, "event_percent": 60}
    assert "At work: not counted for 1 event for which it is unknown." in results["events"].notes


def test_the_order_of_people_changes_nothing(results, folder):
    header, *lines = map(str.strip, SUBJECTS.strip().splitlines())
    turned = folder.run(PLAN, subjects="\n".join([header, *reversed(lines)]), notes=NOTES)
    assert turned == results


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], ["2/3 (66.7%)", "2020-01-31", "• first\n• second", "Target (6)", "Normal quantile", "At work"]),
        (["--blind"], ["2/3 (66.7%)"]),
        (["--shells"], ["xx/xx (xx.x%)", "yyyy-mm-dd", "West", "Visit 2", "Sleep", "At work"]),
    ],
)
def test_the_report_shows_it_all(plan, tmp_path, options, expected):
    assert sap("run", plan, "--out", tmp_path, *options).exit_code == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert [text for text in expected if text not in page] == []
    assert options == ["--shells"] or read_rows(tmp_path / "results.csv")


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("variables: [{variable: dose, count: drug}]", "needs just one of"),
        ("variables: [drug, {count: drug}]", "lists 'drug' twice"),
        ("variables: [{variable: joined, summary: [mean]}]", "is a date, so it has no summary `mean`"),
        ("variables: [{count: drug, by_arm: true}]", "needs `per`"),
        ("variables: [{count: drugs}]", "No column 'drugs'"),
        ("variables: [{outcome: z}]", "Unknown outcome 'z'"),
        ("variables: [{outcome: time}]", "must allow for censoring"),
        ("variables: [site], plots: [box]", "no number to plot"),
        ("variables: [site], table: note", "Unknown table 'note'"),
        ("recruitment: {date: dose}", "'dose' is not a date"),
        ("recruitment: {date: joined, planned: {2020-01-01: 5, 2020-02-01: 4}}", "never fall"),
        ("title: Nothing", "needs `variables`"),
    ],
)
def test_a_faulty_entry_is_refused_without_data(folder, entry, message):
    result = sap("validate", folder.write(f"sap: 1\ntrial: {{id: t}}{HEAD}  - {{id: t, {entry}}}\n"), "--no-data")
    assert result.exit_code == 1
    assert message in " ".join(result.output.split())
