"""Bootstraps and permutation tests of whole clusters, against sums over every possible draw. The data are synthetic."""

from itertools import combinations, product

import numpy as np
import pytest

from tests.methods.test_cluster_trials import MEANS, PARALLEL, WEDGE, people
from tests.support import one

COSTED = "  cost: {type: continuous, value: 100 * y * y}\nprimary:\n"
ECONOMICS = "  - {id: a, outcome: y, method: cost_effectiveness, cost: cost, cluster: ward, replicates: 20000}\n"


def economics(folder, subjects, plan=PARALLEL):
    return folder.run(plan.replace("primary:\n", COSTED) + ECONOMICS, subjects=subjects)["a"]


def test_the_bootstrap_draws_whole_clusters_within_arm(folder):
    subjects, variance = people().iloc[7:-3], 0
    for _, arm in subjects.groupby("arm"):
        wards = [ward["y"].to_numpy() for _, ward in arm.groupby("ward")]
        variance += np.var([np.concatenate(drawn).mean() for drawn in product(wards, repeat=3)])
    result = economics(folder, subjects)
    assert one(result, "effect_difference", arm="New").se == pytest.approx(np.sqrt(variance), rel=0.02)
    assert [caution.code for caution in result.concerns] == ["few_clusters"]


@pytest.mark.parametrize("plan", [PARALLEL, WEDGE])
def test_no_name_or_row_order_changes_the_bootstrap(folder, plan):
    subjects = people(plan == WEDGE)
    renamed = subjects.assign(id=-subjects["id"], ward=subjects["ward"].map(lambda name: f"X{9 - int(name[1])}"))
    first, second = (one(economics(folder, each, plan), "cost_difference", arm="New") for each in (subjects, renamed))
    assert (first.se, first.lower, first.upper) == pytest.approx((second.se, second.lower, second.upper))


def test_an_arm_of_one_cluster_cannot_be_resampled(folder):
    subjects = people().query("ward not in ['W1', 'W3']")
    assert "too few clusters to resample" in economics(folder, subjects).failures[0]


def test_cluster_means_permutes_whole_clusters(folder):
    subjects = people()
    means = subjects.groupby("ward")["y"].mean().to_numpy()
    excess = np.abs([means[list(chosen)].sum() - means.sum() / 2 for chosen in combinations(range(6), 3)])
    exact = np.mean(excess >= abs(means[1::2].sum() - means.sum() / 2) - 1e-9)
    result = folder.run(PARALLEL + MEANS.replace("}", ", permutations: 49999}"), subjects=subjects)["a"]
    assert one(result, "mean_difference", arm="New").p == pytest.approx(exact, abs=0.01)
    assert "below 0.1." in result.concerns[0].cause
