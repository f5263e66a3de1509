"""Synthetic data of an invented 2 by 2 factorial trial in knee pain, with a later randomisation of some people.

Everyone is randomised to exercise or advice, and to a tablet or its placebo. Those who have not responded by week 12
are asked to be randomised again, to an injection or to carry on. Known effects: the constants below, each in points of
pain, with no interaction. No faults are planted.
"""

from collections import defaultdict
from itertools import product

import numpy as np
import pandas as pd

from sample_data.synthetic.forms import Record, pick

EXERCISE, TABLET, INJECTION = -6.0, -4.0, -7.0
RANDOMISED, EXCLUDED = 480, 95
CELLS = list(product(("Advice", "Exercise"), ("Placebo", "Tablet")))
SITES = {"North": 3, "South": 2, "East": 2, "West": 1}
# Each event's chance under placebo, and under the tablet.
EVENTS = {"Indigestion": (0.05, 0.14), "Headache": (0.08, 0.08), "Dizziness": (0.03, 0.06)}


def tables(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    blocks: dict[str, list[int]] = defaultdict(list)
    screened, events = [], []
    for number, joins in enumerate(random.permutation(RANDOMISED + EXCLUDED) < RANDOMISED, start=1):
        person: Record = {"id": f"K{number:03}", "site": pick(random, SITES)}
        screened.append(person)
        if not joins:
            person["why_excluded"] = pick(random, {"Pain too mild": 5, "Declined": 4, "Awaiting surgery": 2})
            continue
        block = blocks[person["site"]]
        block += [] if block else list(random.permutation(len(CELLS)))
        person["programme"], person["drug"] = CELLS[block.pop()]
        person |= _first_stage(random, person)
        person |= _second_stage(random, person)
        for term, chances in EVENTS.items():
            if random.random() < chances[person["drug_taken"] == "Tablet"]:
                events.append({"id": person["id"], "term": term})
    return {"subjects": pd.DataFrame(screened).convert_dtypes(), "events": pd.DataFrame(events)}


def _pain(score: float) -> int:
    return int(np.clip(round(score), 0, 100))


def _first_stage(random: np.random.Generator, person: Record) -> Record:
    baseline = _pain(random.normal(60, 12))
    effect = EXERCISE * (person["programme"] == "Exercise") + TABLET * (person["drug"] == "Tablet")
    week_12 = _pain(14 + 0.6 * baseline + effect + random.normal(0, 13))
    return {
        "age": round(random.normal(64, 9)),
        "sex": pick(random, {"Female": 3, "Male": 2}),
        "pain_0": baseline,
        "drug_taken": person["drug"] if random.random() < 0.97 else "Placebo",
        "pain_12": week_12 if random.random() < 0.94 else None,
    }


def _second_stage(random: np.random.Generator, person: Record) -> Record:
    if person["pain_12"] is None:
        return {"why_not_again": "Lost to follow-up"}
    if 10 * person["pain_12"] <= 7 * person["pain_0"]:
        return {"why_not_again": "Responded"}
    if random.random() < 0.08:
        return {"why_not_again": "Declined"}
    rescue = pick(random, {"Continue": 1, "Injection": 1})
    week_26 = _pain(15 + 0.6 * person["pain_12"] + INJECTION * (rescue == "Injection") + random.normal(0, 12))
    return {"rescue": rescue, "pain_26": week_26 if random.random() < 0.95 else None}
