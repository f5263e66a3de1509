"""One synthetic trial gives the same numbers however its files are laid out.

The wide file is the yardstick. Its visits are blanked by pandas wherever the long plans use a filter on visits.
"""

import numpy as np
import pandas as pd
import pytest

from tests.support import compute

WEEKS = [4, 8, 12]
ARMS = "arms: {variable: arm, levels: [A, B], control: A}\n"
PERSON = ["arm", "sex", "region", "age", "base", "died"]
# Each is what a long plan says, what the wide plan says of the person, and which visits pandas keeps.
FILTERS = [
    (None, None, lambda visits: True),
    ("age > 45", "age > 45", lambda visits: True),
    ("base > 18", "base > 18", lambda visits: True),
    ("NOT rescued", None, lambda visits: visits.rescued == 0),
    ("flag IS NULL", None, lambda visits: visits.rescued != 1),
    ("region = 'EU' AND NOT rescued", "region = 'EU'", lambda visits: visits.rescued == 0),
    ("NOT (base < 17 OR rescued)", "base >= 17", lambda visits: visits.rescued == 0),
    ("CASE WHEN region = 'EU' THEN rescued = 0 ELSE false END", "region = 'EU'", lambda visits: visits.rescued == 0),
    ("in_europe_unrescued", "region = 'EU'", lambda visits: visits.rescued == 0),
]
VALUES = ["SCORE", "SCORE - base", "CASE WHEN died THEN 0 WHEN NOT died THEN SCORE END"]
MISSING = [
    "null",
    "{method: locf}",
    "{method: assign, value: base}",
    "{method: assign, value: 'CASE WHEN age > 50 THEN 1 WHEN age <= 50 THEN base / 2 END'}",
    "{method: multiple_imputation, imputations: 3, auxiliary: [PAIN]}",
    "{method: multiple_imputation, imputations: 3, assume: jump_to_reference, auxiliary: [age]}",
]
MODELS = [
    "method: ancova, at: 12",
    "method: ancova, at: 8, covariates: [age, sex]",
    "method: ancova, at: 12, covariates: [sex], missing_baseline: mean",
    "method: mmrm, covariance: compound_symmetry, covariates: [age]",
]


def draw_trial(random, size=90):
    people = pd.DataFrame({"id": np.arange(1, size + 1), "arm": np.resize(["A", "B"], size)})
    people["region"] = random.choice(["EU", "US"], size, p=[0.75, 0.25])
    people["sex"] = random.choice(["F", "M"], size)
    people["age"] = random.integers(35, 75, size)
    people["base"] = random.normal(22, 4, size).round(1)
    people.loc[random.choice(size, 3), "base"] = np.nan
    last_week = random.choice([0, *WEEKS], size, p=[0.08, 0.1, 0.1, 0.72])
    people["died"] = ((last_week == 0) & (random.random(size) < 0.5)).astype(int)
    visits = people.assign(last_week=last_week, rescue_week=random.choice([4, 8, 12, *[99] * 14], size))
    visits = visits.merge(pd.DataFrame({"week": WEEKS}), how="cross")
    visits["pain"] = random.normal(5, 2, len(visits)).round(1)
    visits["score"] = (visits.base.fillna(22) + visits.pain + random.normal(0, 3, len(visits))).round(1)
    visits["rescued"] = (visits.week >= visits.rescue_week).astype(float)
    visits["flag"] = np.where(visits.rescued == 1, "Y", None)
    visits["seen"] = (visits.week <= visits.last_week) & (random.random(len(visits)) > 0.06)
    visits.loc[~visits.seen, ["pain", "score", "rescued", "flag"]] = np.nan
    return people, visits


