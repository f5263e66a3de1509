"""Small diaries and plans for the tests of `sap simulate`."""

import json

import pandas as pd

from sap_cli.commands.simulate import simulate

KEYS = {
    "table": "diaries",
    "day": "day",
    "counts": {"A": "seizures"},
    "participants": 20,
    "block_days": 2,
    "baseline_blocks": 2,
    "treatment_blocks": 3,
    "efficacy": [0.3],
    "trials": 200,
}


def diaries(**seizures):
    """Each person's daily counts from day 1. None is a day with no row."""
    rows = [(id, day, n) for id, days in seizures.items() for day, n in enumerate(days, start=1) if n is not None]
    return pd.DataFrame(rows, columns=["id", "day", "seizures"])


VARIED = diaries(p=[0, 3, 1, 0, 0, 7, 2, 1], q=[1, 1, 0, 2, 0, 0, 1], r=[4, 9, 2, 5, 6])


def plan(tables=("diaries",), extra="", **keys):
    data = {name: {"file": f"{name}.csv", "id": "id"} for name in tables}
    return f"data: {json.dumps(data)}\nsimulation: {json.dumps(KEYS | keys)}\n{extra}"


def simulated(folder, text, jobs=1, scheduler=None, progress=lambda *_: None, **tables):
    """The run, without a report."""
    return simulate(folder.write(text, **tables), folder.path / "out", ["csv"], jobs, scheduler, progress)[1]


def rows_of(folder, text, **arguments):
    return simulated(folder, text, **arguments).results["simulation"].rows
