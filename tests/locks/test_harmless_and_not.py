"""Which edits `verify` lets pass, and what the others mark. The data are synthetic; docs/locking.md is the standard."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

from sap_cli.commands.lock_status import lock_status
from sap_cli.plan.loading.load import load_plan
from sap_cli.plan.locking.meaning import digest, meaning_of, sha256_of
from tests.support import sap

RELEASED = sorted((Path(__file__).parent.parent / "cli" / "format_1").rglob("*.yaml"))
SUBJECTS = "id,arm,age,y,y0,y-y0,age>65,a--b\n" + "".join(
    f"{n},{'AB'[n % 2]},{58 + 2 * n},{n * n % 7},{n % 3},{n},{int(n < 4)},{n % 4}\n" for n in range(1, 9)
)
PLAN = """\
sap: 1
trial: {id: t}
data:
  subjects:
    file: subjects.csv
    id: id
    columns: {arm: {levels: [A, B]}}
    derive:
      mid: age > 40 AND age < 70
      change-12: y0 + y
      sum_°: y + 1
      twice: |
        2 -- it's doubled
        * sum_° -- isn't it
  events: {file: events.csv}
arms: {variable: arm, levels: [A, B], control: A}
outcomes:
  y: {type: continuous, value: y}
  gain: {type: continuous, value: y-y0}
  change: {type: continuous, value: change-12}
  twice: {type: continuous, value: twice}
  dashes: {type: continuous, value: a--b}
primary: [{id: main, outcome: y, method: ancova, covariates: [mid]}]
secondary:
  - {id: gained, outcome: gain, method: t_test}
  - {id: changed, outcome: change, method: t_test}
  - {id: doubled, outcome: twice, method: t_test}
  - {id: dashed, outcome: dashes, method: t_test}
  - {id: older, of: main, covariates: [age>65], fallback: [{covariates: []}]}
multiplicity: [{id: family, method: holm, members: [gained, changed]}]
waive:
  - {code: no_estimand, reason: a}
  - {code: no_sensitivity, reason: b}
"""
FIRST_WAIVER, SECOND_WAIVER = PLAN.splitlines(keepends=True)[-2:]


@pytest.fixture
def plan(folder):
    path = folder.write(PLAN, subjects=SUBJECTS, events="id,term\n1,Rash\n")
    done = sap("lock", path)
    assert done.exit_code == 0, done.output
    return path


def edit(plan, old, new):
    text = plan.read_text(encoding="utf-8")
    assert old in text
    plan.write_text(text.replace(old, new, 1), encoding="utf-8")


def locked_hash(plan):
    return json.loads(plan.with_suffix(".lock").read_text(encoding="utf-8"))["history"][-1]["plan_sha256"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("file: subjects.csv", "file: ./subjects.csv"),
        ("    id: id\n", "    id: id\n    missing_values: [., NA]\n"),
        ("{levels: [A, B]}", "{type: category, levels: [A, B]}"),
        ("{file: events.csv}", "{file: events.csv, id: id}"),
        (" AND ", " and "),
        ("value: y}", "value: Y}"),
        ("y0 + y", "y0+y"),
        ("sap: 1", "sap: 1\nseed: 20250101\nreport: {decimals: {p: 3}}\nconsort: {}\nchecks: []"),
        (FIRST_WAIVER + SECOND_WAIVER, SECOND_WAIVER + FIRST_WAIVER),
    ],
)
def test_a_harmless_edit_passes_and_keeps_the_hash(plan, old, new):
    assert sap("lock", plan, "--data", "--reason", "Database lock").exit_code == 0
    edit(plan, old, new)
    done = sap("verify", plan)
    assert (done.exit_code, locked_hash(plan) in done.output) == (0, True), done.output


@pytest.mark.parametrize(
    ("old", "new", "post_hoc"),
    [
        ("sap: 1", "sap: 1\nseed: 0", []),
        ("y-y0", "y - y0", ["family", "gained"]),
        ("[age>65]", "[age > 65]", ["older"]),
        ("a--b", "y0--b", ["dashed"]),
        ("y0 + y", "y0 - y", ["changed", "family"]),
        ("y + 1", "y + 2", ["doubled"]),
        ("{covariates: []}", "{covariates: [], diagnostics: true}", ["older"]),
        ("multiplicity: [{id: family, method: holm, members: [gained, changed]}]\n", "", ["changed", "gained"]),
        ("  - {id: dashed, outcome: dashes, method: t_test}\n", "", []),
        ("secondary:\n", "secondary:\n  - {id: new, of: main, where: y > 0}\n", ["new"]),
        ("waive:", "checks: [{id: young, fails_when: age < 18}]\nwaive:", ["young"]),
    ],
)
def test_a_change_fails_and_marks_just_what_it_reaches(plan, old, new, post_hoc):
    edit(plan, old, new)
    assert sap("verify", plan).exit_code == 4
    assert lock_status(load_plan(plan)).post_hoc == post_hoc
    assert "mean the same" not in sap("diff", plan.with_suffix(".lock"), plan).output


@pytest.mark.parametrize(
    ("old", "new", "post_hoc"),
    [
        ("[age, ", "[{variable: age, label: Age}, ", []),
        ("[term = 'Rash']", "[{where: term = 'Rash', label: Rash}]", []),
        ("{count: mid}", "{count: NOT mid, label: Others}", ["baseline"]),
    ],
)
def test_relabelling_a_line_of_a_table_is_a_change_that_marks_nothing(folder, old, new, post_hoc):
    tables = "descriptive: [{id: baseline, variables: [age, {count: mid}]}]\n"
    tables += "safety: [{id: harms, table: events, criteria: [term = 'Rash']}]\n"
    plan = folder.write(PLAN + tables, subjects=SUBJECTS, events="id,term\n1,Rash\n")
    assert sap("lock", plan).exit_code == 0
    edit(plan, old, new)
    status = lock_status(load_plan(plan))
    assert (len(status.changes), status.post_hoc) == (1, post_hoc)


@pytest.mark.parametrize(("old", "new", "code"), [("y-y0", "y - y0", 4), ("age > 40", "age>40", 0)])
def test_without_the_data_whatever_looks_like_a_name_is_in_doubt(plan, old, new, code):
    (plan.parent / "subjects.csv").unlink()
    edit(plan, old, new)
    assert sap("verify", plan).exit_code == code


def test_a_name_and_its_respacing_have_different_hashes(plan):
    edit(plan, "y-y0", "y - y0")
    assert sha256_of(load_plan(plan)) != locked_hash(plan)


def test_a_new_seed_marks_everything_in_a_blind_run(plan):
    edit(plan, "sap: 1", "sap: 1\nseed: 0")
    assert {"consort", "main", "family"} <= set(lock_status(load_plan(plan), blind=True).post_hoc)


def test_an_entry_that_changes_how_a_column_is_read_marks_its_other_users(folder):
    """Two spellings become one level, under the one that the plan names."""
    text = """
        descriptive: [{id: sexes, variables: [sex]}, {id: ages, variables: [age]}]
        checks: [{id: rule, fails_when: age < 0}]
    """
    plan = folder.write(text, subjects="id,arm,age,sex\n1,A,1,male\n2,A,2,male\n3,B,3,Male\n4,B,4,f\n")
    assert sap("lock", plan).exit_code == 0
    edit(plan, "age < 0", "\"sex = 'Male' AND age < 0\"")
    assert lock_status(load_plan(plan)).post_hoc == ["rule", "sexes"]


def test_an_edit_that_looks_harmless_is_a_change_if_the_data_come_out_differently(folder):
    """A SAS file's own text NA is a value, unless the plan says that it means missing."""
    text = """
        data: {subjects: {file: subjects.xpt, id: id}}
        arms: {variable: arm, levels: [A, B], control: A}
        descriptive: [{id: regions, variables: [region]}]
    """
    subjects = pd.DataFrame({"id": [1, 2, 3], "arm": ["A", "B", "B"], "region": ["NA", "EU", "NA"]})
    pyreadstat.write_xport(subjects, str(folder.path / "subjects.xpt"))
    plan, before = folder.write(text), folder.run(text)["regions"].rows
    assert sap("lock", plan).exit_code == 0
    after = folder.run(text.replace("id: id}", "id: id, missing_values: [NA, .]}"))["regions"].rows
    assert sap("verify", plan).exit_code == (0 if after == before else 4)


