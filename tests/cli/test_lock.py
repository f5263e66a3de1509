import json
from pathlib import Path

import pytest

from sap_cli.commands.lock_status import lock_status
from sap_cli.plan.loading.load import load_plan
from tests.support import sap

SUBJECTS = "id,arm,age,y,z,ok\n1,A,70,1,2,1\n2,A,50,2,1,1\n3,A,66,4,5,1\n4,B,60,4,4,1\n5,B,75,7,9,1\n6,B,40,3,3,0\n"
PLAN = """\
sap: 1
trial: {id: t, version: "1.0"}
data:
  subjects:
    file: subjects.csv
    id: id
    derive:
      old: age >= 65
      eligible: ok AND NOT old
arms: {variable: arm, levels: [A, B], control: A}
populations:
  pp: {where: ok}
  young: {where: eligible}
outcomes:
  y: {type: continuous, value: y}
  z: {type: continuous, visits: {1: y, 2: z}}
descriptive:
  - {id: baseline, population: young, variables: [age]}
primary:
  - {id: main, outcome: y, method: ancova, covariates: [old]}
secondary:
  - {id: other, outcome: z, at: 2, method: ancova}
sensitivity:
  - {id: adherent, of: other, population: pp}
"""


@pytest.fixture
def plan(folder):
    path = folder.write(PLAN, subjects=SUBJECTS)
    assert sap("lock", path).exit_code == 0
    return path


def edit(plan, old, new):
    assert old in plan.read_text()
    plan.write_text(plan.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("primary:", "# A comment\n\nprimary:"),
        ("{where: ok}", "\n    where: 'ok'"),
        ("age >= 65", "|\n        age>=65  -- pensioners"),
        ("method: ancova, covariates: [old]", "covariates: [old], alpha: 0.050, method: ancova, population: itt"),
        ("at: 2", "at: 2.0"),
    ],
)
def test_comments_layout_and_stated_defaults_do_not_count(plan, old, new):
    edit(plan, old, new)
    assert sap("verify", plan).exit_code == 0


@pytest.mark.parametrize(
    ("old", "new", "said", "post_hoc"),
    [
        ("65", "60", "data.subjects.derive.old: age >= 65 became age >= 60", ["baseline", "consort", "main"]),
        ("{where: ok}", "{where: y > 1}", "populations.pp.where: ok became y > 1", ["adherent"]),
        ("at: 2", "at: 1", "secondary.other.at: 2 became 1", ["adherent", "other"]),
        ("{1: y, 2: z}", "{2: z, 1: y}", "outcomes.z.visits", ["adherent", "other"]),
        (", covariates: [old]", "", "primary.main.covariates: removed [old]", ["consort", "main"]),
        ("sensitivity:", "sensitivity:\n  - {id: new, of: main}", "sensitivity.new: added", ["new"]),
        (
            "    derive:",
            "    columns: {age: {type: category}}\n    derive:",
            "columns.age",
            ["baseline", "consort", "main"],
        ),
        ("    derive:", "    where: y > 0\n    derive:", "where", ["adherent", "baseline", "consort", "main", "other"]),
        ("control: A", "control: B", "arms.control: A became B", ["adherent", "baseline", "consort", "main", "other"]),
        ("{id: main,", "{id: main, title: Main,", "primary.main.title: added Main", []),
        ("    derive:", "    columns: {age: {label: Age}}\n    derive:", "columns.age", []),
        ("sap: 1", "sap: 1\nseed: 4", "seed: added 4", []),
    ],
)
def test_a_change_is_named_and_reaches_what_rests_on_it(plan, old, new, said, post_hoc):
    edit(plan, old, new)
    done = sap("verify", plan)
    assert (done.exit_code, said in done.output) == (4, True), done.output
    assert lock_status(load_plan(plan)).post_hoc == post_hoc


def test_a_changed_plan_runs_only_with_the_flag_and_is_then_marked(plan):
    out = plan.parent / "out"
    edit(plan, "at: 2", "at: 1")
    assert (sap("run", plan, "--out", out).exit_code, out.exists()) == (4, False)
    assert sap("run", plan, "--out", out, "--allow-changed").exit_code == 0
    report = (out / "report.html").read_text()
    assert "(other) [post hoc]" in report and "(main) [post hoc]" not in report


