"""`blind.only_in`, on seeded synthetic data in which only one arm has course groups and only the other interviews."""

import numpy as np
import pandas as pd
import pytest

from sap_cli.commands.validate import validate
from sap_cli.data.blinding import blind, read_before_unblinding
from sap_cli.faults import InputError
from sap_cli.plan.loading.load import load_plan
from tests.support import compute, one

PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
  talks: {file: talks.csv}
arms: {variable: arm, levels: [Usual, Course], control: Usual}
blind: {only_in: {Course: [class, sessions], Usual: [talks]}}
outcomes: {y: {type: continuous, value: y}}
descriptive: [{id: talks, table: talks, variables: [theme]}]
primary: [{id: main, outcome: y, method: linear_mixed, random: [{group: class, arm: Course}]}]
secondary: [{id: compliers, outcome: y, method: cace, received: sessions >= 2}]
checks: [{id: themed, table: talks, fails_when: theme IS NULL}]
"""


def trial(seed):
    """The same people, courses and talks, under the allocation that this seed gives. The last four were screened."""
    arm = np.random.default_rng(seed).permutation(["Usual", "Course"] * 20)
    subjects = pd.DataFrame({"id": range(40), "y": np.random.default_rng(0).normal(size=40), "arm": arm, "sessions": 0})
    subjects.loc[arm == "Course", "class"] = np.repeat(list("abcd"), 5)
    subjects.loc[arm == "Course", "sessions"] = np.repeat([0, 2, 3, 4], 5)
    talks = pd.DataFrame({"id": np.repeat(subjects["id"][arm == "Usual"][:3], [1, 2, 3]), "theme": list("pqqrrr")})
    return {"subjects": pd.concat([subjects, pd.DataFrame({"id": range(40, 44)})]), "talks": talks}


def blinded(folder, tables, plan=PLAN):
    found = blind(*read_before_unblinding(load_plan(folder.write(plan, **tables))))
    return found, found.tables["subjects"].values.set_index("id"), found.tables["talks"].values


def test_each_persons_values_go_together_to_the_dummy_arm(folder):
    _, people, _ = blinded(folder, trial(1))
    held = people.fillna({"class": "none"}).groupby(["arm", "class", "sessions"]).size().to_dict()
    courses = {("Course", name, sessions): 5 for name, sessions in zip("abcd", [0, 2, 3, 4], strict=True)}
    assert held == courses | {("Usual", "none", 0): 20}


def test_a_tables_rows_pass_to_other_people_and_its_checks_are_skipped(folder):
    tables = trial(1)
    found, people, talks = blinded(folder, tables)
    assert set(people["arm"][talks["id"]]) == {"Usual"}
    assert sorted(talks.groupby("id")["theme"].sum()) == ["p", "qq", "rrr"]
    assert set(talks["id"]) != set(tables["talks"]["id"])
    assert found.plan.checks == [] and "shuffling: class, sessions, talks" in " ".join(found.notices)


def test_clusters_and_compliers_are_rehearsed_whoever_got_which_arm(folder):
    def run(tables):
        return compute(folder.write(PLAN, **tables), blind=True)

    first = run(trial(1))
    assert not first.failed
    assert one(first.results["main"], "n", arm="Course").value == 20
    assert one(first.results["compliers"], "compliers", arm="Course").value == pytest.approx(15 / 20)
    assert [each.rows for each in run(trial(2)).results.values()] == [each.rows for each in first.results.values()]


def test_the_order_of_rows_changes_nobodys_share(folder):
    _, people, talks = blinded(folder, trial(1))
    _, others, other_talks = blinded(folder, {name: table[::-1] for name, table in trial(1).items()})
    pd.testing.assert_frame_equal(people, others[::-1])
    assert talks["id"].tolist() == other_talks["id"].tolist()[::-1]


@pytest.mark.parametrize(
    ("new", "message"), [("[clas]", "Cannot mask 'clas'"), ("[subjects]", "Cannot mask"), ("[said]", "varies within")]
)
def test_what_cannot_be_dealt_is_refused(folder, new, message):
    tables = trial(1)
    tables["talks"]["said"] = range(6)
    with pytest.raises(InputError) as raised:
        blinded(folder, tables, PLAN.replace("[talks]", new))
    assert message in str(raised.value.faults[0])


def test_the_arm_must_exist_and_a_name_comes_once(folder):
    assert "'Corse'" in folder.faults(PLAN.replace("{Course: [", "{Corse: ["), **trial(1))
    assert "sessions" in folder.faults(PLAN.replace("{only_in", "{mask: [sessions], only_in"), **trial(1))


@pytest.mark.parametrize(("covariate", "is_late"), [("ln(y_0)", False), ("y_6", True)])
def test_a_baseline_from_a_long_table_is_not_taken_for_an_outcome(folder, covariate, is_late):
    plan = f"""
        data:
          subjects:
            file: subjects.csv
            id: id
            derive:
              y_0: (SELECT y FROM visits WHERE visits.id = subjects.id AND month = 0)
              y_6: (SELECT y FROM visits WHERE visits.id = subjects.id AND month = 6)
          visits: {{file: visits.csv}}
        arms: {{variable: arm, levels: [A, B], control: A}}
        outcomes: {{y: {{type: continuous, table: visits, where: month = 12, value: y, baseline: y_0}}}}
        secondary: [{{id: main, outcome: y, method: ancova, covariates: [{covariate}]}}]
    """
    found = validate(folder.write(plan), "none", with_review=True)
    assert [warning.code for warning in found.warnings] == ["post_randomisation_covariate"] * is_late
