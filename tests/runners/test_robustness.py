"""`least_overlap`. Adding to the outcome in one arm moves the interval by as much, so overlaps are known by hand."""

import pytest
from scipy import stats

from tests.support import read_rows, sap

SUBJECTS = "id,arm,y\n1,A,1\n2,A,2\n3,A,3\n4,B,11\n5,B,12\n6,B,13\n"
PLAN = """
outcomes:
  y: {type: continuous, value: y, unit: mm}
  near: {type: continuous, value: y + (arm = 'B')::INT, unit: mm}
  far: {type: continuous, value: y + 3 * (arm = 'B')::INT, unit: mm}
  inches: {type: continuous, value: y / 25.4, unit: inches}
primary: [{id: main, outcome: y, method: ancova, least_overlap: 0.5}]
sensitivity:
  - {id: near, of: main, outcome: near}
"""
WIDTH = 2 * stats.t.ppf(0.975, 4) * (2 / 3) ** 0.5


def run(folder, other, *flags):
    plan = folder.write(PLAN + f"  - {{id: other, of: main, outcome: {other}}}\n", subjects=SUBJECTS)
    done = sap("run", plan, "--out", folder.path / "out", *flags)
    assert done.exit_code == 0, done.output
    rows = read_rows(folder.path / "out" / "results.csv").values()
    values = {(row["analysis"], row["statistic"]): row["value"] for row in rows}
    return values, (folder.path / "out" / "report.html").read_text("utf-8")


def test_one_analysis_that_overlaps_too_little_decides_the_verdict(folder):
    values, report = run(folder, "far")
    shares = [float(values[id, "share_overlapping"]) for id in ("near", "other")]
    assert shares == pytest.approx([1 - 1 / WIDTH, 1 - 3 / WIDTH])
    assert [values[id, "robust"] for id in ("near", "other")] == ["1", "0"]
    assert "not robust" in report


@pytest.mark.parametrize(
    ("other", "flags", "verdict"),
    [
        ("y", [], "robust in all 2 sensitivity analyses. The least overlap is 78%."),
        ("inches", [], "no verdict, as the rule cannot be applied"),
        ("y", ["--only", "main", "--only", "near"], "no verdict, as this run leaves out 1"),
    ],
)
def test_robust_is_said_only_when_every_analysis_was_judged(folder, other, flags, verdict):
    assert verdict in run(folder, other, *flags)[1]


def test_a_rule_with_nothing_to_judge_is_refused(folder):
    for plan in (PLAN[: PLAN.index("sensitivity")], PLAN.replace("method: ancova", "method: wilcoxon, by: [id]")):
        done = sap("validate", "--no-data", folder.write(plan, subjects=SUBJECTS))
        assert done.exit_code == 1 and "least_overlap" in done.output
