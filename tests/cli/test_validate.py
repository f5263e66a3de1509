import json
import subprocess
import sys

import pytest

from tests.support import sap

PLAN = """
data:
  subjects:
    file: absent.csv
    id: id
    columns:
      id: {type: text}
      sex: {levels: [Female, Male]}
      site: {levels: [1, 2, 3]}
      seen: {type: date}
      y: {type: number}
      arm: {type: category}
    derive:
      x: %s
arms: {variable: arm, levels: [A, B], control: A, stratified_by: [site]}
outcomes: {y: {type: continuous, value: y}}
primary:
  - {id: main, outcome: y, method: ancova, covariates: [site, x], estimand: {}}
sensitivity:
  - {id: worst, of: main, missing: {method: assign, value: 0}}
"""
SOUND = PLAN % "sex = 'Female'"


def report(folder, plan, *flags):
    done = sap("validate", folder.write(plan), "--no-data", "--format", "json", *flags)
    return done.exit_code, json.loads(done.stdout)["plans"][0]


def test_a_sound_plan_passes_strictly_with_no_data(folder):
    code, found = report(folder, SOUND, "--strict")
    assert (code, found["errors"], found["warnings"], found["notices"]) == (0, [], [], [])


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("sex = 'Femal'", "Did you mean 'Female'?"),
        ("arm = 'C'", "'C' is not a level of 'arm'"),
        ("site IN (1, 4)", "'4' is not a level of 'site'"),
        ("sx = 'Male'", "No column 'sx' in the dictionary of 'subjects'. Did you mean 'sex'?"),
        ("sex + 1", "No function matches"),
        ("NOT site", "has the levels 2, 3"),
        ("seen", "must be a number or a category"),
    ],
)
def test_the_dictionary_catches_a_fault_before_any_data_exist(folder, expression, message):
    code, found = report(folder, PLAN % expression)
    (error,) = found["errors"]
    assert code == 1
    assert message in f"{error['cause']} {error['remedy']}"


def test_without_a_dictionary_it_says_what_was_not_checked(folder):
    plan = SOUND[: SOUND.index("    columns:")] + SOUND[SOUND.index("    derive:") :]
    code, found = report(folder, plan)
    assert code == 0
    assert "Not checked" in found["notices"][0] and "subjects.sex" in found["notices"][0]


@pytest.mark.parametrize(
    ("old", "new", "codes"),
    [
        (", estimand: {}", "", ["no_estimand"]),
        (", missing: {method: assign, value: 0}", "", ["no_missing_strategy"]),
        ("sensitivity:", "secondary:", ["no_missing_strategy", "no_sensitivity"]),
        ("[site, x]", "[x]", ["stratification_ignored"]),
        ("sex = 'Female'", "y > 0", ["post_randomisation_covariate"]),
        ("stratified_by:", "measured_after: [sex], stratified_by:", ["post_randomisation_covariate"]),
        ("outcomes: {", "outcomes: {z: {type: count, value: y}, ", ["unused_outcome"]),
        ("outcomes:", "populations: {men: {where: x}}\noutcomes:", ["unused_population"]),
        ("sensitivity:", "  - {id: b, of: worst}\nsensitivity:\n  - {id: c, of: b}", ["no_multiplicity_rule"]),
    ],
)
def test_each_warning_has_a_code_fails_strict_and_can_be_waived(folder, old, new, codes):
    plan = SOUND.replace(old, new)
    assert report(folder, plan)[0] == 0
    code, found = report(folder, plan, "--strict")
    assert (code, sorted(warning["code"] for warning in found["warnings"])) == (1, codes)
    waivers = [{"code": one["code"], "about": one["about"], "reason": "Agreed"} for one in found["warnings"]]
    code, found = report(folder, f"{plan}waive: {json.dumps(waivers)}", "--strict")
    assert (code, {one["reason"] for one in found["waived"]}) == (0, {"Agreed"})


def test_a_waiver_about_something_else_waives_nothing(folder):
    plan = SOUND.replace(", estimand: {}", "") + "waive: [{code: no_estimand, about: other, reason: Agreed}]"
    assert report(folder, plan, "--strict")[0] == 1


def test_validating_without_data_loads_no_numerical_library(folder):
    command = [sys.executable, "-X", "importtime", "-m", "sap_cli", "validate", "--no-data", folder.write(SOUND)]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "duckdb" in imported
    assert not {"pandas", "numpy", "scipy", "matplotlib"}.intersection(imported)
