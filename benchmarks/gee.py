"""GEE on a seeded synthetic trial: the whole command, with its report, beside R's geepack; and growth with its size."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import SAP, Cost, measure, verdict
from scipy.special import expit

PLAN = """
sap: 1
trial: {id: gee, synthetic: true}
data:
  visits: {file: visits.csv}
  subjects: {from: visits, id: id}
arms: {variable: arm, levels: [A, B], control: A}
outcomes:
  good: {type: binary, table: visits, visit: visit, value: good}
primary:
  - {id: gee, outcome: good, method: logistic, covariates: [age], cluster: participant, correlation: exchangeable}
"""
PEER = """
fit <- geepack::geeglm(good ~ arm * factor(visit) + age, binomial, read.csv("visits.csv"), id = id, corstr = "exch")
summary(fit)
"""
PEOPLE, VISITS = 2000, 4


def costs(people: int) -> tuple[Cost, Cost]:
    random = np.random.default_rng(1)
    person = np.repeat(np.arange(people), VISITS)
    age, leaning = random.normal(60, 10, people)[person], random.normal(size=people)[person]
    good = random.binomial(1, expit(0.5 * (person % 2) + 0.02 * (age - 60) + leaning))
    columns = {"id": person, "arm": np.where(person % 2, "B", "A"), "visit": np.tile(np.arange(VISITS) + 1, people)}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pd.DataFrame(columns | {"age": age, "good": good}).to_csv(folder / "visits.csv", index=False)
        (folder / "plan.yaml").write_text(PLAN)
        ours = measure([*SAP, "run", folder / "plan.yaml", "--out", "{out}"], 1)
        theirs = measure(["Rscript", "-e", PEER], 1, cwd=folder)
    print(f"{people} people: {ours}; R: {theirs}")
    return ours, theirs


if __name__ == "__main__":
    (small, _), (large, _) = costs(PEOPLE), costs(10 * PEOPLE)
    met = [
        verdict("time for ten times the people", large.seconds / small.seconds, at_most=12),
        verdict("memory for ten times the people", large.megabytes / small.megabytes, at_most=12),
    ]
    sys.exit(not all(met))
