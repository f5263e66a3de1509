"""The simulation paper's plan against pandas on the CSV files. Its power is checked in tests/cli/test_simulate.py."""

import pandas as pd

from tests.support import ROOT, SAMPLE_DATA, read_rows, sap


def test_the_lengths_of_the_admitted_diaries(tmp_path):
    periods = pd.read_csv(SAMPLE_DATA / "ieeg" / "recording.csv", parse_dates=["first_day", "last_day"])
    days = ((periods["last_day"] - periods["first_day"]).dt.days + 1).groupby(periods["id"]).sum()
    confirmed = pd.read_csv(SAMPLE_DATA / "ieeg" / "events.csv").query("subtype == '1a'")["id"].value_counts()
    admitted = days[days / confirmed.reindex(days.index) < 56]

    text = (ROOT / "specs" / "ieeg.yaml").read_text("utf-8")
    plan = tmp_path / "ieeg.yaml"
    plan.write_text(
        text.replace("../sample_data", SAMPLE_DATA.as_posix()).replace("trials: 1000", "trials: 10"), "utf-8"
    )
    assert sap("simulate", plan, "--format", "csv", "--out", tmp_path / "out").exit_code == 0
    rows = read_rows(tmp_path / "out" / "results.csv").values()
    found = {row["statistic"]: float(row["value"]) for row in rows if row["level"] == "admitted"}
    assert found["n"] == len(admitted) == 10
    for summary in ("median", "min", "max"):
        assert found[f"days_{summary}"] == admitted.agg(summary)