def test_the_order_of_simulated_counts_decides_their_pairs(folder):
    text = """
        data: {diary: {file: diary.csv, id: id}}
        simulation: {table: diary, day: day, counts: {a: x, b: z}, participants: 4, block_days: 1,
          baseline_blocks: 1, treatment_blocks: 1, efficacy: [0.5]}
    """
    plan = folder.write(text)
    assert sap("lock", plan).exit_code == 0
    edit(plan, "a: x, b: z", "b: z, a: x")
    assert lock_status(load_plan(plan)).post_hoc == ["simulation"]


@pytest.mark.parametrize("plan", RELEASED, ids=lambda path: path.stem)
def test_a_released_lock_verifies_and_keeps_its_hash(plan):
    """Release 0.1.0 wrote these locks, which must never be rewritten."""
    assert json.loads(plan.with_suffix(".lock").read_text(encoding="utf-8"))["lock"] == 1
    done = sap("verify", plan)
    assert (done.exit_code, locked_hash(plan) in done.output, "warning" in done.output) == (0, True, False), done.output
    assert sha256_of(load_plan(plan)) == locked_hash(plan)


def test_a_released_lock_catches_a_change_and_takes_an_amendment(tmp_path):
    released = next(path for path in RELEASED if path.stem == "quickstart")
    plan = Path(shutil.copy(released, tmp_path))
    shutil.copy(released.with_suffix(".lock"), tmp_path)
    assert sap("lock", plan, "--reason", "Same plan").exit_code == 0
    assert (sap("verify", plan).exit_code, locked_hash(plan)) == (0, locked_hash(released))
    shutil.copy(released.with_suffix(".lock"), tmp_path)
    edit(plan, "sap: 1", "sap: 1\nseed: 0")
    assert "seed: added 0" in sap("verify", plan).output


def test_a_lock_of_format_1_says_what_it_cannot_tell_apart(plan):
    content = json.loads(plan.with_suffix(".lock").read_text(encoding="utf-8"))
    content = {"lock": 1, "plan": meaning_of(load_plan(plan), format=1), "history": content["history"]}
    plan.with_suffix(".lock").write_text(json.dumps({**content, "checksum": digest(content)}))
    done = sap("verify", plan)
    assert (done.exit_code, "cannot tell the column 'y-y0' from `y - y0`" in done.output) == (0, True)
    assert sap("lock", plan, "--reason", "Exact spacing").exit_code == 0
    assert "cannot tell" not in sap("verify", plan).output