def test_locking_again_needs_a_reason_and_adds_an_amendment(plan):
    edit(plan, "65", "60")
    before = plan.with_suffix(".lock").read_bytes()
    assert (sap("lock", plan).exit_code, plan.with_suffix(".lock").read_bytes()) == (2, before)
    assert sap("lock", plan, "--reason", "Agreed <blind>").exit_code == 0
    assert sap("run", plan, "--out", plan.parent / "out").exit_code == 0
    report = (plan.parent / "out" / "report.html").read_text()
    assert "Agreed &lt;blind&gt;" in report and "has 1 amendment" in report and "post hoc" not in report


def test_locked_data_stay_locked_through_a_later_amendment(plan):
    assert sap("lock", plan, "--data", "--reason", "Database lock").exit_code == 0
    edit(plan, "65", "60")
    assert sap("lock", plan, "--reason", "Late").exit_code == 0
    edit(plan.parent / "subjects.csv", "6,B,40", "6,B,41")
    for command in ("verify", "run"):
        done = sap(command, plan)
        assert (done.exit_code, "data file subjects.csv has changed" in done.output) == (4, True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text.replace(">= 65", ">= 60"),
        lambda text: text[:200],
        lambda _: "",
        lambda _: "[]",
        lambda _: '{"lock": 1}',
    ],
)
@pytest.mark.parametrize("command", ["verify", "run", "lock"])
def test_a_damaged_lock_file_gets_a_clear_error(plan, damage, command):
    lock = plan.with_suffix(".lock")
    lock.write_text(damage(lock.read_text()))
    done = sap(command, plan)
    assert (done.exit_code, "The lock file is damaged" in done.output) == (1, True)


def test_windows_line_ends_do_not_damage_a_lock(plan):
    lock = plan.with_suffix(".lock")
    lock.write_bytes(lock.read_bytes().replace(b"\n", b"\r\n"))
    assert sap("verify", plan).exit_code == 0


def test_diff_takes_plans_or_locks(plan):
    edit(plan, "at: 2", "at: 1")
    done = sap("diff", plan.with_suffix(".lock"), plan)
    assert (done.exit_code, done.output.count("2 became 1")) == (0, 2)
    assert "mean the same" in sap("diff", plan, plan).output


def test_a_lock_of_format_1_still_verifies():
    """The stored file must never be rewritten: it stands for the locks that users keep."""
    stored = Path(__file__).parent / "format_1" / "plan.yaml"
    assert json.loads(stored.with_suffix(".lock").read_text())["lock"] == 1
    assert sap("verify", stored).exit_code == 0


def test_verify_goes_on_past_a_plan_at_fault(plan):
    edit(plan, "65", "60")
    done = sap("verify", plan.parent / "absent.yaml", plan)
    assert (done.exit_code, "age >= 60" in done.output) == (1, True)


@pytest.mark.parametrize(("centre", "code"), [("age - avg(age) OVER ()", 4), ("age - 60", 0)])
def test_the_order_of_derivations_counts_only_where_it_changes_their_values(plan, centre, code):
    old, centred = "      old: age >= 65\n", f"      centred: {centre}\n"
    edit(plan, "    derive:\n" + old, "    where: NOT old\n    derive:\n" + old + centred)
    assert sap("lock", plan, "--reason", "Centred").exit_code == 0
    edit(plan, old + centred, centred + old)
    assert sap("verify", plan).exit_code == code


def test_a_family_is_post_hoc_with_any_member(plan):
    edit(plan, "sensitivity:", "multiplicity: [{id: both, method: holm, members: [main, other]}]\nsensitivity:")
    assert sap("lock", plan, "--reason", "A family").exit_code == 0
    edit(plan, "at: 2", "at: 1")
    assert lock_status(load_plan(plan)).post_hoc == ["adherent", "both", "other"]


def test_an_empty_entry_of_the_dictionary_can_be_removed(plan):
    edit(plan, "    derive:", "    columns: {age: {}}\n    derive:")
    assert sap("lock", plan, "--reason", "Listed").exit_code == 0
    edit(plan, "    columns: {age: {}}\n", "")
    assert sap("verify", plan).exit_code == 4


def test_a_data_file_that_the_system_refuses_is_a_fault(plan):
    assert sap("lock", plan, "--data", "--reason", "Database lock").exit_code == 0
    edit(plan, "subjects.csv", "s" * 300 + ".csv")
    for command in ("verify", "validate"):
        done = sap(command, plan)
        assert (done.exit_code, "Cannot read" in done.output) == (1, True)
