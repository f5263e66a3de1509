"""A seeded synthetic trial, and analyses of it by every method in the catalogue.

The analyses follow from the declarations, so a new method is tested as soon as it is declared. `methods/examples/`
adds analyses that set a method's options. Its first gives the values of any that are required.
"""

import json
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

from sap_cli.plan.catalogue import METHODS
from tests.support import Folder

EXAMPLES = Path(__file__).parent / "methods" / "examples"
TRIAL = """
data:
  subjects: {file: subjects.csv, id: id, columns: {sex: {levels: [F, M]}}, derive: {months: 12 * age, good: y > 0}}
  episodes: {file: subjects.csv}
arms: {variable: arm, levels: [A, B, C], control: A}
outcomes:
  y: {type: continuous, value: y}
  ys: {type: continuous, baseline: y0, visits: {1: y1, 2: y2, 3: y}}
  lines: {type: continuous, visits: {1: y1, 2: y2 + spent / 200, 3: y + spent / 100}}
  spent: {type: continuous, value: spent}
  good: {type: binary, value: good}
  goods: {type: binary, visits: {1: y1 > 0, 2: y2 > 0, 3: y > 0}}
  grade: {type: ordinal, value: "least(fits, 3)", levels: [0, 1, 2, 3]}
  fits: {type: count, value: fits, exposure: day}
  death: {type: time_to_event, time: day, event: good}
  relapse: {type: time_to_event, time: day, event: good, competing: y < -1}
  attacks: {type: recurrent, table: episodes, where: fits > 1, time: day / fits, follow_up: day}
primary:
"""
OUTCOME_OF_TYPE = {"continuous": "y", "binary": "good", "ordinal": "grade", "count": "fits", "time_to_event": "death"}
OUTCOME_OF_TYPE["recurrent"] = "attacks"
REPEATED_OUTCOME_OF_TYPE = {"continuous": "ys", "binary": "goods"}


def trial_people():
    """150 people in three arms and ten sites. A few lack their weight, or the second visit."""
    random = np.random.default_rng(1)
    columns = {"y": random.normal(size=150), "fits": random.negative_binomial(2, 0.5, 150)}
    columns |= {"age": random.integers(20, 80, 150), "day": random.integers(1, 30, 150)}
    people = pd.DataFrame({"id": range(150), "arm": [*"ABC"] * 50, "sex": [*"FM"] * 75, **columns})
    for visit in ("y0", "y1", "y2"):
        people[visit] = people["y"] + random.normal(size=150)
    # Sites differ in every outcome, so that no variance is estimated as zero.
    leaning = people["y"] + 0.5 * people["fits"] + random.normal(0, 1.5, 150)
    people["site"] = [f"S{tenth}" for tenth in pd.qcut(leaning, 10, labels=False)]
    people["weight"] = random.normal(70, 10, 150)
    people["spent"] = random.gamma(4, 100, 150)
    people["took"] = (people["arm"] != "A") & (random.random(150) < 0.8)
    people.loc[::13, ["weight", "y2"]] = np.nan
    return people


@cache
def examples_of(method):
    path = EXAMPLES / f"{method}.yaml"
    return YAML(typ="safe", pure=True).load(path) if path.exists() else []


def plainest(method):
    """The keys of the method's analysis of its first type of outcome, with only the options that it requires."""
    spec = METHODS[method]
    outcomes = REPEATED_OUTCOME_OF_TYPE if spec.fits_all_visits else OUTCOME_OF_TYPE
    keys = {"outcome": "relapse" if spec.needs_competing_event else outcomes[spec.outcomes[0]]}
    if spec.fits_slopes:
        keys["outcome"] = "lines"
    for option in spec.required:
        assert examples_of(method), f"Give `{option}` a value in {EXAMPLES / method}.yaml."
        keys[option] = examples_of(method)[0][option]
    return keys


def analyses_by(method):
    """The keys of each analysis by this method: adjusted, by subgroup and imputed where it allows, and its examples."""
    spec, usual = METHODS[method], plainest(method)
    if "covariates" in spec.options:
        usual["covariates"] = ["age"]
    variants = {"usual": usual}
    if spec.regression and spec.gives_p:
        variants["subgroups"] = {**usual, "by": ["sex"]}
    if spec.can_be_pooled:
        variants["imputed"] = {**usual, "missing": {"method": "multiple_imputation", "imputations": 2}}
    for number, example in enumerate(examples_of(method), 1):
        if example != usual:
            variants[f"example_{number}"] = example
    return [{"id": f"{method}_{name}", "method": method, **keys} for name, keys in variants.items()]


def all_analyses(imputed=True):
    analyses = [keys for method in METHODS for keys in analyses_by(method)]
    return [keys for keys in analyses if imputed or "missing" not in keys]


def results_of(plan, people):
    """Each method's results by id. One plan serves all methods, since reading it takes longer than most fits."""
    with tempfile.TemporaryDirectory() as path:
        results = Folder(Path(path)).run(plan, subjects=people)
    return {
        method: {keys["id"]: results[keys["id"]] for keys in analyses_by(method) if keys["id"] in results}
        for method in METHODS
    }


@cache
def usual_results():
    return results_of(plan_of(all_analyses()), trial_people())


def plan_of(analyses, **further_keys):
    """The text of a plan with these analyses, each of which is also given the further keys."""
    return TRIAL + "".join(f"  - {json.dumps(keys | further_keys)}\n" for keys in analyses)
