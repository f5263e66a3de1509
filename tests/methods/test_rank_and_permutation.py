"""Van Elteren's test, and permutation tests."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sap_cli.stats.basic.stratified_ranks import stratified_shift
from tests.support import SAMPLE_DATA, one

OUTCOME = "outcomes:\n  y: {type: continuous, value: y}\nprimary:\n"
# Synthetic.
SMALL = pd.DataFrame({"id": range(11), "arm": [*"AAAAAAABBBB"], "y": [1, 2, 2, 3, 3.5, 4, 5, 3, 6, 9, 20]})
SMALL["site"] = [*"NSNSNSNNSNS"]


def test_van_elteren_is_as_in_r(folder):
    """From wilcox.test(nodes ~ rx, exact = FALSE, correct = FALSE) in each stratum, weighted by 1/(n + 1)."""
    colon = pd.read_csv(SAMPLE_DATA / "colon" / "colon.csv").query("rx != 'Lev'")
    people = colon.assign(arm=colon["rx"].map({"Obs": "A", "Lev+5FU": "B"}), y=colon["nodes"])
    results = folder.run(
        OUTCOME + "  - {id: a, outcome: y, method: wilcoxon, strata: [sex, obstruct]}", subjects=people
    )
    test = one(results["a"], "wilcoxon", arm="B")
    assert (test.value, test.df) == pytest.approx((1.027568754, 1))


@pytest.mark.parametrize("seed", range(5))
def test_the_stratified_shift_is_the_weighted_median_of_all_pairs(seed):
    random = np.random.default_rng(seed)
    strata = [(random.normal(size=first), random.normal(size=second)) for first, second in ((3, 7), (11, 5), (1, 1))]
    differences = np.concatenate([np.subtract.outer(*stratum).ravel() for stratum in strata])
    weights = np.repeat([1 / 11, 1 / 17, 1 / 3], [21, 55, 1])
    order = np.argsort(differences)
    expected = differences[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    assert stratified_shift(strata, 0.05).value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "name", "statistic"),
    [
        ("t_test", "mean_difference", lambda b, a, axis: stats.ttest_ind(b, a, axis=axis, equal_var=False).statistic),
        (
            "t_test, equal_variance: true",
            "mean_difference",
            lambda b, a, axis: stats.ttest_ind(b, a, axis=axis).statistic,
        ),
        ("wilcoxon", "wilcoxon", lambda b, a, axis: stats.ranksums(b, a, axis=axis).statistic),
    ],
)
def test_a_permutation_p_is_near_scipys_exact_one(folder, keys, name, statistic):
    samples = [SMALL["y"][SMALL["arm"] == arm] for arm in "BA"]
    exact = stats.permutation_test(samples, lambda b, a, axis: abs(statistic(b, a, axis)), alternative="greater").pvalue
    results = folder.run(OUTCOME + f"  - {{id: a, outcome: y, method: {keys}, permutations: 100000}}", subjects=SMALL)
    assert one(results["a"], name, arm="B").p == pytest.approx(exact, abs=4 * (exact / 100000) ** 0.5)


def test_permutations_stay_within_strata(folder):
    """By hand: B has the higher value in each of three pairs, and 2 of the 8 allocations are as extreme."""
    people = pd.DataFrame({"id": range(6), "arm": [*"AB"] * 3, "y": range(6), "site": [*"NNSSWW"]})
    keys = "  - {id: a, outcome: y, method: wilcoxon, strata: [site], permutations: 100000}"
    assert one(folder.run(OUTCOME + keys, subjects=people)["a"], "wilcoxon", arm="B").p == pytest.approx(
        0.25, abs=0.005
    )


def test_wilcoxon_inherits_strata_only_from_wilcoxon(folder):
    plan = OUTCOME.replace("primary:", "  high: {type: binary, value: y > 3}\nprimary:") + (
        "  - {id: cmh, outcome: high, method: proportions, strata: [site]}\n"
        "  - {id: fell, of: cmh, outcome: y, method: wilcoxon}\n"
        "  - {id: plain, outcome: y, method: wilcoxon}\n"
        "  - {id: asked, of: cmh, outcome: y, method: wilcoxon, strata: [site]}\n"
        "  - {id: kept, of: asked}\n"
    )
    results = folder.run(plan, subjects=SMALL)
    p = {id: one(results[id], "wilcoxon", arm="B").p for id in ("fell", "plain", "asked", "kept")}
    assert p["fell"] == p["plain"] != p["asked"] == p["kept"]
    assert [concern.code for concern in results["fell"].concerns] == ["option_fell_away"]
