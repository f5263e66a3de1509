"""`sap run --cross-check`, on a synthetic trial."""

import csv
import json

import pytest

from sap_cli.stats.survival.risk_sets import RiskSets
from tests.every_method import plan_of, trial_people
from tests.support import sap

ANALYSES = [
    {"id": "main", "title": "Time to death", "method": "cox", "outcome": "death", "covariates": ["age"]},
    {"id": "means", "method": "t_test", "outcome": "y"},
]


@pytest.fixture
def plan(folder):
    return folder.write(plan_of(ANALYSES), subjects=trial_people())


def run(plan, *options):
    return sap("run", plan, "--out", plan.parent / "out", "--cross-check", *options)


def lines_of(plan):
    with (plan.parent / "out/cross_check.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_both_numbers_are_written_with_their_library_and_no_personal_data(plan):
    ran = run(plan, "--format", "csv")
    assert ran.exit_code == 0 and "2 of the run's 2 analyses" in ran.output
    ratios = [line for line in lines_of(plan) if line["statistic"] == "hazard_ratio"]
    assert len(ratios) == 10 and {(line["library"], line["verdict"]) for line in ratios} == {("statsmodels", "agrees")}
    for line in ratios:
        assert float(line["difference"]) == float(line["sap"]) - float(line["second"])
    written = {path.name for path in (plan.parent / "out").iterdir()}
    assert written == {"results.csv", "cross_check.csv", "manifest.json"}
    assert "cross_check.csv" in json.dumps(json.loads((plan.parent / "out/manifest.json").read_text()))


def test_it_changes_no_result_and_a_later_run_leaves_no_stale_verdict(plan):
    run(plan, "--format", "csv")
    checked = (plan.parent / "out/results.csv").read_bytes()
    sap("run", plan, "--out", plan.parent / "out", "--format", "csv")
    assert (plan.parent / "out/results.csv").read_bytes() == checked
    assert not (plan.parent / "out/cross_check.csv").exists()


def test_an_engine_that_mishandles_ties_is_caught_and_named_everywhere(plan, monkeypatch):
    build = RiskSets.__init__

    def with_the_wrong_ties(self, time, event, strata, efron=False, start=None):
        build(self, time, event, strata, False, start)

    monkeypatch.setattr(RiskSets, "__init__", with_the_wrong_ties)
    ran = run(plan, "--junit", plan.parent / "junit.xml")
    assert ran.exit_code == 4
    assert "differs: main: the value of hazard_ratio (B versus A)" in ran.output
    assert {line["analysis"] for line in lines_of(plan) if line["verdict"] == "differs"} == {"main"}
    assert 'failures="1"' in (plan.parent / "junit.xml").read_text()
    report = (plan.parent / "out/report.html").read_text(encoding="utf-8")
    assert "A second calculation gives other numbers for: Time to death." in report and "Differs" in report


def test_a_failed_analysis_is_not_checked_and_keeps_its_exit_code(folder):
    plan = folder.write(plan_of(ANALYSES[:1]), subjects=trial_people().assign(age=50))
    assert run(plan, "--format", "csv").exit_code == 3
    verdicts = [(line["arm"], line["verdict"], line["reason"]) for line in lines_of(plan) if line["versus"]]
    assert verdicts == [(arm, "not checked", "The analysis failed.") for arm in "BC"]


def test_a_blind_run_is_checked_on_its_dummy_allocation(plan):
    assert run(plan, "--format", "csv", "--blind", "--only", "means").exit_code == 0
    assert {(line["analysis"], line["verdict"]) for line in lines_of(plan)} == {("means", "agrees")}


def test_shells_have_nothing_to_check(plan):
    assert run(plan, "--shells").exit_code == 2
