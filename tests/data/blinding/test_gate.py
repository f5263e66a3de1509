"""What blind commands say of faulty data. The trial is synthetic: odd ids got placebo, even ones the drug."""

import re

import numpy as np
import pandas as pd
import pytest

from sap_cli.data.blinding.gate import naming_nobody
from sap_cli.faults import Fault
from tests.support import sap

HEAD = """
data:
  subjects: {file: subjects.csv, id: id%s}
arms: {variable: arm, levels: [Placebo, Active], control: Placebo}
checks: [{id: adult, fails_when: age < 18}]
"""
COMMANDS = ["run --blind --format csv --junit junit.xml", "validate --blind", "check", "lock --data"]
SOMEBODY = r"P\.? ?\d|(line|row)s? \d|subjects.csv:\d"


def people(**columns):
    active = np.arange(1, 13) % 2 == 0
    table = {
        "id": [f"P. {number}" for number in range(1, 13)],
        "arm": np.where(active, "Active", "Placebo"),
        "age": np.arange(30, 42),
        "dose": np.where(active, np.arange(50, 62), 0),
    }
    return pd.DataFrame(table).assign(**columns)


def said(folder, command, plan, **tables):
    folder.write(plan, **tables)
    name, *options = command.split()
    done = sap(name, "plan.yaml", *options)
    written = [path for path in folder.path.rglob("*") if path.suffix in (".xml", ".json") or "queries" in path.name]
    return done.exit_code, done.output + "".join(path.read_text("utf-8") for path in written)


@pytest.fixture(autouse=True)
def _in_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder.path)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("more", "about"),
    [
        (", derive: {per_mg: 10 / dose}", "Cannot work out `10 / dose` for some participants: it divides by zero."),
        (", derive: {grp: lower(arm)}, columns: {grp: {levels: [placebo]}}", "has values outside its levels."),
        (", derive: {a: upper(arm), b: a::INTEGER}", "Could not convert string a value"),
        (", columns: {dose: {levels: [0]}}", "Column 'dose' has values outside its levels."),
    ],
)
def test_a_fault_that_rests_on_the_treatment_names_nobody(folder, command, more, about):
    code, text = said(folder, command, HEAD % more + "blind: {mask: [dose]}", subjects=people())
    assert code == 1 and about in text
    assert not re.search(SOMEBODY + "|'active'|'PLACEBO'|'ACTIVE'|'5\\d'", text)


@pytest.mark.parametrize("command", COMMANDS)
def test_an_arms_name_in_a_column_of_numbers_needs_no_mask(folder, command):
    subjects = people(dose=["placebo", 51, "placebo", 53, 0, 55] * 2)
    code, text = said(folder, command, HEAD % ", columns: {dose: {type: number}}", subjects=subjects)
    assert code == 1 and "Column 'dose' is declared a number" in text
    assert not re.search(SOMEBODY + "|'placebo'", text)


@pytest.mark.parametrize("command", COMMANDS)
def test_an_open_column_is_named_with_its_participant_but_never_in_a_run(folder, command):
    subjects = people(age=[30, 31, "old", *range(33, 42)])
    code, text = said(folder, command, HEAD % ", columns: {age: {type: number}}", subjects=subjects)
    assert code == 1 and "Column 'age' is declared a number" in text
    assert ("'old' (participant P. 3, line 4)" in text) != command.startswith("run")
    assert ("`sap validate --blind` shows where" in text) == command.startswith("run")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_line_that_is_ragged_because_of_its_arm_is_not_named(folder, command):
    subjects = "id,arm,age\n1,Placebo,30\n2,Active, 50 mg,31\n3,Placebo,32\n4,Active, 50 mg,33\n"
    code, text = said(folder, command, HEAD % "", subjects=subjects)
    assert code == 1 and "A row has 4 fields" in text and not re.search(SOMEBODY, text)


def test_a_ragged_line_of_a_file_with_no_treatment_in_it_is_named(folder):
    plan = (HEAD % "").replace("arms:", "  ae: {file: ae.csv}\narms:")
    _, text = said(folder, "check", plan, subjects=people(), ae="id,term\nP. 1,Rash\nP. 2,Rash, mild\n")
    assert "ae.csv:3:" in text


@pytest.mark.parametrize("command", ["validate --blind", "check"])
@pytest.mark.parametrize(
    ("blinding", "cause"),
    [
        ("{mask: [id]}", "it is the participant's id"),
        ("{mask: [dosage]}", "no file has that column"),
        ("{mask: [double]}", "For a derived one"),
        ("{mask: [prices]}", "`mask` takes columns"),
        ("{only_in: {Active: [prices]}}", "what belongs to participants"),
        ("{only_in: {Active: [price]}}", "what belongs to participants"),
    ],
)
def test_a_mask_that_cannot_be_applied_is_an_error(folder, command, blinding, cause):
    plan = (HEAD % ", derive: {double: 2 * dose}").replace("arms:", "  prices: {file: prices.csv}\narms:")
    code, text = said(folder, command, f"{plan}blind: {blinding}", subjects=people(), prices="item,price\nbed,3\n")
    assert code == 1 and "Cannot mask" in text and cause in text


