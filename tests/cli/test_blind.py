"""`sap blind`, on synthetic data. A run of the copy must give what `sap run --blind` gives on the true files."""

import json

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tests.support import read_rows, sap

IDS = np.arange(1, 25)
ACTIVE = IDS % 2 == 0
PLAN = """
data:
  subjects:
    file: subjects.csv
    id: id
    delimiter: semicolon
    decimal_mark: comma
    date_order: dmy
    missing_values: [-99]
    columns: {name: {type: text}, stage: {levels: &stages ['1.1', '1.10'], label: 'Stage: early or late'}}
    derive:
      arm: {lookup: contents, table: kits, match: {kit: kit}}
      days: date_diff('day', joined, DATE '2021-01-01')
  kits: {file: kits.csv}
  ae: {file: ae.csv}
arms: {variable: arm, levels: [No, Yes please], control: No}
blind: {mask: [dose, unused_dose]}
outcomes: {y: {type: continuous, value: y}, grade: {type: ordinal, value: stage, levels: *stages}}
descriptive: [{id: baseline, variables: [country, stage, days, dose, {outcome: grade}]}]
primary: [{id: main, outcome: y, method: ancova}]
safety:
  - {id: events, table: ae, terms: [term]}
  - {id: serious, table: ae, listing: [id, term, story]}
checks: [{id: dosed, fails_when: dose < 0}, {id: late, fails_when: days < 0}]
"""


@pytest.fixture
def plan(folder):
    subjects = pd.DataFrame(
        {
            "id": [f"{id:03}" for id in IDS],
            "name": "A. Patient",
            "kit": 500 + IDS,
            "dose": ACTIVE * IDS,
            "unused_dose": ACTIVE * 3 * IDS,
            "y": np.where(IDS == 5, -99, np.random.default_rng(0).normal(size=24)),
            "country": ["NA", "UK", "UK"] * 8,
            "stage": ["1.1", "1.1", "1.10"] * 8,
            "joined": [f"{id:02}/02/2020" for id in IDS],
        }
    )
    kits = pd.DataFrame({"kit": 500 + IDS, "contents": np.where(ACTIVE, "Yes please", "No")})
    events = pd.DataFrame({"id": subjects["id"][:12], "term": ["Rash", "Fall", "Cough"] * 4, "story": "On the drug"})
    return folder.write(PLAN, subjects=subjects.to_csv(sep=";", decimal=",", index=False), kits=kits, ae=events)


def numbers(plan, out, *options):
    done = sap("run", plan, "--format", "csv", "--out", out, *options)
    assert done.exit_code == 0, done.output
    return read_rows(out / "results.csv")


def copy_of(plan):
    done = sap("blind", plan, "--out", plan.parent / "copy")
    assert done.exit_code == 0, done.output
    return plan.parent / "copy" / "plan.yaml", done.output


def test_the_copy_gives_the_numbers_of_a_blind_run(plan, tmp_path):
    assert numbers(copy_of(plan)[0], tmp_path / "a") == numbers(plan, tmp_path / "b", "--blind")


def test_it_holds_only_what_the_plan_uses(plan):
    copy, said = copy_of(plan)
    assert sorted(path.name for path in copy.parent.iterdir()) == ["ae.csv", "plan.yaml", "subjects.csv"]
    subjects, events = (pd.read_csv(copy.parent / f"{name}.csv") for name in ("subjects", "ae"))
    assert list(subjects) == ["id", "dose", "y", "country", "stage", "joined", "arm"]
    assert events["story"].isna().all() and "only listed: ae.story." in said
    assert "Copied as they are: subjects.y, subjects.country, subjects.stage, subjects.joined, ae.term." in said
    assert sap("validate", "--no-data", copy).exit_code == sap("check", copy, "--out", copy.parent / "q").exit_code == 0


def test_a_plain_run_of_it_is_marked_as_a_dummy(plan, tmp_path):
    done = sap("run", copy_of(plan)[0], "--out", tmp_path / "out", "--junit", tmp_path / "junit.xml")
    texts = [(tmp_path / name).read_text("utf-8") for name in ("out/report.html", "out/results.csv", "junit.xml")]
    assert all("dummy" in text for text in (done.output, *texts))
    assert json.loads((tmp_path / "out" / "manifest.json").read_text())["blind"] is True


