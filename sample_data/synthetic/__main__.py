"""Make the synthetic data for the published plans in specs/: `python -m sample_data.synthetic [TRIAL…]`.

None of those studies published patient data. Nothing made here describes a real person or a real result.
"""

import sys
from importlib import import_module
from pathlib import Path

import pandas as pd

from sap_cli.stats.seeding import random_stream

SEED = 2025
TRIALS = ("eclipse", "telstar", "smile", "erset", "ieeg", "safety", "factorial")


def generate(trial: str) -> dict[str, pd.DataFrame]:
    return import_module(f"sample_data.synthetic.{trial}").tables(random_stream(SEED, trial))


if __name__ == "__main__":
    for trial in sys.argv[1:] or TRIALS:
        folder = Path(__file__).parent.parent / trial
        folder.mkdir(exist_ok=True)
        for name, table in generate(trial).items():
            table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
