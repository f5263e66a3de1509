"""Every expected value is worked by hand."""

import math

import pandas as pd
import pytest

from sap_cli.commands.validate import validate
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.locking.meaning import meaning_of
from tests.support import compute, one

NAN = math.nan
PRORATED = {"arm": "Overall", "variable": "score", "level": "prorated", "within": "subjects"}
PLAN = """
data:
  subjects:
    file: subjects.csv
    id: id
    columns: {q.1: {type: number}}
    derive:
      score: {sum: [q.1, q2, q3, q4, q5], range: [1, 5], reversed: [q2]}
      average: {mean: [q.1, q2, q3, q4, q5], range: [1, 5], max_missing: 0.4}
      start: {observed: q3, impute: 2 * q4}
      health: {total: quantity * price, table: used, where: payer = 'health', recorded: returned}
      society: {total: quantity * price, table: used, recorded: returned}
      utility: {lookup: utility, table: states, match: {state: q3 || q4}}
      qaly: {area: {12: 1, 0: 0.5, 3: utility}, per: 12}
  used:
    file: used.csv
    id: patient
    derive:
      price: {lookup: price, table: prices, match: {item: item}}
      payer: {lookup: payer, table: prices, match: {item: item}}
  prices: {file: prices.csv}
  states: {file: states.csv}
arms: {variable: arm, levels: [A, B], control: A}
outcomes: {start: {type: continuous, value: start}}
primary: [{id: a, outcome: start, method: t_test, where: NOT start_imputed}]
"""
TABLES = {
    "subjects": "id,arm,q.1,q2,q3,q4,q5,returned\n1,A,1,2,3,4,5,Y\n2,A,2,1,,3,2,Y\n3,B,5,5,,,2,Y\n4,B,1,1,1,1,1,N\n"
    "5,,1,1,1,1,1,Y\n",
    "used": "patient,item,quantity\n1,gp,2\n1,gp,1\n1,work,4\n2,gp,1\n2,work,\n5,,1\n",
    "prices": "item,price,payer\ngp,30.5,health\nwork,100,society\n",
    "states": "state,utility\n11,1\n34,-0.1\n",
}


def test_values(folder):
    validation = validate(folder.write(PLAN, **TABLES), "required")
    assert not validation.faults
    assert {warning.code for warning in validation.warnings} <= {"many_left_out"}
    expected = {
        "score": [17, 15, NAN, 9, 9],
        "average": [3, 2, 4, 1, 1],
        "start": [3, 6, NAN, 1, 1],
        "start_imputed": [0, 1, 0, 0, 0],
        "health": [91.5, 30.5, 0, NAN, NAN],
        "society": [491.5, NAN, 0, NAN, NAN],
        "utility": [-0.1, NAN, NAN, 1, 1],
        "qaly": [0.3875, NAN, NAN, 0.9375, 0.9375],
    }
    dataset = validation.dataset
    for name, values in expected.items():
        found = dataset.values("subjects", name, "number", dataset.rows("subjects").index)
        assert found.tolist() == pytest.approx(values, nan_ok=True), name


def test_counts_by_arm(folder):
    results = folder.run(PLAN, **TABLES)
    counts = results["derived_values"]
    assert [row.value for row in counts.select("n", variable="score", arm="A")] == [1, 1, 0]
    assert [row.value for row in counts.select("percent", variable="score", arm="Overall")] == [50, 25, 25]
    assert [row.value for row in counts.select("n", variable="start", level="imputed")] == [1, 0, 1]
    assert one(results["a"], "n", arm="A").value == 1


def test_exactly_the_stated_share_is_prorated(folder):
    """In floating point, 0.58 * 50 is below 29."""
    items = [f"q{number}" for number in range(50)]
    people = pd.DataFrame([[1, "A", *[None] * 29, *[1] * 21], [2, "B", *[None] * 30, *[1] * 20]])
    derive = f"{{s: {{sum: [{', '.join(items)}], range: [0, 1], max_missing: 0.58}}}}"
    plan = f"data: {{subjects: {{file: subjects.csv, id: id, derive: {derive}}}}}\n" + PLAN.splitlines()[-3]
    counts = folder.run(plan, subjects=people.set_axis(["id", "arm", *items], axis=1))["derived_values"]
    assert [row.value for row in counts.select("n", level="prorated")] == [1, 0, 1]