@pytest.mark.parametrize("command", [*COMMANDS, "blind --out copy"])
def test_an_unforeseen_error_does_not_show_its_text(folder, command, monkeypatch):
    def fail(*_):
        raise KeyError("P. 3 got placebo")

    monkeypatch.setattr("sap_cli.data.tables.dataset.Dataset.check_arms", fail)
    try:
        _, text = said(folder, command, HEAD % "", subjects=people())
    except RuntimeError as error:
        text = f"{error} {error.__cause__}"
    assert "KeyError" in text and "P. 3" not in text


@pytest.mark.parametrize("ids", [["P. 1", "P. 77"], ["P. 1", None]])
def test_a_run_does_not_even_name_an_id_that_is_wrong(folder, ids):
    plan = (HEAD % "").replace("arms:", "  ae: {file: ae.csv}\narms:")
    code, text = said(folder, COMMANDS[0], plan, subjects=people(), ae=pd.DataFrame({"id": ids, "term": "Rash"}))
    assert code == 1 and "Column 'id' has" in text and not re.search(SOMEBODY + r"|: 3|csv:\d", text)


@pytest.mark.parametrize("command", ["run --blind --format csv", "validate --blind", "lock --data"])
def test_a_warning_about_a_masked_column_shows_no_value(folder, command):
    subjects = people(dose=[-99, 51, -99, 53, 50, 55] * 2)
    plan = HEAD % "" + "blind: {mask: [dose]}\ndescriptive: [{id: doses, variables: [dose]}]"
    code, text = said(folder, command, plan, subjects=subjects)
    assert code == 0 and "[likely_missing_code]" in text and "-99" not in text and "4 rows" not in text


def test_a_lock_refuses_a_misspelt_arm_without_showing_it(folder):
    subjects = people(arm=["Placebo", "Actve", *["Placebo", "Active"] * 5])
    code, text = said(folder, "lock --data", HEAD % "", subjects=subjects)
    assert code == 1 and "'arm' has values outside the plan's arms." in text
    assert not re.search(SOMEBODY + "|Actve|Active", text)


@pytest.mark.parametrize(
    "more",
    [
        ", columns: {arm: {levels: [Placebo, Active]}, dose: {type: number}}",
        ", derive: {arm: {lookup: contents, table: kits, match: {kit: age}}, dose: {lookup: mg, table: kits, match: {kit: age}}}",  # noqa: E501
    ],
)
@pytest.mark.parametrize("command", ["lock --data", "check"])
def test_locks_and_checks_do_without_all_that_tells_the_treatment(folder, command, more):
    kits = "  kits: {file: kits.csv}\n" if "kits" in more else ""
    plan = (HEAD % more.replace("kit: age", "kit: kit")).replace("arms:", f"{kits}arms:")
    plan += f"blind: {{mask: [{'mg' if kits else 'dose'}]}}\ndescriptive: [{{id: doses, variables: [dose]}}]"
    code, text = said(folder, command, plan, subjects=people(kit=range(12)).drop(columns=["arm", "dose"]))
    assert code == 0, text


def test_what_only_the_dummy_causes_does_not_stop_a_lock(folder):
    more = ", derive: {per_mg: CASE WHEN arm = 'Active' THEN age / dose END}"
    assert said(folder, "lock --data", HEAD % more + "blind: {mask: [dose]}", subjects=people())[0] == 0


def test_a_failing_rule_still_stops_a_lock(folder):
    plan = (HEAD % "").replace("age < 18}", "age < 31}, {id: dosed, fails_when: arm = 'Placebo' AND dose = 0}")
    code, text = said(folder, "lock --data", plan + "blind: {mask: [dose]}", subjects=people())
    assert code == 1 and "(age < 31) fails for participant P. 1." in text
    assert "(arm = 'Placebo' AND dose = 0) fails for some participants." in text


@pytest.mark.parametrize(
    ("cause", "kept"),
    [
        ("Column 'a' has text among its numbers: 'it's (x' (line 2) and 4 more.", "has text among its numbers."),
        ("Column 'a' has a blank label for code 7 in 3 rows, read as missing.", "has values that need attention."),
    ],
)
def test_with_no_plan_any_column_could_tell(cause, kept):
    fault = Fault("a.csv", 2, cause, "Did you mean 'Active'? Add `missing_values: [999]`. Correct it.", column="a")
    assert naming_nobody(fault) == Fault("a.csv", None, f"Column 'a' {kept}", "Correct it.")
