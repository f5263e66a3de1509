"""Inheritance never changes the question; lists of outcomes; and hints and remedies that can be followed."""

import pytest

from sap_cli.faults import Refusal, nearest
from sap_cli.plan.catalogue import METHODS
from sap_cli.plan.loading.load import load_plan, read_plan
from sap_cli.plan.locking.meaning import meaning_of
from sap_cli.plan.rules.review import apply_waivers, review
from sap_cli.plan.sections.analyses import Analysis
from tests.support import TWO_ARMS

PLAN = (
    TWO_ARMS
    + """\
outcomes:
  y: {type: continuous, value: y, title: Pain}
  z: {type: continuous, value: z}
  cured: {type: binary, value: cured}
  weekly: {type: continuous, visits: {1: w1, 2: w2}}
  death: {type: time_to_event, time: days, event: died}
"""
)
IMPUTE = "method: multiple_imputation"


def family(folder, parent, *children, rest=""):
    """`main`, and sensitivity analyses `s1`, `s2`…, each of the one before."""
    text = f"{PLAN}primary:\n  - {{id: main, {parent}}}\nsensitivity:\n"
    for position, child in enumerate(children):
        text += f"  - {{id: s{position + 1}, of: {f's{position}' if position else 'main'}, {child}}}\n"
    return folder.write(text + rest)


def warnings(path, code):
    plan = load_plan(path)
    return [concern for concern in apply_waivers(plan, review(plan))[0] if concern.code == code]


@pytest.mark.parametrize(
    ("fallback", "child"),
    [
        (f"missing: {{{IMPUTE}, by_arm: false}}", f"missing: {{{IMPUTE}, assume: jump_to_reference}}"),
        (f"missing: {{{IMPUTE}, by_arm: false}}", "missing: null"),
        ("covariates: null", "covariates: [age, sex]"),
        ("where: age < 90", "where: adherent"),
        ("method: t_test", "covariates: [sex]"),
        ("method: wilcoxon", "method: t_test"),
        ("missing: {method: assign, value: 0}", "outcome: z"),
    ],
)
def test_a_fallback_that_would_undo_the_child_is_not_inherited(folder, fallback, child):
    parent = f"outcome: y, method: ancova, covariates: [age], fallback: [{{{fallback}}}]"
    for analysis in load_plan(family(folder, parent, child, "alpha: 0.1")).sensitivity:
        assert analysis.fallback == []
        # A lock of format 1 holds it all the same.
        (released,) = analysis.fallback_as_released
        assert released.differences(analysis) and released.alpha == analysis.alpha


def test_other_fallbacks_are_inherited(folder):
    parent = "outcome: weekly, method: mmrm, fallback: [{covariates: [site]}, {covariance: ar1}]"
    (child,) = load_plan(family(folder, parent, "covariates: [age]")).sensitivity
    assert [(model.covariance, model.covariates) for model in child.fallback] == [("ar1", ["age"])]


@pytest.mark.parametrize(
    "missing", ["method: assign, value: 0", f"{IMPUTE}, delta: {{B: 2}}", f"{IMPUTE}, tipping_point: {{B: [0, 2]}}"]
)
def test_values_set_for_one_outcome_are_refused_for_another(folder, missing):
    parent = f"outcome: y, method: ancova, missing: {{{missing}}}"
    (fault,) = read_plan(family(folder, parent, "alpha: 0.1", "outcome: z")).faults
    assert isinstance(fault, Refusal) and "'s2' inherits" in fault.cause and "`missing: null`" in fault.remedy
    for remedy in ("missing: null", f"missing: {{{missing}}}"):
        assert not read_plan(family(folder, parent, f"outcome: z, {remedy}")).faults


def test_plain_imputation_serves_any_outcome(folder):
    assert not read_plan(family(folder, f"outcome: y, method: ancova, missing: {{{IMPUTE}}}", "outcome: z")).faults


