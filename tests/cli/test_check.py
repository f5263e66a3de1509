import csv

import pytest

from tests.support import sap

SUBJECTS = "id,arm,age,dose,start\n1,Drug,17,5,2020-01-05\n2,Placebo,101,3,2020-01-05\n=3,Drug,,5,2020-01-05\n"
EVENTS = "id,onset\n1,2020-01-09\n=3,2020-01-01\n"
PLAN = """
data:
  subjects: {file: subjects.csv, id: id, derive: {on_placebo: arm = 'Placebo'}}
  ae: {file: ae.csv}
arms: {variable: arm, levels: [Placebo, Drug], control: Placebo}
blind: {mask: [dose]}
checks:
  - {id: adult, fails_when: age < 18, severity: %s}
  - {id: dosed, fails_when: on_placebo AND dose > 0 AND age > 0, severity: warning, show: [arm]}
  - {id: timing, table: ae, fails_when: onset < start, severity: warning}
  - id: followed
    fails_when: NOT EXISTS (SELECT 1 FROM ae WHERE ae.id = subjects.id)
    severity: warning
"""


def queries(folder, severity="error", subjects=SUBJECTS):
    done = sap("check", folder.write(PLAN % severity, subjects=subjects, ae=EVENTS), "--out", folder.path / "out")
    with (folder.path / "out" / "queries.csv").open() as file:
        return done, [(row["participant"], row["rule"], row["severity"], row["values"]) for row in csv.DictReader(file)]


def test_queries_name_participant_rule_severity_and_values_but_never_the_arm(folder):
    done, found = queries(folder)
    assert found == [
        ("1", "adult", "error", "age = 17"),
        ("'=3", "timing", "warning", "onset = 2020-01-01; start = 2020-01-05"),
        ("2", "followed", "warning", ""),
    ]
    assert "1 undecided" in done.output and "were not run: 'dosed'" in done.output
    assert "Placebo" not in done.output + (folder.path / "out" / "queries.csv").read_text()


def test_someone_who_may_see_the_arms_gets_every_query(folder):
    plan = folder.write(PLAN % "error", subjects=SUBJECTS, ae=EVENTS)
    sap("check", plan, "--unblinded", "--out", folder.path / "out")
    lines = (folder.path / "out" / "queries.csv").read_text().splitlines()
    assert lines[2].startswith("2,dosed,warning,subjects,3,")
    assert lines[2].endswith("on_placebo = true; dose = 3; age = 101; arm = Placebo")


@pytest.mark.parametrize(("rule", "code"), [("on_placebo AND dose > 0", 1), ("on_placebo AND dose > 3", 0)])
def test_a_rule_on_the_treatment_alone_gives_its_verdict_but_names_nobody(folder, rule, code):
    plan = (PLAN % "warning") + f"  - {{id: right_dose, fails_when: {rule}}}\n"
    done = sap("check", folder.write(plan, subjects=SUBJECTS, ae=EVENTS), "--out", folder.path / "out")
    lines = [line for line in (folder.path / "out" / "queries.csv").read_text().splitlines() if "right_dose" in line]
    assert done.exit_code == code
    assert [line.split(",")[:5] for line in lines] == [["", "right_dose", "error", "subjects", ""]] * code


def test_a_rule_may_ask_who_was_randomised(folder):
    plan = (PLAN % "warning") + "  - {id: aged, fails_when: arm IS NOT NULL AND age IS NULL}\n"
    sap("check", folder.write(plan, subjects=SUBJECTS + "4,,,,\n", ae=EVENTS), "--out", folder.path / "out")
    lines = [line for line in (folder.path / "out" / "queries.csv").read_text().splitlines() if ",aged," in line]
    assert [line.split(",")[0] for line in lines] == ["'=3"]


@pytest.mark.parametrize(("severity", "code"), [("error", 1), ("warning", 0)])
def test_only_an_error_rule_fails_the_check_and_stops_a_run(folder, severity, code):
    assert queries(folder, severity)[0].exit_code == code
    done = sap("run", folder.path / "plan.yaml", "--out", folder.path / "out")
    assert (done.exit_code, (folder.path / "out" / "results.csv").exists()) == (code, not code)
    assert "Check 'adult' (age < 18) fails for participant 1. `sap check` lists" in done.output
    assert code or "fails for participant 2. `sap check --unblinded` lists" in done.output


def test_checks_run_before_the_allocation_exists(folder):
    done, found = queries(folder, subjects=SUBJECTS.replace("arm,", "").replace("Drug,", "").replace("Placebo,", ""))
    assert [rule for _, rule, *_ in found] == ["adult", "timing", "followed"]
    assert "were not run: 'dosed'" in done.output
