"""Any single edit to a plan that changes a number fails `verify`, and marks that entry. The data are synthetic.

The expected value is the run itself: whichever entries' numbers moved must be among those that are marked.
"""

import copy
import json
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

from sap_cli.commands.lock import lock
from sap_cli.commands.lock_status import lock_status
from sap_cli.faults import InputError
from sap_cli.plan.loading.load import load_plan
from sap_cli.planning.whole_design import run_design
from sap_cli.results import NUMBER_COLUMNS
from tests.support import compute

PLAN = YAML(typ="safe").load(Path(__file__).with_name("trial.yaml"))
EDITS_TRIED = 20
PEOPLE = 40
# Words that can stand in for each other.
ALTERNATIVES = [
    ["y", "y0", "age", "q1", "y-y0", "y - y0", "Y"],
    ["y", "gain", "change"],
    ["A", "B"],
    ["days", "weeks"],
    ["Moved away", "Ill"],
    ["early", "late"],
    ["week", "period"],
    ["t_test", "wilcoxon", "ancova"],
    ["fixed_sequence", "holm"],
    ["haybittle_peto", "pocock"],
    ["main", "gained", "changed"],
    ["boolean", "category"],
]
ADDITIONS = {
    "alpha": 0.1,
    "population": "young",
    "where": "age > 40",
    "equal_variance": True,
    "diagnostics": False,
    "missing_values": [],
    "blank": False,
    "title": "Another title",
    "age": {"type": "category"},
    "weight": {"missing_values": [70]},
}


def write_data(folder):
    chance = np.random.default_rng(1)
    ids = np.arange(1, PEOPLE + 1)

    def some_of(values, share):
        return pd.Series(values).where(chance.random(len(values)) < share)

    def days_on(low, high):
        return (pd.Timestamp("2020-01-01") + pd.to_timedelta(chance.integers(low, high, PEOPLE), "D")).astype(str)

    subjects = {
        "id": ids,
        "arm": np.resize(["A", "B"], PEOPLE),
        "age": chance.integers(25, 85, PEOPLE),
        "site": chance.choice(["north", "south"], PEOPLE),
        "smoker": some_of(chance.choice(["Y", "N"], PEOPLE), 0.8),
        "y0": chance.integers(40, 60, PEOPLE),
        "y": some_of(chance.choice([*range(45, 65), 99], PEOPLE), 0.9),
        "y-y0": chance.integers(-5, 5, PEOPLE),
        "q1": chance.integers(0, 5, PEOPLE),
        "q2": some_of(chance.integers(0, 5, PEOPLE), 0.8),
        "same": 1,
        "why": some_of(chance.choice(["moved", "ill"], PEOPLE), 0.4),
        "joined": days_on(0, 10),
        "died": some_of(days_on(20, 200), 0.5),
        "seen": days_on(200, 400),
    }
    pd.DataFrame(subjects).to_csv(folder / "subjects.csv", index=False)
    visits = pd.DataFrame({"id": ids.repeat(3), "week": np.resize([4, 8, 12], 3 * PEOPLE)})
    visits["period"] = visits["week"] // 4
    visits["v"] = some_of(chance.integers(40, 60, len(visits)), 0.85)
    visits["price"] = chance.integers(1, 9, len(visits))
    visits["weight"] = pd.Series(chance.integers(65, 75, len(visits))).where(visits["week"] == 4)
    visits.to_csv(folder / "visits.csv", index=False)
    events = {"id": chance.choice(ids, 20), "term": chance.choice(["Rash", "Fall"], 20), "grade": np.resize([1, 2], 20)}
    pd.DataFrame(events).to_csv(folder / "events.csv", index=False)


def edits(value, place=()):
    """Each place in a plan, with something else that could be written there."""
    if isinstance(value, dict):
        yield place, dict(reversed(value.items()))
        for key, item in value.items():
            yield place, {other: kept for other, kept in value.items() if other != key}
            yield from edits(item, (*place, key))
        yield from ((place, {**value, key: item}) for key, item in ADDITIONS.items() if key not in value)
    elif isinstance(value, list):
        yield place, value[::-1]
        for position, item in enumerate(value):
            yield place, value[:position] + value[position + 1 :]
            yield from edits(item, (*place, position))
    else:
        yield from ((place, other) for other in other_values(value) if other != value)


def other_values(value):
    if isinstance(value, bool):
        return [not value]
    if not isinstance(value, str):
        return [0, value * 2, value / 2]
    retyped = [value.replace(" ", ""), value.replace("-", " - "), value.swapcase(), f"{value} -- y0 = 1"]
    alternatives = [other for words in ALTERNATIVES if value in words for other in words]
    return list(dict.fromkeys([*retyped, value.replace(">", "<"), *alternatives]))


def edited(place, value):
    holder = root = {"plan": copy.deepcopy(PLAN)}
    *steps, last = ("plan", *place)
    for step in steps:
        holder = holder[step]
    holder[last] = value
    return json.dumps(root["plan"])


def numbers(path):
    """Each result's numbers by arm and visit. Other keys hold titles and expressions, which may be retyped."""
    results = run_design(load_plan(path)).results | compute(path).results
    found = {}
    for id, result in results.items():
        found[id] = Counter(
            (row.statistic, row.arm, row.visit, *(repr(getattr(row, column)) for column in NUMBER_COLUMNS))
            for row in result.rows
        )
    return found


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """The path of the plan, which has been locked; and its numbers as locked."""
    folder = tmp_path_factory.mktemp("trial")
    write_data(folder)
    (path := folder / "plan.yaml").write_text(json.dumps(PLAN))
    lock(path, "", with_data=False)
    return path, numbers(path)


def check_edits(trial, candidates, how_many):
    """Gives how many of the edited plans that still ran had other numbers."""
    (path, locked), tried, moved_any = trial, 0, 0
    for place, value in candidates:
        path.write_text(edited(place, value))
        try:
            present = numbers(path)
        except InputError:
            continue
        status = lock_status(load_plan(path))
        moved = {id for id in present if present[id] != locked.get(id)}
        assert moved <= set(status.post_hoc), (place, value)
        assert status.changes or present == locked, (place, value)
        tried, moved_any = tried + 1, moved_any + bool(moved)
        if tried == how_many:
            break
    return moved_any


def test_any_edit_that_moves_a_number_is_a_change_and_marks_it(trial):
    candidates = list(edits(PLAN))
    random.Random(1).shuffle(candidates)
    assert check_edits(trial, candidates, EDITS_TRIED) >= EDITS_TRIED / 4


@pytest.mark.parametrize(
    "edit",
    [
        (("seed",), 0),
        (("outcomes", "gain", "value"), "y - y0"),
        (("outcomes", "death", "unit"), "weeks"),
        (("outcomes", "dead", "by_time"), 0),
        (("outcomes", "death", "at_most"), 120),
        (("outcomes",), dict(reversed(PLAN["outcomes"].items()))),
        (("data", "subjects", "missing_values"), []),
        (("data", "subjects", "derive", "Change (points)"), "y0 - y"),
        (("data", "subjects", "derive", "score", "max_missing"), 0),
        (("data", "subjects", "columns", "why", "labels", "moved"), "Ill"),
        (("design", "sample_size", 0, "sd"), 5),
        (("multiplicity", 0, "members"), ["changed", "gained"]),
    ],
    ids=lambda edit: ".".join(map(str, edit[0])),
)
def test_the_edits_that_are_easiest_to_miss(trial, edit):
    assert check_edits(trial, [edit], 1) == 1
