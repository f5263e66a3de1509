"""Arithmetic as on paper. Expected values are worked by hand, or in Python's exact fractions. Data are synthetic."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from sap_cli.commands.validate import validate
from sap_cli.stats.basic.two_samples import rank_sum_test
from tests.support import one

SUBJECTS = "id,arm,before,after,alt,uln,chg,n,seen\n1,A,8.2,7.7,3.6,1.2,0.4999999999999991,3,2024-01-01\n"
DOSES = "id,mg\n1,0.1\n1,0.2\n1,1000.3\n1,-1000.1\n"
PLAN = """
data:
  subjects:
    file: subjects.csv
    id: id
    derive:
%s
  doses: {file: doses.csv}
arms: {variable: arm, levels: [A, B], control: A}
"""


def worked_out(folder, expressions, subjects=SUBJECTS):
    """Each expression's values, in the order given."""
    lines = [
        f"      x{at}: {text if text[0] == '{' else '|-' + chr(10) + ' ' * 8 + text}"
        for at, text in enumerate(expressions)
    ]
    validation = validate(folder.write(PLAN % "\n".join(lines), subjects=subjects, doses=DOSES), "required")
    assert not validation.faults
    dataset = validation.dataset
    rows = dataset.rows("subjects").index
    return [list(dataset.values("subjects", f"x{at}", "number", rows)) for at in range(len(expressions))]


BY_HAND = {
    "before - after": 0.5,
    "x0 >= 0.5": 1,
    "alt > 3 * uln": 0,
    "3 * uln": 3.6,
    "alt / uln": 3,
    "before - after BETWEEN 0.5 AND 1": 1,
    "before - after IN (0.5, 2)": 1,
    "CASE before - after WHEN 0.5 THEN 1 WHEN 0 THEN 0 END": 1,
    "chg >= 0.5": 1,
    "chg - 1e-9 >= 0.5": 0,
    "floor(10 * (before - after))": 5,
    "ceil(alt / uln)": 3,
    "(before - after)::INTEGER": 1,
    "(uln - 0.195)::DECIMAL(5, 2)": 1.01,
    "round(uln + 0.0345, 3)": 1.235,
    "round(-uln - 0.0345, 3)": -1.235,
    "round(1.2345, 3)": 1.235,
    "round(before * 125, -1)": 1030,
    "round_even(uln + 1.475, 2)": 2.68,
    "trunc(uln - 0.05, 2)": 1.15,
    "alt % uln": 0,
    "uln / alt = 1 / 3": 1,
    "100 * uln / alt >= 1 / 3 * 100": 1,
    "(before - after)::VARCHAR = '0.5'": 1,
    "uln ^ 2": 1.44,
    "(SELECT sum(mg) FROM doses WHERE doses.id = subjects.id)": 0.5,
    "(SELECT avg(mg) FROM doses WHERE doses.id = subjects.id)": 0.125,
    "(SELECT count(*) FROM doses d WHERE d.id = subjects.id AND d.mg - uln = 999.1)": 1,
    "(SELECT hi + lo FROM (SELECT max(mg) AS hi, min(mg) AS lo FROM doses))": 0.2,
    "sum(before) OVER () - lag(after, 0) OVER (ORDER BY id)": 0.5,
    "quantile_cont(before, 0.1 / 0.2) OVER ()": 8.2,
    "day(seen + (n - 1)::INTEGER)": 3,
    "epoch(INTERVAL 10 SECOND * uln)": 12,
    " + ".join(["uln"] * 60): 72,
    "{sum: [before, after, uln], range: [0, 10]}": 17.1,
    "{mean: [before, after, uln], range: [0, 10], reversed: [before]}": 107 / 30,
    "{total: mg, table: doses, recorded: n > 0}": 0.5,
    "{area: {0.1: before, 0.3: after, 0.6: uln}}": 2.925,
}


def test_decimals_come_out_as_on_paper(folder):
    found = [values[0] for values in worked_out(folder, list(BY_HAND))]
    assert dict(zip(BY_HAND, found, strict=True)) == BY_HAND


def test_typed_decimals_agree_with_exact_fractions(folder):
    draw = random.Random(1)
    pairs = []
    for _ in range(400):
        scale, first = 10 ** draw.randint(0, 4), draw.randint(20, 10 ** draw.randint(2, 6))
        pairs.append((Fraction(first, scale), Fraction(first + draw.randint(-9, 9), scale)))
    exact = {
        "a - b": lambda a, b: a - b,
        "a + b": lambda a, b: a + b,
        "a * b": lambda a, b: a * b,
        "100 * (b - a) / a": lambda a, b: 100 * (b - a) / a,
        "floor((a - b) * 100)": lambda a, b: math.floor((a - b) * 100),
        "round(a, 2)": lambda a, _: Fraction(math.floor(a * 100 + Fraction(1, 2)), 100),
    }
    subjects = "id,arm,a,b\n" + "".join(f"{at},A,{float(a)},{float(b)}\n" for at, (a, b) in enumerate(pairs))
    for (text, rule), found in zip(exact.items(), worked_out(folder, list(exact), subjects), strict=True):
        assert found == [float(rule(a, b)) for a, b in pairs], text


def test_other_values_keep_their_digits(folder):
    a, b = np.random.default_rng(2).lognormal(0, 12, (2, 300))
    subjects = "id,arm,a,b\n" + "".join(f"{at},A,{x},{y}\n" for at, (x, y) in enumerate(zip(a, b, strict=True)))
    found = worked_out(folder, ["a + b", "a * b", "a / b", "a < b"], subjects)
    np.testing.assert_allclose(found, [a + b, a * b, a / b, a < b], rtol=1.5e-15)


def test_equal_changes_share_a_rank(folder):
    before = [8.2, 7.6, 9.1, 1000.3, 8.7, 8.2, 8.3, 9.0]
    after = [7.7, 7.1, 8.6, 1000.1, 8.2, 8.0, 8.1, 8.9]
    subjects = "id,arm,before,after\n" + "".join(f"{at},{'AB'[at // 4]},{before[at]},{after[at]}\n" for at in range(8))
    plan = (
        "outcomes: {y: {type: continuous, value: after - before}}\nprimary: [{id: main, outcome: y, method: wilcoxon}]"
    )
    test = one(folder.run(plan, subjects=subjects)["main"], "wilcoxon", arm="B")
    # B has ranks 2.5, 6, 6 and 8, so U is 12.5; ties of 4 and 3 leave a variance of 16 / 12 * (9 - 84 / 56) = 10.
    p = math.erfc((12.5 - 8 - 0.5) / math.sqrt(10) / math.sqrt(2))
    assert (test.value, test.p) == (12.5, pytest.approx(p))
    from_a_file = np.array(after) - np.array(before)
    assert rank_sum_test(from_a_file[4:], from_a_file[:4]).p == pytest.approx(p)
