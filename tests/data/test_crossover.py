"""A cross-over must not pass as parallel without a word, nor a parallel trial draw one. The data are synthetic."""

import numpy as np
import pandas as pd
import pytest

from sap_cli.commands.validate import validate

PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
arms: {variable: arm, levels: [%s], control: %s}
outcomes:
  y: {type: continuous, value: y}
primary:
  - {id: a, outcome: y, %s}
"""
LONG = """
data:
  subjects: {file: subjects.csv, id: id}
  visits: {file: visits.csv}
arms: {variable: arm, levels: [Placebo, Drug], control: Placebo}
outcomes:
  y: {type: continuous, table: visits, value: y, visit: visit}
primary:
  - {id: a, outcome: y, method: t_test, at: 2}
"""
PERSON, PERIOD = np.repeat(range(12), 2), np.tile([1, 2], 12)
CROSSED = np.where((PERSON + PERIOD) % 2, "Drug", "Placebo")
STEADY = np.where(PERSON % 2, "Drug", "Placebo")
Y = np.random.default_rng(0).normal(size=24)


def warned(path):
    validation = validate(path, "required")
    assert not validation.faults
    return " ".join(warning.cause for warning in validation.warnings if warning.code == "looks_like_crossover")


def of_subjects(folder, columns, keys="method: t_test"):
    subjects = pd.DataFrame({"id": range(24), "arm": CROSSED, "y": Y, **columns})
    return warned(folder.write(PLAN % ("Placebo, Drug", "Placebo", keys), subjects=subjects))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"patient": PERSON, "period": PERIOD}, "each value of 'patient' has a row for each 'period'"),
        ({"id": [f"{who}-{when}" for who, when in zip(PERSON, PERIOD, strict=True)], "period": PERIOD}, "end in the"),
        ({"Subject ID": PERSON}, "each value of 'Subject ID' has a row in each arm"),
        ({"sequence": PERSON % 2, "period": PERIOD}, "the arm changes with 'period'"),
    ],
)
def test_rows_that_are_periods_draw_a_warning(folder, columns, words):
    assert words in of_subjects(folder, columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"pair": PERSON, "period": PERIOD},
        {"site": np.arange(24) // 8, "patient_no": np.arange(24) % 8},
        {"seq": range(24), "phase": PERIOD},
    ],
)
def test_matched_pairs_and_numbers_within_sites_draw_none(folder, columns):
    assert not of_subjects(folder, columns)


def test_a_plan_that_models_the_person_draws_none(folder):
    assert not of_subjects(folder, {"patient": PERSON, "period": PERIOD}, "method: linear_mixed, random: [patient]")


@pytest.mark.parametrize(
    ("levels", "is_crossover"),
    [
        (["AB", "BA"], True),
        (["Drug then placebo", "Placebo then drug"], True),
        (["A-B-C", "B-C-A", "C-A-B"], True),
        (["A", "B"], False),
        (["CBT", "TAU"], False),
        (["Drug/Placebo", "Placebo/Drug", "Drug/Drug", "Placebo/Placebo"], False),
    ],
)
def test_arms_that_are_named_as_sequences(folder, levels, is_crossover):
    subjects = pd.DataFrame({"id": range(24), "arm": np.resize(levels, 24), "y": Y})
    path = folder.write(PLAN % (", ".join(levels), levels[0], "method: t_test"), subjects=subjects)
    assert bool(warned(path)) == is_crossover


@pytest.mark.parametrize(
    ("treatment", "is_crossover"),
    [(CROSSED, True), (STEADY, False), (np.where(PERIOD == 1, "Placebo", STEADY), False)],
    ids=["crossed", "steady", "placebo run-in"],
)
def test_a_treatment_that_changes_between_rows(folder, treatment, is_crossover):
    subjects = pd.DataFrame({"id": range(12), "arm": STEADY[::2]})
    visits = pd.DataFrame({"id": PERSON, "visit": PERIOD, "treatment": treatment, "y": Y})
    assert bool(warned(folder.write(LONG, subjects=subjects, visits=visits))) == is_crossover
