"""Data that hold nothing to analyse, on the synthetic trial of 24 people."""

import warnings

import pytest

from tests.small_trial import trial

PLAN = """
outcomes:
  y: {type: continuous, value: y}
  cost: {type: continuous, value: c}
  end: {type: time_to_event, time: y, event: "true", competing: "false"}
primary:
  - {id: value, outcome: y, method: cost_effectiveness, cost: cost, replicates: 20}
  - {id: hazard, outcome: end, method: fine_gray}
"""


@pytest.mark.parametrize(
    ("subjects", "said"),
    [
        (trial()[:0], "Nobody is randomised"),
        (trial().assign(arm=None), "use --blind"),
        (trial().drop(columns="arm"), "use --blind"),
        (trial().assign(arm=[0, 1] * 8), "outside the plan's arms"),
        (trial().assign(c=8.99e307), "too large to analyse"),
    ],
)
def test_it_is_one_fault_and_no_library_warns(folder, subjects, said):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        (fault,) = folder.faults(PLAN, subjects=subjects).splitlines()
    assert said in fault


def test_a_constant_outcome_gives_no_interval_of_zero_width(folder):
    results = folder.run(PLAN, subjects=trial().assign(y=1))
    assert results["value"].failures and results["hazard"].failures
