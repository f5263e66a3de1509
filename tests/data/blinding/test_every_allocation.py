"""A blind command hides every allocation. The data are synthetic."""

import numpy as np
import pandas as pd
import pytest

from sap_cli.data.blinding import blind, read_before_unblinding
from sap_cli.plan.loading.load import load_plan
from tests.support import sap

PLAN = """
    data:
      subjects: {file: subjects.csv, id: id, derive: {second: "CASE kit WHEN 1 THEN 'Low' WHEN 2 THEN 'High' END"}}
    arms: {variable: first, levels: [Usual, New], control: Usual}
    randomisations: {second: {variable: second, levels: [Low, High], control: Low}}
    populations: {treated: {arm: took}}
    outcomes: {y: {type: continuous, value: y}}
    descriptive: [{id: pack, randomisation: [arms, second], variables: [pack]}]
    primary: [{id: main, randomisation: second, population: treated, outcome: y, method: ancova}]
    checks: [{id: high, fails_when: second = 'High' AND y > 1, severity: warning}]
"""


def people(seed, takes_part=lambda table: table["id"] < 60):
    """Another seed gives the same people other arms."""
    random = np.random.default_rng(seed)
    table = pd.DataFrame({"id": range(100), "y": np.random.default_rng(0).normal(size=100).round(2)})
    table["first"] = random.permutation(["Usual", "New"] * 50)
    is_in = takes_part(table)
    table["kit"] = pd.Series(random.permutation([1, 2] * 50), dtype="Int64").where(is_in)
    if is_in.sum() == 60:
        table.loc[is_in, "kit"] = random.permutation([1, 2] * 30)
    table["took"] = table["kit"].map({1: "Low", 2: "High"})
    table["pack"] = (table["first"] + table["took"]).map(
        {"UsualLow": "w", "UsualHigh": "x", "NewLow": "x", "NewHigh": "z"}
    )
    table["seen_again"] = table["y"].where(is_in & (table["id"] % 7 > 0))
    return table


def blinded_people(folder, table, plan=PLAN):
    blinded = blind(*read_before_unblinding(load_plan(folder.write(plan, subjects=table))))
    return blinded, blinded.tables["subjects"].values.reset_index(drop=True)


def test_nothing_in_the_blinded_tables_depends_on_who_got_what(folder):
    (blinded, first), (_, second) = (blinded_people(folder, people(seed)) for seed in (1, 2))
    pd.testing.assert_frame_equal(first, second)
    assert {"first", "second", "took", "kit", "pack"} <= blinded.replaced
    assert first["second"].notna().equals(people(1)["kit"].notna())
    assert first["took"].equals(first["second"])
    assert [check.id for check in blinded.skipped] == ["high"]


def test_who_took_part_is_hidden_where_only_one_arm_did(folder):
    true = people(1, takes_part=lambda table: (table["first"] == "New") & (table["id"] < 70))
    blinded, shown = blinded_people(folder, true)
    assert shown["second"].notna().equals(shown["first"] == "New")
    assert "seen_again" in blinded.masked


def test_with_too_few_to_judge_everyone_takes_part(folder):
    _, shown = blinded_people(folder, people(1, takes_part=lambda table: table["id"] < 6))
    assert shown["second"].notna().all()


def test_a_further_factor_is_dealt_by_its_own_clusters(folder):
    table = people(1, takes_part=lambda table: table["id"] >= 0).assign(ward=lambda table: table["id"] % 10)
    table["kit"] = table["ward"] % 2 + 1
    _, shown = blinded_people(folder, table, PLAN.replace("control: Low}", "control: Low, cluster: ward}"))
    assert shown.groupby("ward")[["first", "second"]].nunique().max().tolist() == [2, 1]


@pytest.mark.parametrize("absent", [[], ["kit", "took"]])
def test_a_blinded_copy_runs_with_or_without_the_further_allocation(folder, absent):
    plan, copy = folder.write(PLAN, subjects=people(1).drop(columns=absent)), folder.path / "copy"
    made = sap("blind", plan, "--out", copy)
    assert made.exit_code == 0, made.output
    assert sap("run", copy / "plan.yaml", "--format", "csv", "--out", folder.path / "out").exit_code == 0
    assert sap("check", plan, "--out", folder.path / "queries").exit_code == 0


def test_a_check_finds_a_stray_arm_without_saying_whose(folder):
    table = people(1).assign(second=lambda table: table["took"].mask(table["id"] == 37, "Hihg"))
    plan = folder.write(PLAN.replace("derive: {second:", "derive: {other:"), subjects=table)
    done = sap("check", plan, "--out", folder.path / "queries")
    assert (done.exit_code, "outside the plan's arms" in done.output) == (1, True)
    assert "Hihg" not in done.output and "participant 37" not in done.output
