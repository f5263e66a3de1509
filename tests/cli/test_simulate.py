import subprocess
import sys

import pandas as pd
import pytest

from tests.simulating import VARIED, plan
from tests.support import ROOT, SAMPLE_DATA, read_rows, sap

IEEG = ROOT / "specs" / "ieeg.yaml"
# At 20% efficacy, from tests/reference/diaries/ieeg.R. Its 4,000 trials and our 1,000 differ as 800 would vary.
POWER_IN_R = {
    ("A", "responder_50"): 0.36125,
    ("B", "responder_50"): 0.41725,
    ("C", "responder_50"): 0.41075,
    ("A", "percent_change"): 0.60525,
    ("B", "percent_change"): 0.68675,
    ("C", "percent_change"): 0.9125,
}


def test_the_report_and_the_terminal_show_the_results(folder):
    name = "<b>[red]$x$"
    path = folder.write(plan(counts={name: "seizures", "B": "seizures + 1"}, target_power=0.6), diaries=VARIED)
    done = sap("simulate", path, "--out", folder.path / "out")
    assert done.exit_code == 0, done.output
    rows, page = (
        read_rows(folder.path / "out" / "results.csv"),
        (folder.path / "out" / "report.html").read_text("utf-8"),
    )
    power, size = (
        rows["simulation", "", "", "", name, "0.3", "percent_change", statistic]
        for statistic in ("power", "participants_needed")
    )
    for text in (done.output, page):
        assert f"{100 * float(power['value']):.1f} (" in text
        assert f"{size['value']} ({size['lower']} to {size['upper']})" in text
    assert name in done.output and name not in page
    assert "<svg" in page and "correction for 2 comparisons" in page


def test_results_alone_load_nothing_slow(folder):
    arguments = ["simulate", folder.write(plan(), diaries=VARIED), "--format", "csv", "--out", folder.path / "out"]
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sap_cli", *arguments], capture_output=True, text=True
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "numpy" in loaded
    assert not loaded & {"scipy", "matplotlib", "joblib", "distributed"}


@pytest.mark.parametrize(
    ("text", "options", "code", "message"),
    [
        ("seed: 1", [], 1, "nothing for `sap simulate`"),
        (plan(block_days=30), [], 1, "shorter than a block"),
        (plan(), ["--jobs", 2, "--scheduler", "unused"], 2, "--jobs"),
        (plan(), ["--scheduler", ""], 2, "--scheduler"),
    ],
    ids=["no simulation", "short diary", "cores and cluster", "no address"],
)
def test_refusals_write_nothing(folder, text, options, code, message):
    path = folder.write(text, **({"diaries": VARIED} if "data" in text else {}))
    done = sap("simulate", path, "--out", folder.path / "out", *options)
    assert (done.exit_code, message in done.output) == (code, True), done.output
    assert not (folder.path / "out").exists()


def test_the_published_study_validates_without_data():
    assert sap("validate", "--no-data", "--strict", IEEG).exit_code == 0


def test_the_published_study_at_its_full_size(tmp_path):
    done = sap("simulate", IEEG, "--out", tmp_path, "--format", "csv")
    assert done.exit_code == 0 and "synthetic" in done.output
    results = pd.read_csv(tmp_path / "results.csv", dtype={"level": str}).fillna({"variable": "", "within": ""})
    value = results.set_index(["statistic", "variable", "level", "within"])["value"].sort_index()
    # The paper's figures: 10 of 15 diaries, and 20 comparisons.
    assert (value["n", "", "admitted", ""].item(), value["n", "", "not_admitted", ""].item()) == (10, 5)
    assert len(value["adjusted_p"]) == 20
    events = pd.read_csv(SAMPLE_DATA / "ieeg" / "events.csv")
    assert value["events", "C"].sum() == events["subtype"].isin(["1a", "1b", "2"]).sum()
    for (count, test), power in POWER_IN_R.items():
        assert value["power", count, "0.2", test].item() == pytest.approx(
            power, abs=4 * (power * (1 - power) / 800) ** 0.5
        )
