from xml.etree import ElementTree

from sap_cli.commands import run
from tests.support import ROOT, read_rows, sap

EPIL, COLON = ROOT / "tests/reference/epil/core.yaml", ROOT / "tests/reference/colon/core.yaml"


def test_each_plan_gets_a_folder_and_one_failure_stops_no_other(tmp_path):
    (tmp_path / "bad.yaml").write_text("sap: 1\ntrail: {id: <b>}\n")
    junit, out = tmp_path / "junit.xml", tmp_path / "out"
    done = sap(
        "run", EPIL, tmp_path / "bad.yaml", COLON, "--out", out, "--format", "csv", "--junit", junit, "--jobs", 2
    )
    assert done.exit_code == 1
    assert sorted(path.parent.name for path in out.glob("*/results.csv")) == ["colon-core", "epil-core"]
    suites = ElementTree.parse(junit).getroot()
    assert [suite.get("errors") for suite in suites] == ["0", "1", "0"]
    assert "rr50" in [case.get("name") for case in suites[0]]
    assert "\x1b" not in done.output


def test_the_number_of_workers_changes_nothing(tmp_path):
    for jobs in (1, 2):
        assert sap("run", COLON, "--out", tmp_path / str(jobs), "--format", "csv", "--jobs", jobs).exit_code == 0
    assert (tmp_path / "1/results.csv").read_bytes() == (tmp_path / "2/results.csv").read_bytes()


def test_only_runs_just_what_it_names(tmp_path):
    assert sap("run", COLON, "--out", tmp_path, "--only", "breslow", "--only", "groups").exit_code == 0
    assert {key[0] for key in read_rows(tmp_path / "results.csv")} == {"breslow", "groups"}
    done = sap("run", COLON, "--out", tmp_path, "--only", "breslo")
    assert (done.exit_code, "Did you mean 'breslow'?" in done.output) == (1, True)


def test_a_defect_in_one_plan_stops_no_other(tmp_path, monkeypatch):
    publish = run.publish
    monkeypatch.delenv("SAP_DEBUG", raising=False)
    monkeypatch.setattr(run, "publish", lambda plan, *rest: 1 / 0 if plan.path == COLON else publish(plan, *rest))
    done = sap("run", COLON, EPIL, "--out", tmp_path, "--format", "csv", "--only", "consort")
    assert (done.exit_code, "defect in sap" in done.output) == (1, True)
    assert (tmp_path / "epil-core/results.csv").exists()


def test_junit_and_out_never_replace_a_file_of_the_users(tmp_path):
    (mine := tmp_path / "first.yaml").write_text("sap: 1")
    assert sap("run", "--junit", mine, EPIL).exit_code == 2
    done = sap("run", EPIL, "--out", mine, "--format", "csv", "--only", "consort")
    assert (done.exit_code, "is a file" in done.output, mine.read_text()) == (1, True, "sap: 1")


def test_a_narrow_terminal_loses_no_column(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    assert "breslow" in sap("run", COLON, "--out", tmp_path, "--format", "csv", "--only", "breslow").output.split()
