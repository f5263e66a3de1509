"""Permuting the true allocation, with its kits and doses, changes nothing that a blind command shows.

The trials are synthetic and seeded. People, outcomes and events stay as they are; only who got what changes.
"""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.support import sap

PEOPLE, SCREENED = 24, 3
PLAN = """
sap: 1
trial: {id: test}
data:
  subjects:
    file: subjects.csv
    id: id
    columns: {arm: {levels: [Placebo, Active]}, dose: {type: number}}
    derive:
      received: CASE extrt WHEN 'ACTIVE' THEN 'Active' WHEN 'PLACEBO' THEN 'Placebo' END
      strength: {lookup: mg, table: kits, match: {kit: kit}}
      given: (SELECT contents FROM kits WHERE kits.kit = subjects.kit)
      MORE
  kits: {file: kits.csv}
  visits: {file: visits.csv}
  sae: {file: sae.csv}
  talks: {file: talks.csv}
arms: {variable: arm, levels: [Placebo, Active], control: Placebo}
populations: {safety: {arm: received}, per_protocol: {where: lower(extrt) = lower(arm)}}
blind: {mask: [dose, taken, tablets], only_in: {Active: [talks]}}
outcomes: {y: {type: continuous, value: y}}
descriptive:
  - {id: baseline, variables: [age, dose, strength, given, taken]}
  - {id: tablets, table: visits, variables: [tablets]}
  - {id: each, per: id, variables: [level]}
  - {id: themes, table: talks, variables: [theme]}
  - {id: chart, table: talks, pivot: {down: [id], across: theme, text: words}}
primary: [{id: main, outcome: y, method: ancova}]
sensitivity: [{id: pp, of: main, population: per_protocol}]
safety:
  - {id: serious, table: sae, population: safety, listing: [id, term, code, trt, given, kit]}
  - {id: by_drug, table: sae, terms: [trt, term, dose]}
checks:
  - {id: old, fails_when: age > 60, severity: warning, show: [dose, given, strength, extrt, arm]}
  - {id: dosed, fails_when: arm = 'Placebo' AND taken > 0, severity: warning}
  - {id: old_on_drug, fails_when: given = 'Drug X' AND age > 66, severity: warning}
  - {id: event_on_drug, table: sae, fails_when: dose > 0, severity: warning}
"""
COMMANDS = {
    "run": "run plan.yaml --blind --format csv,data --out out --junit out/junit.xml",
    "validate": "validate plan.yaml --blind --format json",
    "check": "check plan.yaml --out out",
    "lock": "lock plan.yaml --data",
    "blind": "blind plan.yaml --out out",
}
# For each fault: what is added to the derivations, and the cell of the treatment's record that is spoilt.
FAULTS = {
    "sound": ("", None),
    "division_by_a_dose": ("share: taken / dose", None),
    "failed_conversion": ("code: CAST(lower(given) AS INTEGER)", None),
    "swallowed_blank": ('high: "CASE WHEN nullif(dose, 0) > 55 THEN 1 ELSE 0 END"', None),
    "text_in_a_dose": ("", ("dose", "none given")),
    "text_in_an_undeclared_count": ("", ("taken", "lost")),
    "misspelt_arm": ("", ("arm", "Actve")),
    "kit_not_in_the_list": ("", ("kit", 999)),
}