@pytest.mark.parametrize(
    ("parent", "child", "remedies"),
    [
        (
            "outcome: cured, method: proportions, strata: [site]",
            "method: logistic",
            ["covariates: [site]", "strata: null"],
        ),
        ("outcome: y, method: ancova, covariates: [age]", "method: wilcoxon", ["covariates: null"]),
        ("outcome: y, method: linear_mixed, random: [site]", "method: ancova", ["covariates: [site]", "random: null"]),
        ("outcome: death, method: cox, strata: [site]", "method: rmst, horizon: 9", ["strata: null"]),
        ("outcome: cured, method: proportions, test: fisher", "strata: [site]", ["test: null"]),
    ],
)
def test_an_option_that_falls_away_is_a_warning_until_its_remedy_is_followed(folder, parent, child, remedies):
    (warning,) = warnings(family(folder, parent, child, "alpha: 0.1"), "option_fell_away")
    assert warning.about == "s1" and f"`{remedies[-1]}`" in warning.remedy
    (of_fallback,) = warnings(family(folder, f"{parent}, fallback: [{{{child}}}]"), "option_fell_away")
    assert "fallback 1" in of_fallback.cause
    for remedy in remedies:
        assert not warnings(family(folder, parent, f"{child}, {remedy}"), "option_fell_away")


def test_a_run_warns_of_what_fell_away_from_the_model_that_it_used(folder):
    text = """\
    outcomes: {cured: {type: binary, value: cured}}
    primary:
      - {id: main, outcome: cured, method: logistic, covariates: [site], fallback: [{method: proportions}]}
      - {id: crude, of: main, method: proportions}
    """
    results = folder.run(text, subjects="id,arm,site,cured\n1,A,x,1\n2,A,y,0\n3,B,x,0\n4,B,y,0\n")
    for id in ("main", "crude"):
        assert [caution.code for caution in results[id].concerns] == ["option_fell_away"]
        assert "does not allow for site" in results[id].notes[-1]


def test_subgroups_that_share_their_interaction_over_visits_are_a_warning(folder):
    parent = "outcome: weekly, method: mmrm"
    (warning,) = warnings(family(folder, parent, "by: [sex]"), "shared_interaction")
    remedy = warning.remedy.split("`")[1]
    for child in (remedy, "visit_interactions: []", "method: ancova, at: 2"):
        assert not warnings(family(folder, parent, f"by: [sex], {child}"), "shared_interaction")


LISTED = """\
primary:
  - {id: main, title: Adjusted, outcome: [y, z], method: ancova, missing: {method: assign, value: 0}}
sensitivity:
  - {id: aged, of: main, covariates: [age]}
  - {id: one, of: main_z, alpha: 0.1}
  - {id: other, of: aged, outcome: z, alpha: 0.2}
multiplicity:
  - {id: all, method: holm, members: [main, {analysis: aged, better: lower}]}
"""
WRITTEN_OUT = """\
primary:
  - {id: main_y, title: "Adjusted: Pain", outcome: y, method: ancova, missing: {method: assign, value: 0}}
  - {id: main_z, title: "Adjusted: z", outcome: z, method: ancova, missing: {method: assign, value: 0}}
sensitivity:
  - {id: aged_y, of: main_y, covariates: [age]}
  - {id: aged_z, of: main_z, covariates: [age]}
  - {id: one, of: main_z, alpha: 0.1}
  - {id: other, of: aged_z, alpha: 0.2}
multiplicity:
  - id: all
    method: holm
    members: [main_y, main_z, {analysis: aged_y, better: lower}, {analysis: aged_z, better: lower}]
"""


def test_a_list_of_outcomes_means_what_its_analyses_written_out_do(folder):
    assert meaning_of(load_plan(folder.write(PLAN + LISTED))) == meaning_of(load_plan(folder.write(PLAN + WRITTEN_OUT)))


def test_a_waiver_of_a_list_covers_each_of_its_analyses(folder):
    assert len(warnings(folder.write(PLAN + LISTED), "no_estimand")) == 2
    waiver = "waive: [{code: no_estimand, about: main, reason: Stated elsewhere.}]"
    assert not warnings(folder.write(PLAN + LISTED + waiver), "no_estimand")


@pytest.mark.parametrize(
    ("outcomes", "said"),
    [("[]", "at least one"), ("[y, y]", "none twice"), ("[y, pain]", "Unknown outcome 'pain'"), ("[y, cured]", "suit")],
)
def test_a_bad_list_of_outcomes_is_one_fault(folder, outcomes, said):
    (fault,) = read_plan(family(folder, f"outcome: {outcomes}, method: ancova")).faults
    assert said in fault.cause and fault.line


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("anova", "ancova"),
        ("log-rank", "logrank"),
        ("Poison", "poisson"),
        ("covarites", "covariates"),
        ("mrmm", "mmrm"),
    ],
)
def test_a_misspelling_gets_its_hint(word, meant):
    assert nearest(word, [*METHODS, *Analysis.model_fields]) == meant


