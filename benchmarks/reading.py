"""A 100 MB CSV of mixed columns loads within 3 times the time of pandas.read_csv.

Both run in this process, after their imports. Ours also hashes the file, checks every row and infers the dates.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from harness import verdict

from sap_cli.data.readers import read_table
from sap_cli.plan.loading.load import load_plan
from sap_cli.plan.model import Plan

BYTES = 100_000_000
REPEATS = 3
PLAN = "sap: 1\ntrial: {id: reading}\ndata:\n  subjects: {file: subjects.csv, id: id}\n"


def synthetic(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "id": np.arange(1, rows + 1),
            "site": random.choice([f"S{site:03}" for site in range(120)], rows),
            "arm": random.choice(["Placebo", "Low dose", "High dose"], rows),
            "sex": random.choice(["F", "M"], rows),
            "age": random.integers(18, 90, rows),
            "weight": random.normal(75, 15, rows).round(1),
            "score": np.where(random.random(rows) < 0.1, np.nan, random.normal(50, 10, rows).round(2)),
            "unrounded": random.lognormal(0, 1, rows),
            "randomised": np.datetime64("2018-01-01") + random.integers(0, 1500, rows),
            "died": random.integers(0, 2, rows),
            "treated": random.choice(["TRUE", "FALSE"], rows),
            "reason": random.choice(["", "Moved away", "Adverse event, serious", "Withdrew consent"], rows),
        }
    )


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def write_trial(folder: Path) -> tuple[Plan, Path]:
    """A plan with one table of about `BYTES`, and that table's file."""
    data, plan = folder / "subjects.csv", folder / "plan.yaml"
    rows = BYTES * 10_000 // len(synthetic(10_000).to_csv(index=False))
    synthetic(rows).to_csv(data, index=False)
    plan.write_text(PLAN)
    return load_plan(plan), data


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        loaded, data = write_trial(Path(folder))
        pairs = [
            (cpu_seconds(lambda: read_table(loaded, "subjects")), cpu_seconds(lambda: pd.read_csv(data)))
            for _ in range(REPEATS)
        ]
        ours, peer = map(statistics.median, zip(*pairs, strict=True))
        print(f"{data.stat().st_size / 1e6:.0f} MB: sap {ours:.2f} s, pandas {peer:.2f} s of CPU")
    return verdict("loading a CSV, over pandas.read_csv", ours / peer, at_most=3)


if __name__ == "__main__":
    sys.exit(not main())
