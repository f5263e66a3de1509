"""The cost of the win ratio beside R, and how that of recurrent events grows. Whole commands, on synthetic trials."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import SAP, Cost, measure, verdict

PLAN = """\
sap: 1
trial: {id: wins, synthetic: true}
data:
  subjects: {file: subjects.csv, id: id}
  episodes: {file: episodes.csv}
arms: {variable: arm, levels: [A, B], control: A}
outcomes:
  death: {type: time_to_event, time: days, event: died}
  score: {type: continuous, value: score}
  attacks: {type: recurrent, table: episodes, time: day, follow_up: days}
primary:
  - {id: wins, outcome: death, method: win_ratio, then: [{outcome: score, better: higher, by_more_than: 5}]}
secondary:
  - {id: three, of: wins, then: [{outcome: attacks, better: lower}, {outcome: score, better: higher}]}
  - {id: rate, outcome: attacks, method: andersen_gill, covariates: [score], times: [365]}
"""


def write_trial(folder: Path, size: int) -> None:
    random = np.random.default_rng(1)
    days = random.integers(1, 1000, size)
    columns = {"days": days, "died": random.binomial(1, 0.3, size), "score": random.integers(0, 100, size)}
    people = pd.DataFrame({"id": range(size), "arm": np.resize(["A", "B"], size), **columns})
    people.to_csv(folder / "subjects.csv", index=False)
    person = np.repeat(np.arange(size), random.poisson(days / 300))
    episodes = pd.DataFrame({"id": person, "day": random.integers(1, days[person] + 1)})
    episodes.drop_duplicates().to_csv(folder / "episodes.csv", index=False)
    (folder / "plan.yaml").write_text(PLAN)


def cost_of(folder: Path, analysis: str) -> Cost:
    return measure([*SAP, "run", folder / "plan.yaml", "--only", analysis, "--format", "csv", "--out", "{out}"], 1)


def main() -> bool:
    met = []
    with tempfile.TemporaryDirectory() as path:
        folder = Path(path)
        write_trial(folder, 20_000)
        for analysis in ("wins", "three"):
            cost = cost_of(folder, analysis)
            met.append(verdict(f"{analysis}, 20,000 people, seconds", cost.seconds, at_most=60))
            met.append(verdict(f"{analysis}, 20,000 people, MB", cost.megabytes, at_most=1024))
        print("wins in R:", measure(["Rscript", Path(__file__).resolve().parent / "peers" / "wins.R"], 1, cwd=folder))
        small = cost_of(folder, "rate")
        write_trial(folder, 200_000)
        large = cost_of(folder, "rate")
        print(f"Andersen-Gill: 20,000 people {small}; 200,000 people {large}")
        met.append(verdict("ten times the people, time", large.seconds / small.seconds, at_most=12))
        met.append(verdict("ten times the people, memory", large.megabytes / small.megabytes, at_most=12))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
