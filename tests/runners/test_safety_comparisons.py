"""Rates, risk differences and subgroups. Counts are made by hand from the synthetic tables below."""

import pandas as pd
import pytest

from tests.support import compute, one

SUBJECTS = "id,arm,years,sex\n1,A,1,F\n2,A,3,M\n3,B,2,F\n4,B,1.5,M\n5,B,0,\n"
EVENTS = "id,soc,pt,grade\n3,Skin,Rash,1\n3,Skin,Rash,2\n4,Skin,Itch,1\n"


def plan(keys):
    return f"""
data:
  subjects: {{file: subjects.csv, id: id}}
  ae: {{file: ae.csv}}
arms: {{variable: arm, levels: [A, B], control: A}}
safety:
  - {{id: ae, table: ae, {keys}}}
"""


def limits(row):
    return row.value, row.lower, row.upper


def test_a_rate_has_exact_limits_and_the_exposure_of_those_with_no_event(folder):
    result = folder.run(plan("exposure: years"), subjects=SUBJECTS, ae=EVENTS)["ae"]
    # R: poisson.test(3, 3.5) and poisson.test(0, 4).
    assert limits(one(result, "rate", arm="B")) == pytest.approx((3 / 3.5, 0.1767634637, 2.5049351628))
    assert limits(one(result, "rate", arm="A")) == pytest.approx((0, 0, 0.9222198635))
    assert one(result, "exposure", arm="Overall").value == 7.5


def test_missing_exposure_takes_its_events_out_of_the_rate_alone(folder):
    run = compute(folder.write(plan("exposure: years"), subjects=SUBJECTS.replace("3,B,2", "3,B,"), ae=EVENTS))
    assert one(run.results["ae"], "rate", arm="B").value == 1 / 1.5
    assert one(run.results["ae"], "events", arm="B").value == 3
    assert any("no exposure, and their 2 events" in warning for warning in run.warnings)


@pytest.mark.parametrize(("years", "fault"), [("-1", "is negative"), ("0", "is zero for someone with an event")])
def test_impossible_exposure_stops_the_run(folder, years, fault):
    subjects = SUBJECTS.replace("3,B,2", f"3,B,{years}")
    assert fault in folder.faults(plan("exposure: years"), subjects=subjects, ae=EVENTS)


def test_a_difference_has_newcombes_limits(folder):
    subjects = pd.DataFrame({"id": range(150), "arm": ["B"] * 70 + ["A"] * 80})
    events = pd.DataFrame({"id": [*range(56), *range(70, 118), 0, 0], "soc": "Skin"})
    result = folder.run(plan("terms: [soc], differences: true"), subjects=subjects, ae=events)["ae"]
    row = one(result, "risk_difference", arm="B", versus="A", variable="soc", level="Skin")
    # Newcombe (1998), Table II, example (a): 56/70 against 48/80, method 10.
    assert limits(row) == pytest.approx((0.2, 0.0524, 0.3339), abs=5e-5)


def test_a_subgroup_is_its_own_denominator_on_every_kind_of_line(folder):
    keys = "terms: [soc, pt], severity: {variable: grade, levels: [1, 2]}, criteria: [grade = 2], by: sex"
    result = folder.run(plan(f"{keys}, exposure: years, differences: true"), subjects=SUBJECTS, ae=EVENTS)["ae"]
    rash = {"arm": "B", "variable": "pt", "level": "Rash"}
    assert one(result, "percent", within="F / Skin", **rash).value == 100
    assert one(result, "percent", within="M / Skin", **rash).value == 0
    assert one(result, "rate", within="F / Skin", **rash).value == 1
    assert one(result, "risk_difference", arm="B", variable="grade", level="2", within="F / Skin / Rash").value == 1
    assert one(result, "events", arm="B", variable="grade = 2", level="true", within="F").value == 1
    assert one(result, "participants", arm="B").value == 2
    assert one(result, "n", arm="B", within="(missing)").value == 1
    assert one(result, "risk_difference", arm="B", within="(missing)").value is None
    assert one(result, "rate", arm="B", within="(missing)").value is None


def test_a_listing_is_ordered_by_subgroup(folder):
    subjects = SUBJECTS.replace("2,F", "2,X")
    listing = folder.run(plan("listing: [pt], by: sex"), subjects=subjects, ae=EVENTS)["ae"].listing
    assert listing.lines == [["B", "M", "Itch"], ["B", "X", "Rash"], ["B", "X", "Rash"]]


def test_declared_levels_keep_their_order_at_every_depth(folder):
    columns = "columns: {soc: {levels: [Gut, Skin]}, pt: {levels: [Rash, Pain, Itch]}}"
    declared = plan("terms: [soc, pt]").replace("ae.csv", f"ae.csv, {columns}")
    result = folder.run(declared, subjects=SUBJECTS, ae=EVENTS + "1,Skin,Itch,1\n")["ae"]
    assert [row.level for row in result.select("events", arm="B")] == ["", "Gut", "Skin", "Rash", "Itch"]


@pytest.mark.parametrize(
    ("keys", "warns"), [("differences: true", True), ("exposure: years", True), ("by: sex", False)]
)
def test_limits_that_ignore_clusters_warn(folder, keys, warns):
    clustered = plan(keys).replace("control: A", "control: A, cluster: id")
    run = compute(folder.write(clustered, subjects=SUBJECTS, ae=EVENTS))
    assert any("randomised but are ignored" in warning for warning in run.warnings) == warns


@pytest.mark.parametrize("keys", ["exposure: years", "differences: true"])
def test_a_listing_refuses_what_it_cannot_show(folder, keys):
    assert "has a `listing`" in folder.faults(plan(f"listing: [pt], {keys}"), subjects=SUBJECTS, ae=EVENTS)
