"""`proportions`, `t_test` and `wilcoxon`. The data are made up, or from the paper that a test names.

expected.R prints the values from R whose call a test does not give.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sap_cli.stats.basic.two_samples import hodges_lehmann
from tests.support import one

ACTIVE = [1.83, 0.5, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.3, 1.62]
CONTROL = [0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.3]
TWO_STRATA = [(16, 27, 5, 25), (12, 28, 7, 26)]


def run(folder, people, outcome, options):
    plan = f"outcomes:\n  y: {{value: y, {outcome}}}\nprimary:\n  - {{id: a, outcome: y, {options}}}\n"
    return folder.run(plan, subjects=people.assign(id=range(len(people))))["a"]


def proportions(folder, strata, options=""):
    """Each stratum is the active arm's events and size, then the control's."""
    rows = [
        (site, arm, int(person < events))
        for site, table in enumerate(strata)
        for arm, events, size in (("B", *table[:2]), ("A", *table[2:]))
        for person in range(size)
    ]
    return run(
        folder, pd.DataFrame(rows, columns=["site", "arm", "y"]), "type: binary", f"method: proportions, {options}"
    )


def numbers(folder, active, control, options, outcome="type: continuous"):
    people = pd.DataFrame({"arm": ["B"] * len(active) + ["A"] * len(control), "y": [*active, *control]})
    return run(folder, people, outcome, options)


def limits(result, statistic):
    row = one(result, statistic, arm="B")
    return row.lower, row.upper


@pytest.mark.parametrize(
    ("table", "interval", "expected"),
    [
        ((56, 70, 48, 80), "wald", (0.0575, 0.3425)),
        ((56, 70, 48, 80), "newcombe", (0.0524, 0.3339)),
        ((56, 70, 48, 80), "miettinen_nurminen", (0.0528, 0.3382)),
        ((5, 56, 0, 29), "newcombe", (-0.0381, 0.1926)),
        ((5, 56, 0, 29), "miettinen_nurminen", (-0.0326, 0.1933)),
        ((10, 10, 0, 20), "newcombe", (0.6791, 1)),
        ((10, 10, 0, 20), "miettinen_nurminen", (0.7156, 1)),
    ],
)
def test_intervals_agree_with_table_2_of_newcombe_1998(folder, table, interval, expected):
    result = proportions(folder, [table], f"interval: {interval}")
    assert limits(result, "risk_difference") == approx(expected, abs=5e-5)
    assert not result.failures


@pytest.mark.parametrize(("test", "p"), [("chi_square", 0.006169899321), ("fisher", 0.0197666111)])
def test_tests_agree_with_r(folder, test, p):
    assert one(proportions(folder, [(9, 10, 3, 10)], f"test: {test}"), test, arm="B").p == approx(p)


def test_strata_agree_with_r_and_one_armed_strata_add_nothing(folder):
    """mantelhaen.test(correct = FALSE) on the first two strata. The difference and risk ratio are worked by hand."""
    result = proportions(folder, [*TWO_STRATA, (1, 1, 0, 0), (0, 0, 2, 5)], "strata: [site]")
    assert one(result, "cmh", arm="B").value == approx(8.305169335)
    assert limits(result, "odds_ratio") == approx((1.445613190, 7.593374721))
    above, below = 16 * 25 / 52 + 12 * 26 / 54, 5 * 27 / 52 + 7 * 28 / 54
    assert one(result, "risk_ratio", arm="B").value == approx(above / below)
    assert one(result, "risk_difference", arm="B").value == approx((above - below) / (27 * 25 / 52 + 28 * 26 / 54))
    assert "2 of 4, with 6 participants" in " ".join(result.notes)


@pytest.mark.parametrize("interval", ["wald", "newcombe"])
def test_equal_strata_give_the_pooled_limits(folder, interval):
    stratified = proportions(folder, [(6, 20, 2, 15)] * 3, f"strata: [site], interval: {interval}")
    pooled = proportions(folder, [(18, 60, 6, 45)], f"interval: {interval}")
    for statistic in ("risk_difference", "risk_ratio"):
        assert limits(stratified, statistic) == approx(limits(pooled, statistic))


@pytest.mark.parametrize("interval", ["wald", "newcombe", "miettinen_nurminen"])
def test_swapping_arms_mirrors_the_limits_and_alpha_narrows_them(folder, interval):
    options = f"strata: [site], interval: {interval}"
    lower, upper = limits(proportions(folder, TWO_STRATA, options), "risk_difference")
    swapped = proportions(folder, [table[2:] + table[:2] for table in TWO_STRATA], options)
    assert limits(swapped, "risk_difference") == approx((-upper, -lower))
    narrow = limits(proportions(folder, TWO_STRATA, f"{options}, alpha: 0.2"), "risk_difference")
    assert lower < narrow[0] < narrow[1] < upper


def test_stratified_score_limit_is_zero_at_the_cmh_p_value(folder):
    """At no difference, Miettinen and Nurminen's statistic is Mantel and Haenszel's. The p-value is R's."""
    result = proportions(folder, TWO_STRATA, "strata: [site], interval: miettinen_nurminen, alpha: 0.003953239638")
    assert limits(result, "risk_difference")[0] == approx(0, abs=1e-8)