@pytest.mark.parametrize(
    "word",
    [
        "probit_binomial",
        "beta_binomial",
        "inflated_poisson",
    ],
)
def test_another_word_gets_none(word):
    assert nearest(word, [*METHODS, *Analysis.model_fields]) is None


def test_neither_another_number_nor_another_short_word_is_a_misspelling():
    assert [nearest("week_12", ["week_2"]), nearest("female", ["male"]), nearest("F", ["M"])] == [None] * 3


@pytest.mark.parametrize(
    ("parent", "child"),
    [
        ("outcome: cured, method: proportions", "by: [{variable: age, at: [50]}]"),
        ("outcome: death, method: logrank", "by: [{variable: age, at: [50]}]"),
        ("outcome: weekly, method: ancova, at: 2", "outcome: y"),
        ("outcome: y, method: t_test", f"missing: {{{IMPUTE}}}"),
        ("outcome: y, method: ancova, diagnostics: true", f"missing: {{{IMPUTE}}}"),
        (f"outcome: y, method: ancova, missing: {{{IMPUTE}}}", "outcome: death, method: cox"),
        ("outcome: weekly, method: mmrm", "outcome: y"),
        ("outcome: weekly, method: mmrm, at: 2, visit_interactions: []", "method: linear_mixed, random: [site]"),
        ("outcome: cured, method: logistic, random: [site], quadrature: 5", "random: null"),
    ],
)
def test_the_first_remedy_printed_mends_the_plan(folder, parent, child):
    (fault,) = read_plan(family(folder, parent, child)).faults
    remedy = fault.remedy.split("`")[1]
    assert not read_plan(family(folder, parent, f"{child}, {remedy}")).faults


@pytest.mark.parametrize(
    ("keys", "warned_of"),
    [
        ("missing: {method: assign, value: a0}", ["both_b"]),
        ("missing: {method: assign, value: worst}", ["both_a", "both_b"]),
        ("missing: {method: assign, value: -1}", []),
        (f"missing: {{{IMPUTE}, delta: {{B: 2}}}}", ["both_b"]),
        (f"missing: {{{IMPUTE}, tipping_point: {{B: [1, 2]}}}}", ["both_b"]),
        (f"missing: {{{IMPUTE}}}", []),
        ("margin: {measure: mean_difference, non_inferiority: -4, better: higher}", ["both_b"]),
    ],
)
def test_a_list_of_outcomes_is_warned_of_what_may_suit_only_one(folder, keys, warned_of):
    outcomes = "  a: {type: continuous, value: a, baseline: a0}\n  b: {type: continuous, value: b, baseline: b0}\n"
    analyses = f"primary:\n  - {{id: both, outcome: [a, b], method: ancova, {keys}}}\n"
    path = folder.write(f"{PLAN}{outcomes}{analyses}sensitivity:\n  - {{id: again, of: both, covariates: [age]}}\n")
    assert [concern.about for concern in warnings(path, "easily_misread")] == warned_of


def test_a_covariate_that_may_be_a_number_is_not_sent_to_strata(folder):
    path = family(folder, "outcome: death, method: cox, covariates: [age]", "method: logrank")
    (concern,) = warnings(path, "option_fell_away")
    assert concern.remedy.startswith("To adjust for age, use a method that takes `covariates`")


@pytest.mark.parametrize(
    ("other", "missing", "is_refused", "is_warned"),
    [
        ("value: z, baseline: y0", "method: assign, value: y0", False, False),
        ("value: z, baseline: z0", "method: assign, value: y0", True, False),
        ("value: y, where: on_treatment", "method: assign, value: 0", False, True),
        ("value: y, where: on_treatment", f"{IMPUTE}, delta: {{B: 2}}", False, True),
    ],
)
def test_a_value_passes_to_an_outcome_that_it_may_suit(folder, other, missing, is_refused, is_warned):
    outcome = f"  other: {{type: continuous, {other}}}\n"
    main = f"primary:\n  - {{id: main, outcome: y, method: ancova, missing: {{{missing}}}}}\n"
    reading = read_plan(folder.write(f"{PLAN}{outcome}{main}  - {{id: child, of: main, outcome: other}}\n"))
    assert [type(fault) for fault in reading.faults] == ([Refusal] if is_refused else [])
    assert any(concern.code == "easily_misread" for concern in review(reading.plan)) == is_warned
