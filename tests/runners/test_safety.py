"""Counts are made by hand from the tables below."""

import pytest

from tests.support import one

SUBJECTS = "id,arm,got\n1,A,A\n2,A,Both\n3,B,B\n4,B,B\n5,B,\n"
EVENTS = """
    id,soc,pt,grade,serious
    3,Skin,Rash,Moderate,N
    3,Skin,Rash,Mild,N
    3,Skin,Itch,,N
    4,Skin,Rash,,N
    4,Skin,Rash,Mild,
    1,Gut,,Mild,N
    5,Gut,Nausea,Severe,N
"""
PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
  ae: {file: ae.csv}
arms: {variable: arm, levels: [A, B], control: A}
populations:
  safety: {where: got IS NOT NULL, arm: got}
safety:
  - id: all
    table: ae
    population: safety
    terms: [soc, pt]
    severity: {variable: grade, levels: [Mild, Moderate, Severe]}
  - {id: none, of_interest, where: serious, terms: [soc]}
  - {id: list, table: ae, population: safety, where: soc = 'Skin', listing: [id, pt, grade]}
""".replace("of_interest", "table: ae, population: safety")


@pytest.fixture
def results(folder):
    return folder.run(PLAN, subjects=SUBJECTS, ae=EVENTS)


def worst(result, within):
    return {row.level: row.value for row in result.select("participants", arm="B", variable="grade", within=within)}


def test_people_count_once_and_events_each_time(results):
    rash = {"arm": "B", "variable": "pt", "level": "Rash", "within": "Skin"}
    assert [one(results["all"], name, **rash).value for name in ("participants", "percent", "events")] == [2, 100, 4]


def test_a_person_counts_at_their_worst_grade_and_a_missing_one_outranks_none(results):
    assert worst(results["all"], "Skin / Rash") == {"Mild": 1, "Moderate": 1, "Severe": 0, "(missing)": 0}
    assert worst(results["all"], "Skin / Itch") == {"Mild": 0, "Moderate": 0, "Severe": 0, "(missing)": 1}


def test_groups_are_as_treated(results):
    assert {row.arm: row.value for row in results["all"].select("n")} == {"A": 1, "B": 2, "Both": 1, "Overall": 4}


def test_terms_come_by_frequency_and_uncoded_ones_stay(results):
    terms = [row.level for row in results["all"].select("events", arm="Overall") if row.variable in ("soc", "pt")]
    assert terms == ["Skin", "Rash", "Itch", "Gut", "(uncoded)"]


def test_events_outside_the_population_are_noted(results):
    assert "Not counted: 1 event of 1 participant outside this population." in results["all"].notes


def test_a_filter_that_matches_no_event_gives_zeros(results):
    assert [row.value for row in results["none"].select("participants")] == [0, 0, 0, 0]
    assert "Not counted: 1 record for which `serious` is unknown." in results["none"].notes


def test_a_table_with_no_events_at_all_gives_zeros(folder):
    result = folder.run(PLAN, subjects=SUBJECTS, ae="id,soc,pt,grade,serious\n")["all"]
    assert {row.value for row in result.select("events")} == {0}


def test_a_listing_has_a_line_for_each_event(results):
    lines = results["list"].listing.lines
    assert (len(lines), lines[0]) == (5, ["B", "3", "Itch", ""])