def test_a_long_table_is_counted_by_visit(folder):
    plan = """
    data:
      subjects: {from: visits, id: id}
      visits: {file: visits.csv, derive: {s: {mean: [a, b], range: [0, 4], max_missing: 0.5}}}
    arms: {variable: arm, levels: [A, B], control: A}
    outcomes: {s: {type: continuous, table: visits, visit: month, value: s}}
    """
    counts = folder.run(plan, visits="id,arm,month,a,b\n1,A,6,1,2\n1,A,12,,2\n2,B,6,1,3\n")["derived_values"]
    assert [(row.visit, row.value) for row in counts.select("n", arm="A", level="prorated")] == [("6", 0), ("12", 1)]


@pytest.mark.parametrize(
    ("table", "old", "new", "fault"),
    [
        (
            "subjects",
            "1,A,1,2",
            "1,A,1,9",
            "subjects.csv:2: Item 'q2' is outside its range of 1 to 5: '9' (participant 1)",
        ),
        ("prices", "work,", "job,", "used.csv:4: 'prices' has no `price` for these values of item: 'work'"),
        ("prices", "work,100", "work,", "'prices' has no `price`"),
        ("prices", "work,", "gp,1,health\nwork,", "'prices' has more than one `price`"),
        ("states", "34,", "35,", "'states' has no `utility` for these values of q3 || q4: '34' (participant 1)"),
    ],
)
def test_faults_in_the_data(folder, table, old, new, fault):
    assert fault in folder.faults(PLAN, **TABLES | {table: TABLES[table].replace(old, new)})


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("reversed: [q2]", "reversed: [q6]", "reverses 'q6'"),
        ("reversed: [q2]", "reverse: [q2]", "Did you mean 'reversed'?"),
        ("reversed: [q2]", "per: 2", "has `sum`, which takes no `per`"),
        ("range: [1, 5], r", "range: [5, 1], r", "lowest value and then the highest"),
        ("used, recorded: returned", "used", "needs `recorded`"),
        ("table: states", "table: state", "Unknown table 'state'"),
        ("table: used, r", "table: prices, r", "No column 'quantity' in table 'prices'"),
        ("{12: 1,", "{last: 1,", "two or more times"),
        ("average:", "start_imputed:", "already does"),
        ("impute: 2 * q4", "impute: arm", "Cannot derive 'start'"),
    ],
)
def test_faults_in_the_plan(folder, old, new, fault):
    assert fault in folder.faults(PLAN.replace(old, new), **TABLES)


def test_without_data_and_blind(folder):
    path = folder.write(PLAN, **TABLES)
    assert not validate(path, "none").faults
    assert one(compute(path, blind=True).results["derived_values"], "n", **PRORATED).value == 1
    described = PLAN.replace("type: number", "type: date")
    assert "`q.1` must be a number" in "".join(map(str, validate(folder.write(described), "none").faults))


def test_locks_see_through_derivations(folder):
    plan = validate(folder.write(PLAN, **TABLES), "none").plan
    assert {"q.1", "prices", "used", "item", "returned"} <= rests_on(plan, ["score", "health"])
    assert {"start", "q4"} <= rests_on(plan, ["NOT start_imputed"])
    assert meaning_of(plan)["data"]["subjects"]["derive"]["start"] == {"observed": "q3", "impute": "2 * q4"}


def test_an_imputed_category_stays_one(folder):
    plan = (
        "data: {subjects: {file: subjects.csv, columns: {a: {levels: [3, 1]}}, derive: {b: {observed: a, impute: 3}}}}"
    )
    dataset = validate(folder.write(plan, subjects="a,c\n1,0\n,0\n"), "required").dataset
    assert dataset.values("subjects", "b", "term", dataset.rows("subjects").index).cat.codes.tolist() == [1, 0]