def trial(seed, spoilt=None):
    """Even seeds move the kits to other people. Odd ones leave each person's kit, and change what was in it."""
    fixed, order = np.random.default_rng(0), np.random.default_rng(seed).permutation(PEOPLE)
    active = np.arange(PEOPLE) % 2 == 1
    treatment = pd.DataFrame(
        {
            "arm": np.where(active, "Active", "Placebo"),
            "extrt": np.where(active | (np.arange(PEOPLE) == 2), "ACTIVE", "PLACEBO"),
            "dose": np.where(active, 50 + np.arange(PEOPLE), 0),
            "taken": np.where(active | (np.arange(PEOPLE) == 2), 40, 0),
            "level": np.where(active, fixed.uniform(1, 9, PEOPLE).round(1), 0),
            "kit": 101 + np.arange(PEOPLE),
        }
    ).astype(object)
    kits = pd.DataFrame({"kit": treatment["kit"], "contents": np.where(active, "Drug X", "Sugar"), "mg": 50 * active})
    if spoilt:
        treatment.loc[3, spoilt[0]] = spoilt[1]
    treatment = treatment.iloc[order].reset_index(drop=True)
    if seed % 2 and not spoilt:
        kits = kits.iloc[order].assign(kit=101 + np.arange(PEOPLE)).sort_values("contents")
        treatment["kit"] = 101 + np.arange(PEOPLE)
    everyone = PEOPLE + SCREENED
    people = pd.DataFrame(
        {"id": 1 + np.arange(everyone), "age": fixed.integers(30, 70, everyone), "y": fixed.normal(size=everyone)}
    )
    is_active = active[order]
    attended = np.repeat(np.arange(PEOPLE), fixed.integers(1, 4, PEOPLE))
    ill = np.array([0, 3, 4, 9, 15, 20])
    interviewed = np.repeat(np.argsort(order)[[1, 5, 7]], [1, 2, 3])
    return {
        "subjects": people.join(treatment),
        "kits": kits,
        "visits": pd.DataFrame(
            {"id": attended + 1, "tablets": is_active[attended] * (1 + np.arange(len(attended)) % 2)}
        ),
        "sae": pd.DataFrame(
            {
                "id": ill + 1,
                "term": ["Rash", "Fall", "Stroke"] * 2,
                "code": np.where(is_active[ill], "K", "L"),
                "trt": np.where(is_active[ill], "active", "placebo"),
                "dose": treatment["dose"][ill].to_numpy() if not spoilt else 0,
            }
        ),
        "talks": pd.DataFrame({"id": interviewed + 1, "theme": list("pqqrrs"), "words": list("uvwxyz")}),
    }


def shown(folder, command, plan, tables):
    """The exit code, the terminal and every file written, without the hashes of the inputs and the clock."""
    for path in folder.path.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    folder.write(plan, **tables)
    inputs = set(folder.path.iterdir())
    done = sap(*command.split())
    assert "defect" not in done.output
    texts = {"exit": str(done.exit_code), "terminal": done.output}
    texts |= {path.name: path.read_text("utf-8") for path in set(folder.path.rglob("*")) - inputs if path.is_file()}
    if command.startswith("blind"):
        return texts
    varying = r'[0-9a-f]{64}|\d{4}-\d\d-\d\dT[\d:+]+|time="[\d.]+"'
    return {name: re.sub(varying, "", text) for name, text in texts.items()}


@pytest.fixture(autouse=True)
def _in_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder.path)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("command", COMMANDS)
def test_nothing_shown_depends_on_who_got_what(folder, command, fault):
    derivation, spoilt = FAULTS[fault]
    plan = PLAN.replace("MORE", derivation)
    seeds = (1, 2, 4) if fault == "sound" else (1, 2)
    first, *others = (shown(folder, COMMANDS[command], plan, trial(seed, spoilt)) for seed in seeds)
    for other in others:
        assert other == first
    if fault == "sound":
        assert first["exit"] == "0", first["terminal"]


def test_nor_does_the_report(folder):
    plan, command = PLAN.replace("MORE", ""), "run plan.yaml --blind --out out"
    first = shown(folder, command, plan, trial(1))
    assert first == shown(folder, command, plan, trial(2))
    assert "draws this as a shell" in first["report.html"]


def test_an_open_run_does_depend_on_it(folder):
    plan, command = PLAN.replace("MORE", ""), "run plan.yaml --format csv --out out"
    first, second = shown(folder, command, plan, trial(1)), shown(folder, command, plan, trial(2))
    assert first["results.csv"] != second["results.csv"] and first["serious.csv"] != second["serious.csv"]


def test_nor_does_the_copy_of_files_that_are_sorted_by_arm(folder):
    def copy(seed):
        tables = trial(seed)
        tables["subjects"] = tables["subjects"].sort_values("arm")
        tables["sae"] = tables["sae"].sort_values("trt")
        return shown(folder, COMMANDS["blind"], PLAN.replace("MORE", ""), tables)

    assert copy(1) == copy(2)


@pytest.mark.parametrize("spoilt", [None, ("dose", "placebo"), ("arm", "Actve")])
def test_nor_does_a_draft(folder, spoilt):
    def draft(seed):
        subjects = trial(seed, spoilt)["subjects"]
        subjects["group"] = subjects["arm"].replace({"Active": "10"}).mask(subjects["dose"] == 55, "20")
        (folder.path / "plan.yaml").unlink(missing_ok=True)
        subjects.to_csv("subjects.csv", index=False)
        return sap("init", "subjects.csv").output, (folder.path / "plan.yaml").read_text()

    assert draft(2) == draft(4)
