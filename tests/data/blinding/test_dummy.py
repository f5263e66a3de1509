"""On seeded synthetic data, with the allocation copied into other columns and tables."""

import numpy as np
import pandas as pd
import pytest

from tests.support import compute, sap

PLAN = """
data:
  subjects:
    file: subjects.csv
    id: id
    columns: {arm: {levels: [Placebo, Drug]}}
    derive:
      gain: y + (arm = 'Drug')::INT
      received: CASE WHEN switched THEN 'Both' ELSE arm END
  ae: {file: ae.csv}
arms: {variable: arm, levels: [Placebo, Drug], control: Placebo}
populations: {treated: {arm: received}}
blind: {mask: [dose]}
outcomes: {gain: {type: continuous, value: gain}}
descriptive: [{id: baseline, variables: [dose, code]}]
primary: [{id: main, outcome: gain, method: ancova}]
safety: [{id: ae, table: ae, population: treated, terms: [on_drug]}]
checks: [{id: dosed, fails_when: arm = 'Placebo' AND dose > 0}]
"""


def trial(seed, present=True):
    """The same people and events, under the allocation that this seed gives."""
    arm = np.random.default_rng(seed).permutation(["Placebo", "Drug"] * 20)
    subjects = pd.DataFrame(
        {"id": range(40), "y": np.random.default_rng(0).normal(size=40), "switched": [0, 0, 0, 1] * 10}
    )
    subjects["dose"] = 0.0
    subjects.loc[arm == "Drug", "dose"] = np.arange(1, 21)
    ae = pd.DataFrame({"id": [*range(0, 40, 3)] * 2})
    if not present:
        return {"subjects": subjects.assign(code=1), "ae": ae.assign(on_drug="x")}
    return {
        "subjects": subjects.assign(arm=arm, code=np.where(arm == "Drug", 7, 3)),
        "ae": ae.assign(on_drug=arm[ae["id"]]),
    }


def rows(folder, tables, blind=True, plan=PLAN):
    return {id: result.rows for id, result in compute(folder.write(plan, **tables), blind).results.items()}


def test_who_got_which_arm_changes_no_number(folder):
    assert rows(folder, trial(1)) == rows(folder, trial(2))
    assert rows(folder, trial(1), blind=False)["main"] != rows(folder, trial(2), blind=False)["main"]


def test_a_gap_does_not_hide_a_copy_of_the_arm(folder):
    gappy = trial(1)
    gappy["subjects"].loc[4, "code"] = np.nan
    assert rows(folder, gappy) == rows(folder, trial(2))


def test_it_works_without_the_allocation_and_gives_the_same_dummy(folder):
    assert rows(folder, trial(1, present=False))["main"] == rows(folder, trial(1))["main"]


def test_the_seed_draws_the_dummy_and_row_order_does_not(folder):
    shuffled = {name: table.sample(frac=1, random_state=0) for name, table in trial(1).items()}
    assert rows(folder, shuffled) == rows(folder, trial(1))
    assert rows(folder, trial(1), plan=PLAN + "seed: 2")["main"] != rows(folder, trial(1))["main"]


def test_the_run_says_what_it_replaced_masked_and_skipped(folder):
    notices = " ".join(compute(folder.write(PLAN, **trial(1)), blind=True).notices)
    for said in ("replaced arm, code, on_drug, received", "shuffling: dose", "were not run: 'dosed'"):
        assert said in notices


def test_an_allocation_file_may_be_absent(folder):
    plan = """
        data:
          subjects:
            file: subjects.csv
            id: id
            derive:
              arm: (SELECT arm FROM allocation WHERE allocation.id = subjects.id)
          allocation: {file: allocation.csv}
        arms: {variable: arm, levels: [0, 1], control: 0}
        blind: {randomised: NOT switched}
    """
    flow = compute(folder.write(plan, **trial(1, present=False)), blind=True).results["consort"]
    assert [row.value for row in flow.select("n", variable="randomised")] == [15, 15, 30]


@pytest.mark.parametrize("flag", ["--blind", "--shells"])
def test_every_page_and_figure_says_what_kind_of_run_it_is(folder, flag):
    out = folder.path / "out"
    assert sap("run", folder.write(PLAN, **trial(1)), flag, "--out", out).exit_code == 0
    pages = [out / "report.html", *out.glob("figures/*.svg")]
    assert len(pages) > 1
    assert all({"--blind": "dummy", "--shells": "Shells"}[flag] in page.read_text() for page in pages)
