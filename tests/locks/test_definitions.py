"""A definition is wording: it needs an amendment, but changes no number and marks nothing. The data are synthetic."""

import pytest

from sap_cli.commands.lock import lock
from sap_cli.commands.lock_status import lock_status
from sap_cli.plan.loading.load import load_plan
from tests.support import compute

SUBJECTS = "id,arm,age,y\n" + "".join(f"{n},{'AB'[n % 2]},{50 + 3 * n},{n * n % 7}\n" for n in range(1, 13))
PLAN = """\
sap: 1
trial: {id: t}
data:
  subjects:
    file: subjects.csv
    id: id
    derive: {old: age > 60}
    columns: {}
arms: {variable: arm, levels: [A, B], control: A}
populations:
  older: {where: old}
outcomes:
  y: {type: continuous, value: y}
primary: [{id: main, outcome: y, method: t_test, population: older}]
secondary: [{id: everyone, outcome: y, method: ancova, covariates: [old]}]
"""
EDITS = {
    "outcome": ("value: y}", "value: y, definition: Pain at rest.}"),
    "population": ("where: old}", "where: old, definition: Those over sixty.}"),
    "itt": ("populations:\n", "populations:\n  itt: {definition: All who were randomised.}\n"),
    "column": ("columns: {}", "columns: {old: {definition: Over sixty at entry.}}"),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_a_definition_needs_an_amendment_but_moves_and_marks_nothing(folder, edit):
    path = folder.write(PLAN, subjects=SUBJECTS)
    lock(path, "", with_data=False)
    before = compute(path).results
    path.write_text(PLAN.replace(*edit))

    status = lock_status(load_plan(path))
    assert len(status.changes) == 1
    assert not status.post_hoc
    for id, result in compute(path).results.items():
        assert repr(result.rows) == repr(before[id].rows)


def test_rewrapping_a_definition_is_no_change(folder):
    path = folder.write(PLAN.replace(*EDITS["outcome"]), subjects=SUBJECTS)
    lock(path, "", with_data=False)
    path.write_text(path.read_text().replace("Pain at rest.", '"Pain\\n  at rest."'))
    assert not lock_status(load_plan(path)).changes


def test_everyone_randomised_keeps_its_name_when_it_is_defined(folder):
    plan = load_plan(folder.write(PLAN.replace(*EDITS["itt"]), subjects=SUBJECTS))
    assert plan.population("itt").title == "Intention to treat"
    assert plan.population("itt").definition == "All who were randomised."
