"""`choose_covariance` on Beat the Blues."""

import pandas as pd
import pytest
from pytest import approx

from tests.support import SAMPLE_DATA, compute, one, sap

PLAN = """
outcomes:
  bdi: {type: continuous, baseline: bdi_pre, visits: {2: bdi_2m, 3: bdi_3m, 5: bdi_5m, 8: bdi_8m}}
primary:
  - {id: main, outcome: bdi, method: mmrm, estimation: ml, %s}
"""
BY_AIC = "compare_covariances: [ar1, compound_symmetry], choose_covariance: aic"


def write(folder, options, more=""):
    people = pd.read_csv(SAMPLE_DATA / "btheb" / "btheb.csv")
    people["arm"] = people["treatment"].map({"TAU": "A", "BtheB": "B"})
    return folder.write(PLAN % options + more, subjects=people)


def choice(result):
    return [row.level for row in result.select("chosen") if row.value]


@pytest.mark.parametrize(
    ("rule", "covariance", "other", "expected"),
    [
        ("aic", "unstructured", "ar1", "unstructured"),
        ("bic", "unstructured", "ar1", "ar1"),
        ("likelihood_ratio", "ar1", "unstructured", "unstructured"),
        ("likelihood_ratio", "unstructured", "compound_symmetry", "compound_symmetry"),
    ],
)
def test_each_rule_chooses_as_nlme_does(folder, rule, covariance, other, expected):
    """anova() of nlme::gls(bdi ~ bdi_pre + arm * visit, method = "ML") with corSymm and varIdent, corAR1, corCompSymm.

    AIC is 1903.5, 1907.5 and 1892.3. Unstructured has p = 0.010 against AR(1), and 0.78 against compound symmetry.
    BIC by hand: its 8 further parameters cost 8 log(97) = 36.6, and gain 20.0 on AR(1).
    """
    effects = {"unstructured": -1.0634, "ar1": -2.3996, "compound_symmetry": -0.9213}
    options = f"covariance: {covariance}, compare_covariances: [{other}], choose_covariance: {rule}"
    result = compute(write(folder, options)).results["main"]
    assert choice(result) == [expected]
    assert one(result, "mean_difference", arm="B", visit="8").value == approx(effects[expected], abs=1e-3)
    assert {row.level for row in result.select("aic")} == {covariance, other}


def test_subgroups_and_imputation_use_the_structure_chosen_from_the_observed_data(folder):
    more = "subgroup: [{id: by_drug, of: main, by: [drug]}]\n"
    more += "sensitivity: [{id: imputed, of: main, missing: {method: multiple_imputation, imputations: 3}}]"
    chosen, stated = (
        compute(write(folder, options, more)).results for options in (BY_AIC, "covariance: compound_symmetry")
    )
    for id in ("main", "by_drug", "imputed"):
        assert chosen[id].select("mean_difference") == stated[id].select("mean_difference")
        assert any("compound symmetry was chosen" in note for note in chosen[id].notes)


def test_the_report_marks_the_structure_that_was_analysed(folder):
    assert sap("run", write(folder, BY_AIC), "--out", folder.path / "out").exit_code == 0
    report = (folder.path / "out" / "report.html").read_text("utf-8")
    (analysed,) = [row for row in report.split("<tr") if ">as analysed<" in row]
    assert "Compound symmetry" in analysed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("choose_covariance: aic", "compare_covariances"),
        ("compare_covariances: [unstructured], choose_covariance: aic", "nothing to choose"),
        ("compare_covariances: [ar1, toeplitz], choose_covariance: likelihood_ratio", "two structures"),
        ("covariance: ar1, compare_covariances: [compound_symmetry], choose_covariance: likelihood_ratio", "special"),
    ],
)
def test_a_rule_that_cannot_choose_is_refused(folder, options, message):
    done = sap("validate", write(folder, options))
    assert done.exit_code == 1 and message in " ".join(done.output.split())
