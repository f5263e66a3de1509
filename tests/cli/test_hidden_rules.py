"""A failing error rule must not slip past `check` or `lock --data`, nor give away an arm. The data are synthetic."""

import numpy as np
import pandas as pd
import pytest

from sap_cli.plan.locking.sql_text import alternatives
from tests.support import sap

PEOPLE = 60
PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
  visits: {file: visits.csv}
  sae: {file: sae.csv}
  kits: {file: kits.csv}
arms: {variable: arm, levels: [Placebo, Active], control: Placebo}
blind: {mask: [dose, tablets, mg]}
"""
NOT_RUN = None
LOUD_WARNING = "warning: The data may still fail an error rule"


def trial(seed):
    """One person on placebo took the drug. Person 1 is 17, and 2 and 3 died."""
    place = np.random.default_rng(seed).permutation(PEOPLE)
    active, ids = place % 2 == 1, np.arange(1, PEOPLE + 1)
    subjects = pd.DataFrame({"id": ids, "arm": np.where(active, "Active", "Placebo"), "age": 16 + ids})
    subjects = subjects.assign(dose=active * place, took=active | (place == 0), died=np.isin(ids, [2, 3]))
    subjects["took_twice"] = active & (place > 1)
    return {
        "subjects": subjects,
        "visits": pd.DataFrame({"id": ids, "tablets": np.where(place == 0, 3, active * place)}),
        "sae": pd.DataFrame({"id": [2], "term": ["Fall"]}),
        "kits": pd.DataFrame({"kit": [1, 2], "mg": [0, -5]}),
    }


@pytest.mark.parametrize(
    ("table", "rule", "fails"),
    [
        ("visits", "arm = 'Placebo' AND tablets > 0", True),
        ("visits", "tablets < 0", False),
        ("kits", "mg < 0", True),
        ("subjects", "age < 18 OR dose < 0", True),
        ("subjects", "age < 10 OR dose < 0", False),
        ("subjects", "age < 18 OR (arm = 'Placebo' AND died)", True),
        ("subjects", "arm = 'Placebo' AND took", True),
        ("subjects", "arm = 'Placebo' AND took_twice", False),
        ("subjects", "age < 10 OR (arm = 'Placebo' AND died)", NOT_RUN),
        ("subjects", "arm = 'Placebo' AND died", NOT_RUN),
        ("subjects", "arm = 'Placebo' AND dose = 0 AND age > 20", NOT_RUN),
        ("subjects", "EXISTS (SELECT 1 FROM subjects AS t(a, b) WHERE a = subjects.id AND b = 'Active')", NOT_RUN),
        ("sae", "arm = 'Placebo'", NOT_RUN),
    ],
)
def test_a_rule_gets_its_verdict_or_a_loud_warning_whoever_got_what(folder, table, rule, fails):
    plan = PLAN + f'checks: [{{id: rule, table: {table}, fails_when: "{rule}"}}]'
    shown = set()
    for seed in (1, 2):
        path = folder.write(plan, **trial(seed))
        done = sap("check", path, "--out", folder.path / "out")
        queries = (folder.path / "out" / "queries.csv").read_text()
        shown.add((done.exit_code, done.output, queries))
    assert len(shown) == 1
    assert done.exit_code == int(bool(fails))
    assert ("NOT CHECKED" in queries) == (fails is NOT_RUN)
    assert (LOUD_WARNING in done.output) == (fails is NOT_RUN)


@pytest.mark.parametrize(("column", "code"), [("took", 1), ("died", 0)])
def test_database_lock_refuses_a_failing_rule_or_warns_that_it_was_not_run(folder, column, code):
    path = folder.write(PLAN + f"checks: [{{id: rule, fails_when: arm = 'Placebo' AND {column}}}]", **trial(1))
    done = sap("lock", path, "--data")
    assert (done.exit_code, LOUD_WARNING in done.output) == (code, not code)


def test_database_lock_warns_of_a_fault_in_a_masked_column(folder):
    plan = PLAN + "outcomes: {y: {type: count, value: age, exposure: dose}}\n"
    path = folder.write(plan + "primary: [{id: main, outcome: y, method: poisson}]", **trial(1))
    for _ in range(2):
        done = sap("lock", path, "--data")
        (warning,) = [line for line in done.output.splitlines() if "Exposure 'dose' must be above zero" in line]
        assert warning.startswith("warning") and "participant" not in warning


@pytest.mark.parametrize(
    ("condition", "sides"),
    [
        ("a or b AND c", ["a", "b AND c"]),
        ("NOT (a OR b) OR c = 'x or y'", ["NOT (a OR b)", "c = 'x or y'"]),
        ("CASE WHEN a OR b THEN c END", ["CASE WHEN a OR b THEN c END"]),
        ('"this or that" -- or not', ['"this or that" -- or not']),
    ],
)
def test_only_the_outermost_ors_split_a_rule(condition, sides):
    assert alternatives(condition) == sides