def long_layouts(people, visits):
    """Each is the plan's `data`, the outcome's own filter, and the files."""
    measured = ["id", "week", "score", "pain", "rescued", "flag"]
    seen = visits[visits.seen]
    at_baseline = people.assign(week=0, score=people.base, pain=1.0, rescued=0.0)
    repeated = pd.concat([at_baseline, seen[[*measured, *PERSON]]])
    another = repeated.assign(param="OTHER", score=repeated.score * 3, base=repeated.id + 0.5)
    adam = pd.concat([another, repeated.assign(param="QOL")])
    redcap = pd.concat([people.assign(week=0), seen[measured]])
    redcap_blank = pd.concat([people.assign(week=0), visits[measured]])
    derive = "derive: {in_europe_unrescued: region = 'EU' AND NOT rescued}"
    both = "  subjects: {file: subjects.csv, id: id}\n  visits: {file: visits.csv, %s" + derive + "}\n"
    alone = "  visits: {file: visits.csv, %s" + derive + "}\n  subjects: {from: visits, id: id}\n"
    adsl = people.drop(columns="base")
    return {
        "blank rows": (both % "", "true", people, visits[measured]),
        "absent rows": (both % "", "true", people, seen[measured]),
        "ADaM": (both % "", "param = 'QOL' AND week > 0", adsl, adam),
        "ADaM, filtered as a table": (both % "where: param = 'QOL' AND week > 0, ", "true", adsl, adam),
        "one long file": (alone % "where: week > 0, ", "true", people, repeated),
        "REDCap": (alone % "", "week > 0", people, redcap),
        "REDCap, filtered as a table": (alone % "where: week > 0, ", "true", people, redcap_blank),
    }


def wide_file(people, visits, keep):
    visits = visits.assign(keep=keep)
    visits = visits.assign(pain=visits.pain.where(visits.keep))
    visits = visits.pivot(index="id", columns="week", values=["score", "pain", "keep"])
    return people.join(visits.set_axis([f"{name}_{week}" for name, week in visits.columns], axis=1), on="id")


def numbers(folder, plan, **tables):
    """The people in each arm, and the estimates. Why someone is left out is worded by the plan's own filter."""
    result = compute(folder.write(plan, **tables)).results["a"]
    assert not result.failures
    kept = [row for row in result.rows if row.statistic in ("n", "mean", "mean_difference")]
    values = {(row.statistic, row.arm, row.visit): row.value for row in kept}
    return values | {("se", row.arm, row.visit): row.se for row in kept if row.se}


@pytest.mark.parametrize("seed", range(9))
def test_every_layout_gives_the_same_numbers(folder, seed):
    random = np.random.default_rng(seed)
    people, visits = draw_trial(random)
    where, of_the_person, keeps = FILTERS[seed % len(FILTERS)]
    value, model = random.choice(VALUES), random.choice(MODELS)
    missing = MISSING[(seed + seed // len(MISSING)) % len(MISSING)]
    analysis = "primary: [{id: a, outcome: y, %s, missing: %s, where: %s}]\n"

    found = {}
    for name, (data, own_rows, subjects, records) in long_layouts(people, visits).items():
        outcome = (
            f'{{type: continuous, table: visits, visit: week, where: "{own_rows}", baseline: base, value: "{value}"}}'
        )
        plan = f"data:\n{data}{ARMS}outcomes:\n  y: {outcome}\n"
        plan += analysis % (model, missing, f'"{where}"' if where else "null")
        shuffled = records.sample(frac=1, random_state=seed)
        found[name] = numbers(folder, plan, subjects=subjects, visits=shuffled)
    # Someone whose every visit is dropped has no part in the mean that fills a baseline. A wide plan cannot say that.
    if not (missing == "null" and "missing_baseline" in model and where != of_the_person):
        missing = missing.replace("PAIN", "pain_4, pain_8, pain_12")
        columns = ", ".join(
            f'{week}: "CASE WHEN keep_{week} THEN {value} END"'.replace("SCORE", f"score_{week}") for week in WEEKS
        )
        plan = f"outcomes:\n  y: {{type: continuous, baseline: base, visits: {{{columns}}}}}\n"
        plan += analysis % (model, missing, f'"{of_the_person}"' if of_the_person else "null")
        found["wide"] = numbers(folder, plan, subjects=wide_file(people, visits, keeps(visits)))

    yardstick = found.get("wide", found["blank rows"])
    for name, values in found.items():
        assert values == pytest.approx(yardstick, rel=1e-6), (name, where, value, model, missing)
