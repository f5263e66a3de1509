"""Expected values are R's, for Beat the Blues: table, tapply, glm, chisq.test and mantelhaen.test, both uncorrected."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support import SAMPLE_DATA, one, sap

PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
arms: {variable: treatment, levels: [TAU, BtheB], control: TAU}
outcomes:
  bdi: {type: continuous, visits: {2: bdi_2m, 8: bdi_8m}}
missingness:
  - id: lost
    outcomes: [bdi]
    variables: [bdi_3m]
    dropout: {outcome: bdi, at: 8, baseline: [bdi_pre, drug], adherence: bdi_2m < 20}
"""


@pytest.fixture
def btheb():
    return pd.read_csv(SAMPLE_DATA / "btheb" / "btheb.csv")


def test_agrees_with_r(folder, btheb):
    result = folder.run(PLAN, subjects=btheb)["lost"]
    assert one(result, "missing", arm="TAU", variable="bdi", visit="8", within="outcome").value == 23
    assert one(result, "percent", arm="Overall", variable="bdi_3m", within="column").value == 27
    assert one(result, "mean", arm="Missing", variable="bdi_pre", within="baseline").value == approx(23.66666667)
    expected = [(0.007957523985, 0.01913221055), (-0.240360497361, 0.43297919089), (0.088078646032, 0.42327100236)]
    ratios = result.select("odds_ratio")
    assert np.array([(np.log(row.value), row.se) for row in ratios]) == approx(np.array(expected))
    assert [row.versus for row in ratios] == ["", "No", "TAU"]
    counts = result.select("missing", arm="TAU", within="adherence")
    assert [(row.level, row.value) for row in counts] == [("true", 9), ("false", 11), ("unknown", 3)]
    tests = [*result.select("chi_square"), *result.select("cmh")]
    assert [row.p for row in tests] == approx([0.84113184023, 0.003350429867, 0.02962330353])


def test_what_cannot_be_estimated_is_said(folder, btheb):
    text = PLAN.replace("[bdi_pre, drug]", "[bdi_2m, bdi_5m IS NULL]").replace("bdi_2m < 20", "treatment = 'BtheB'")
    result = folder.run(text, subjects=btheb)["lost"]
    assert "leaves out 3 participants" in result.notes[0]
    assert "only events where bdi_5m IS NULL is true" in result.concerns[0].cause
    assert [(row.p, bool(row.note)) for row in result.select("chi_square")] == [(None, True)] * 2


def test_nothing_missing_is_no_failure(folder, btheb):
    result = folder.run(PLAN, subjects=btheb.fillna(1))["lost"]
    assert not result.failures and "nothing to regress" in result.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("at: 8, ", "", "`dropout` needs `at`"),
        ("at: 8", "at: 9", "Unknown visit '9'"),
        ("[bdi]", "[bdl]", "Did you mean 'bdi'"),
        ("bdi_pre, drug", "bdi_pre, drugs", "drugs"),
        ("id: lost", "id: lost\n    population: none", "Unknown population"),
    ],
)
def test_validation_refuses(folder, btheb, old, new, fault):
    assert fault in folder.faults(PLAN.replace(old, new), subjects=btheb)


@pytest.mark.parametrize("flags", [[], ["--shells"]])
def test_the_report_has_every_table(folder, btheb, flags):
    assert sap("run", folder.write(PLAN, subjects=btheb), "--out", folder.path / "out", *flags).exit_code == 0
    page = (folder.path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(title in page for title in ("values by arm", "baseline, by whether", "odds that", "adherence, and"))
    assert ("23 (47.9%)" in page) == (not flags)
