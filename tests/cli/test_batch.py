from xml.etree import ElementTree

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