def test_the_lock_stays_behind(plan):
    assert sap("lock", plan, "--data").exit_code == 0
    copy, said = copy_of(plan)
    assert "is not locked" in said and not list(copy.parent.glob("*.lock"))
    assert sap("verify", plan).exit_code == 0


@pytest.mark.parametrize("place", [".", "copy"])
def test_it_replaces_nothing(plan, place):
    copy_of(plan)
    before = {path: path.read_bytes() for path in plan.parent.rglob("*") if path.is_file()}
    done = sap("blind", plan, "--out", plan.parent / place)
    assert done.exit_code == 1 and "nothing was written" in done.output
    assert before == {path: path.read_bytes() for path in plan.parent.rglob("*") if path.is_file()}


def test_value_labels_survive(folder, tmp_path):
    subjects = pd.DataFrame({"id": IDS, "arm": 1.0 + ACTIVE, "pain": IDS % 3, "cured": 1.0 * (IDS % 5 > 0)})
    labels = {"arm": {1: "Placebo", 2: "Drug"}, "pain": {0: "Nil", 1: "Mild", 2: "Bad"}, "cured": {0: "Yes", 1: "No"}}
    subjects["smokes"], labels["smokes"] = subjects["cured"], labels["cured"]
    names = {"pain": "Pain at rest"}
    pyreadstat.write_sav(subjects, str(folder.path / "s.sav"), variable_value_labels=labels, column_labels=names)
    plan = folder.write("""
        data: {subjects: {file: s.sav, id: id}}
        arms: {variable: arm, levels: [Placebo, Drug], control: Placebo}
        descriptive: [{id: t, variables: [pain, {count: cured}]}]
        safety: [{id: all, table: subjects, listing: [id, smokes]}]
    """)
    copy = copy_of(plan)[0]
    assert list(numbers(copy, tmp_path / "a").items()) == list(numbers(plan, tmp_path / "b", "--blind").items())
    assert "Pain at rest" in copy.read_text()


@pytest.mark.parametrize("passed_on", ["cured", "CASE WHEN id > 0 THEN cured END", "cured = true"])
def test_a_condition_follows_its_labels_through_a_derived_column(folder, tmp_path, passed_on):
    # By hand: the code 0, which is Yes, is held by ids 5, 10, 15 and 20.
    subjects = pd.DataFrame({"id": IDS, "arm": np.where(ACTIVE, "B", "A"), "cured": 1 * (IDS % 5 > 0)})
    pyreadstat.write_dta(subjects, str(folder.path / "s.dta"), variable_value_labels={"cured": {0: "Yes", 1: "No"}})
    plan = folder.write(f"""
        data:
          subjects: {{file: s.dta, id: id, columns: {{cured: {{type: number}}}}, derive: {{well: {passed_on}}}}}
        arms: {{variable: arm, levels: [A, B], control: A}}
        descriptive: [{{id: t, variables: [{{count: well}}]}}]
    """)
    sap("run", copy_of(plan)[0], "--format", "csv", "--out", tmp_path / "a")
    rows = read_rows(tmp_path / "a" / "results.csv")
    assert float(rows["t", "Overall", "", "", "well", "true", "", "n"]["value"]) == 4


def test_a_long_file_and_its_local_times_survive(folder, tmp_path):
    long = pd.DataFrame({"id": np.repeat(IDS, 2), "arm": np.repeat(np.where(ACTIVE, "B", "A"), 2), "week": [0, 4] * 24})
    long["y"] = np.random.default_rng(0).normal(size=48)
    long["seen"] = ["2020-03-28 00:30", "2020-07-01 00:30"] * 24
    plan = """
        data:
          subjects: {from: long, id: id, columns: {arm: {levels: [A, B], labels: {A: Alpha}}}}
          long: {file: long.csv, time_zone: Europe/London, derive: {day: day(seen), hour: hour(seen)}}
        arms: {variable: arm, levels: [A, B], control: A}
        outcomes: {y: {type: continuous, table: long, visit: week, value: y}}
        descriptive: [{id: t, table: long, variables: [day, hour, seen]}]
        primary: [{id: main, outcome: y, method: ancova, at: 4}]
    """
    path = folder.write(plan, long=long)
    assert numbers(copy_of(path)[0], tmp_path / "a") == numbers(path, tmp_path / "b", "--blind")
