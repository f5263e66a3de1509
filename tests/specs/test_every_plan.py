"""Every plan in specs/ runs as a user would run it."""

import html
import re

import pytest

from sample_data.synthetic.__main__ import TRIALS, generate
from sap_cli.plan.loading.load import load_plan
from tests.specs.runs import quick_copy
from tests.support import ROOT, SAMPLE_DATA, read_rows, sap

SPECS = ROOT / "specs"
PUBLISHED = [trial for trial in TRIALS if trial not in ("ieeg", "safety")]


@pytest.mark.parametrize("name", TRIALS)
def test_a_published_plan_passes_strictly_from_its_dictionary(name):
    done = sap("validate", "--no-data", "--strict", SPECS / f"{name}.yaml")
    assert (done.exit_code, "Not checked" in done.output) == (0, False), done.output


@pytest.mark.parametrize(("flag", "banner"), [("--blind", "dummy"), ("--shells", "Shells"), (None, "synthetic")])
@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_trial_runs_and_says_what_its_numbers_are(name, flag, banner, tmp_path):
    plan, out = quick_copy(SPECS / f"{name}.yaml", tmp_path), tmp_path / "out"
    done = sap("run", plan, *filter(None, [flag]), "--out", out)
    assert done.exit_code == 0, done.output
    report = html.unescape((out / "report.html").read_text(encoding="utf-8"))
    assert banner in report
    assert any(row["value"] for row in read_rows(out / "results.csv").values()) == (flag != "--shells")
    if not flag:
        # Each judgement of ours reaches the reader.
        loaded = load_plan(plan)
        notes = [part.note for part in (*loaded.entries, loaded.consort, loaded.report) if part.note]
        assert [note for note in notes if note in report] == notes


@pytest.mark.parametrize("name", ["awards", "cgd", "colon", "colon_comparisons", "epil"])
def test_a_real_trial_runs_with_its_credit(name, tmp_path):
    assert sap("run", SPECS / f"{name}.yaml", "--out", tmp_path).exit_code == 0
    assert "data from the R package" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", TRIALS)
def test_the_synthetic_data_are_what_the_generator_makes(name):
    for table, made in generate(name).items():
        assert (SAMPLE_DATA / name / f"{table}.csv").read_text() == made.to_csv(index=False, lineterminator="\n")


def test_the_readme_shows_the_quickstart_plan_and_what_it_prints(tmp_path, monkeypatch):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.S))
    assert blocks["yaml"] == (SPECS / "quickstart.yaml").read_text()
    monkeypatch.chdir(tmp_path)
    assert sap("run", SPECS / "quickstart.yaml").output.split() == blocks["text"].split()
