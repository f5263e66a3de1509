"""Dunnett's test, graphs, and families across interim looks. R is 4.2.2; the trial is colon."""

import numpy as np
import pytest

from sap_cli.stats.basic.dunnett import Dunnett
from sap_cli.stats.basic.graphical import graph_adjusted
from sap_cli.stats.basic.multiplicity import adjusted
from sap_cli.stats.power.boundaries import thresholds
from sap_cli.stats.power.sequential_p import sequential_p
from tests.methods.test_all_arms import COLON

PLAN = f"""{COLON}design:
  interim:
    - {{id: late, fractions: [0.5, 1], boundary: obrien_fleming}}
    - {{id: even, fractions: [0.5, 1], boundary: pocock_spending}}
    - {{id: peto, fractions: [0.5, 1], boundary: haybittle_peto}}
primary:
  - {{id: a, outcome: death, method: cox, covariates: [node4], compare: all_pairs}}
secondary:
  - {{id: late_look, of: a, compare: null, interim: {{design: late, look: 1}}}}
  - {{id: even_look, of: late_look, interim: {{design: even, look: 1}}}}
  - {{id: peto_look, of: late_look, interim: {{design: peto, look: 1}}}}
  - {{id: curves, outcome: death, method: logrank, compare: [{{arm: Lev+5FU, versus: [Obs, Lev]}}]}}
"""
GRAPH = """[
  {analysis: a, arm: Lev+5FU, weight: 0.7, passes: [0, 0.5, 0.5], better: WAY},
  {analysis: a, arm: Lev, weight: 0.3, passes: [1, 0, 0]},
  {analysis: a, arm: Lev+5FU, versus: Lev, passes: [0, 1, 0]}]""".replace("\n", "")


def plan(method, members):
    return f"{PLAN}multiplicity:\n  - {{id: f, method: {method}, members: {members}}}"


def values(folder, method, members, statistic="adjusted_p"):
    return [row.value for row in folder.run(plan(method, members))["f"].select(statistic)]


@pytest.mark.parametrize(("tests", "expected"), [(3, 0.026317), (5, 0.039711), (7, 0.051247)])
def test_dunnett_agrees_with_mvtnorm(tests, expected):
    # 1 - pmvt(-c, c, df = 20, corr), with c = qt(0.995, 20) and correlations of 0.5
    assert Dunnett((np.eye(tests) + 1) / 2).adjusted(0.01, 20) == pytest.approx(expected, rel=1e-3)


def test_dunnett_of_all_pairs_is_tukeys_test():
    pairs = np.array([np.eye(4)[i] - np.eye(4)[j] for i in range(4) for j in range(i)])
    # ptukey(sqrt(2) * qt(0.995, 20), 4, 20, lower.tail = FALSE)
    assert Dunnett(pairs @ pairs.T / 2).adjusted(0.01, 20) == pytest.approx(0.0454598644, rel=1e-4)


@pytest.mark.parametrize("p", [1e-12, 1e-4, 0.3])
def test_dunnett_of_independent_normal_tests_is_sidaks_rule(p):
    assert Dunnett(np.eye(3)).adjusted(p, None) == pytest.approx(-np.expm1(3 * np.log1p(-p)), rel=1e-4, abs=0)


def test_dunnett_takes_the_correlations_of_the_fit(folder):
    # multcomp::glht(coxph(Surv(death_day, died) ~ arm + node4), mcp(arm = "Tukey"))
    assert values(folder, "dunnett", "[a]") == pytest.approx([0.9418685, 0.00380533, 0.0111684], rel=1e-4)


def test_a_graph_agrees_with_mediana_and_stops_at_the_wrong_direction(folder):
    # Mediana::AdjustPvalues(p, "ChainAdj", parameters(weight, transition))
    expected = [0.00190465676, 0.7418348323, 0.01146544639]
    assert values(folder, "graphical", GRAPH.replace("WAY", "lower")) == pytest.approx(expected, rel=2e-5)
    assert values(folder, "graphical", GRAPH.replace("WAY", "higher")) == [1, 1, 1]


def test_holm_and_the_fixed_sequence_are_graphs():
    for p in np.random.default_rng(3).random((50, 4)) ** 3:
        assert graph_adjusted(p, [0.25] * 4, (1 - np.eye(4)) / 3) == pytest.approx(adjusted(p, "holm"))
        assert graph_adjusted(p, [1, 0, 0, 0], np.eye(4, k=1)) == pytest.approx(adjusted(p, "fixed_sequence"))


def test_a_sequential_p_is_the_alpha_whose_threshold_it_meets():
    # rpact gives 0.005166 for the first of two O'Brien-Fleming looks at 0.05.
    found = sequential_p(0.005166, lambda alpha: thresholds("obrien_fleming", [0.5, 1], alpha, 0)[0])
    assert found == pytest.approx(0.05, rel=1e-4)


def test_a_graph_tests_each_look_at_the_alpha_that_it_holds(folder):
    members = """[{analysis: even_look, arm: Lev+5FU, weight: 0.5, passes: [0, 1]},
      {analysis: a, arm: Lev+5FU, versus: Lev, weight: 0, passes: [0, 0]}]"""
    # By hand: at half way, Pocock's function has spent alpha × log(1 + (e - 1) / 2). The p-values are coxph's.
    first = 0.001333259732 / np.log1p((np.e - 1) / 2)
    assert values(folder, "graphical", members) == pytest.approx([first / 0.5, 0.004012906236 / 0.5], rel=2e-5)


def test_a_sequence_keeps_each_designs_own_threshold(folder):
    members = ", ".join(f"{{analysis: {id}_look, arm: Lev+5FU}}" for id in ("late", "even", "peto"))
    # The p of 0.00133 is below 0.0052 and 0.031, and above Haybittle and Peto's 0.001.
    assert values(folder, "fixed_sequence", f"[{members}]", "rejected") == [1, 1, 0]


def test_a_member_may_name_merged_arms(folder):
    results = folder.run(plan("holm", "[{analysis: curves, arm: Lev+5FU, versus: [Obs, Lev]}]"))
    assert [row.versus for row in results["f"].select("rejected")] == ["Obs + Lev"]


@pytest.mark.parametrize(
    ("method", "members", "fault"),
    [
        ("holm", "[{analysis: a, arm: Lev, versus: Lev+5FU}]", "makes no such comparison"),
        ("holm", "[{analysis: a, weight: 1}]", "Only a graph's members"),
        ("holm", "[peto_look]", "are fixed"),
        ("dunnett", "[curves]", "one model of all arms"),
        ("dunnett", "[a, curves]", "from one fit"),
        ("dunnett", "[late_look]", "interim look"),
        ("graphical", "[{analysis: a, weight: 1, passes: [0]}]", "must be one comparison"),
        ("graphical", GRAPH.replace("0.3", "0.4"), "add up to 1.1"),
        ("graphical", GRAPH.replace("[1, 0, 0]", "[1, 0]"), "has 2 shares"),
        ("graphical", GRAPH.replace("[1, 0, 0]", "[0, 1, 0]"), "to itself"),
        ("graphical", GRAPH.replace("[1, 0, 0]", "[1, 0, 0.5]"), "add up to 1.5"),
    ],
)
def test_an_unsound_family_is_refused(folder, method, members, fault):
    assert fault in folder.faults(plan(method, members.replace("WAY", "lower")))