def test_no_events_in_one_arm_leaves_the_ratios_blank(folder):
    result = proportions(folder, [(5, 56, 0, 29)])
    ratio = one(result, "risk_ratio", arm="B")
    assert ratio.value is None and "infinite" in ratio.note
    assert one(result, "chi_square", arm="B").p and not result.failures


@pytest.mark.parametrize(
    ("strata", "options", "reason"),
    [
        ([(0, 9, 0, 9)], "interval: wald", "no width"),
        ([(9, 9, 9, 9)], "interval: wald", "no width"),
        ([(9, 9, 0, 9)], "interval: wald", "no width"),
        ([(2, 9, 0, 0), (0, 0, 3, 9)], "strata: [site]", "No stratum holds both arms"),
        ([(4, 4, 4, 4), (0, 4, 0, 4)], "strata: [site], interval: wald", "does not vary"),
    ],
)
def test_tables_without_an_interval_are_named(folder, strata, options, reason):
    result = proportions(folder, strata, options)
    assert reason in result.failures[0]
    assert limits(result, "risk_difference") == (None, None)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", (15.77060998, -0.3106359392, 1.1428581615, 0.2421613517)),
        ("equal_variance: true, alpha: 0.1", (17, -0.1739627759, 1.0061849981, 0.2366385094)),
    ],
)
def test_t_test_agrees_with_r(folder, options, expected):
    row = one(numbers(folder, ACTIVE, CONTROL, f"method: t_test, {options}"), "mean_difference", arm="B")
    assert (row.df, row.lower, row.upper, row.p) == approx(expected)


def test_wilcoxon_agrees_with_r(folder):
    """wilcox.test(exact = FALSE, conf.int = TRUE), and median(outer(x, y, "-"))."""
    result = numbers(folder, ACTIVE, CONTROL, "method: wilcoxon")
    test, shift = one(result, "wilcoxon", arm="B"), one(result, "shift", arm="B")
    assert (test.value, test.p, shift.value, shift.lower, shift.upper) == approx(
        (64.5, 0.1203302811, 0.56, -0.22, 1.022)
    )


@pytest.mark.parametrize("seed", range(12))
def test_shift_is_the_median_of_all_differences(seed):
    random = np.random.default_rng(seed)
    active, control = (random.standard_cauchy(random.integers(1, 50)).round(seed % 4) for _ in range(2))
    assert hodges_lehmann(active, control, 0.05).value == approx(
        np.median(np.subtract.outer(active, control)), abs=1e-12
    )


@pytest.mark.parametrize(
    ("active", "control", "reason"), [([1, 2], [0, 4], "too few"), ([0] * 30 + [1], [0] * 30, "tied")]
)
def test_shift_without_limits_says_why(folder, active, control, reason):
    shift = one(numbers(folder, active, control, "method: wilcoxon"), "shift", arm="B")
    assert shift.value is not None and shift.lower is None and reason in shift.note


@pytest.mark.parametrize("method", ["t_test", "wilcoxon"])
def test_a_constant_outcome_fails(folder, method):
    assert numbers(folder, [0.1] * 3, [0.1] * 7, f"method: {method}").failures


@pytest.mark.parametrize(("top", "difference", "note"), [("10", 5, "its own number"), ("many", 1, "its position")])
def test_ordinal_levels_count_as_numbers_or_positions(folder, top, difference, note):
    result = numbers(folder, ["1", top], ["0", "1"], "method: t_test", f"type: ordinal, levels: [0, 1, {top}]")
    assert one(result, "mean_difference", arm="B").value == approx(difference)
    assert note in " ".join(result.notes)


@pytest.mark.parametrize("events", [0, 100])
@pytest.mark.parametrize(
    ("interval", "limit"),
    # By hand, with z² = 3.8415: Wilson's limit is z²/(n + z²), and the score limit has 200/199 of that z².
    [("newcombe", 3.841459 / 103.841459), ("miettinen_nurminen", 3.860763 / 103.860763)],
)
def test_arms_in_which_everyone_fares_alike_get_their_verdict(folder, events, interval, limit):
    margin = "margin: {measure: risk_difference, non_inferiority: -0.1, better: higher}"
    result = proportions(folder, [(events, 100, events, 100)], f"interval: {interval}, {margin}")
    assert limits(result, "risk_difference") == pytest.approx((-limit, limit), abs=1e-6)
    assert one(result, "non_inferior", arm="B").value == 1 and not result.failures
    assert one(result, "chi_square", arm="B").p is None and "undefined" in one(result, "odds_ratio", arm="B").note
