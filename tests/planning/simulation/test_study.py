"""Simulated figures beside exact ones, on diaries simple enough to work out. Each may be 4 standard errors off."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import binom, fisher_exact, mannwhitneyu

from sap_cli.planning.simulation import study, workers
from tests.simulating import VARIED, diaries, plan, rows_of, simulated
from tests.support import one

STEADY = diaries(p=[1] * 9)
RESPONDERS = {"variable": "A", "level": "0.3", "within": "responder_50"}
TWO_COUNTS = {"A": "seizures", "B": "seizures + 1"}


def result_of(folder, table, **keys):
    return simulated(folder, plan(**keys), diaries=table).results["simulation"]


def exact(chance, per_arm=10, alpha=0.05):
    """Fisher's power, mean p and SD of p, where only the drug's arm has responders."""
    responders = np.arange(per_arm + 1)
    p = np.array([fisher_exact([[x, per_arm - x], [0, per_arm]]).pvalue for x in responders])
    weights = binom.pmf(responders, per_arm, chance)
    return weights @ (p < alpha), weights @ p, np.sqrt(weights @ p**2 - (weights @ p) ** 2)


@pytest.mark.parametrize(
    ("keys", "chance"),
    [
        # Steady diaries give 6 seizures in treatment, and 3 or fewer is a fall of at least half.
        ({}, binom.cdf(3, 6, 0.7)),
        ({"alpha": 0.2}, binom.cdf(3, 6, 0.7)),
        ({"treatment_blocks": 1, "block_days": 4}, binom.cdf(2, 4, 0.7)),
        # Of 48 seizures 6 are spared, so at most 18 of the other 42 may remain.
        (
            {"counts": {"A": "8 * seizures"}, "unaffected": {"A": "seizures"}, "efficacy": [0.55]},
            binom.cdf(18, 42, 0.45),
        ),
    ],
)
def test_power_and_p_values_agree_with_exact_sums(folder, keys, chance):
    result = result_of(folder, STEADY, trials=5000, **keys)
    power, mean, sd = exact(chance, alpha=keys.get("alpha", 0.05))
    key = RESPONDERS | {"level": str(keys.get("efficacy", [0.3])[0])}
    found, error = one(result, "power", **key), (power * (1 - power) / 5000) ** 0.5
    assert (found.value, found.se) == (pytest.approx(power, abs=4 * error), pytest.approx(error, rel=0.1))
    assert one(result, "mean_p", **key).value == pytest.approx(mean, abs=4 * sd / 5000**0.5)
    assert one(result, "sd_p", **key).value == pytest.approx(sd, rel=0.06)


def test_diaries_and_their_blocks_have_equal_chances(folder):
    # Two of p's three blocks are empty, and none of q's forty: (2/3)^2 / 2 have no baseline seizure.
    result = result_of(folder, diaries(p=[0, 0, 0, 5], q=[1] * 41), trials=5000)
    assert one(result, "left_out", **RESPONDERS).value == pytest.approx(20 * 2 / 9, abs=4 * 0.027)


def test_dropouts_are_analysed_on_the_blocks_that_they_completed(folder):
    result = result_of(folder, STEADY, dropout=0.3, efficacy=[0], trials=5000)
    key = {"variable": "A", "level": "0", "within": "percent_change"}
    # A third of those who leave complete no block. For all others the daily rate is exactly the baseline's.
    assert one(result, "left_out", **key).value == pytest.approx(20 * 0.1, abs=4 * 0.019)
    assert one(result, "mean_p", **key).value == 1


def test_the_rank_sum_test_keeps_its_level(folder):
    result = result_of(folder, VARIED, participants=100, efficacy=[0], dropout=0.2, trials=3000)
    assert one(result, "power", variable="A", level="0", within="percent_change").value == pytest.approx(
        0.05, abs=0.016
    )


def test_counts_share_their_blocks(folder):
    result = result_of(folder, VARIED, counts={"A": "seizures", "B": "3 * seizures"}, efficacy=[0])
    first, second = ([row.value for row in result.select("mean_p", variable=name)] for name in "AB")
    assert first == second


@pytest.mark.parametrize(("comparisons", "family"), [(None, 12), ([["A", "B"]], 4)])
def test_comparisons_agree_with_scipy(folder, monkeypatch, comparisons, family):
    seen, simulate_batch = [], workers.simulate_batch
    monkeypatch.setattr(workers, "simulate_batch", lambda *work: seen.append(simulate_batch(*work)) or seen[-1])
    result = result_of(folder, VARIED, counts=TWO_COUNTS | {"C": 1}, efficacy=[0.1, 0.3], comparisons=comparisons)
    assert len(result.select("adjusted_p")) == family
    for (level, tested), (position, test) in product(zip(["0.1", "0.3"], seen, strict=True), enumerate(study.TESTS)):
        a, b = tested.p[:2, position]
        expected, key = mannwhitneyu(a, b), {"variable": "A", "versus": "B", "level": level, "within": test}
        assert (one(result, "wilcoxon", **key).value, one(result, "wilcoxon", **key).p) == pytest.approx(expected)
        assert one(result, "adjusted_p", **key).p == pytest.approx(min(1, family * expected.pvalue))
        smaller = np.mean((a[:, None] < b) + (a[:, None] == b) / 2)
        assert one(result, "probability_smaller_p", **key).value == pytest.approx(smaller)


def test_the_size_for_a_target_agrees_with_exact_power(folder):
    result = result_of(folder, STEADY, efficacy=[0, 0.3], target_power=0.8, trials=2000)
    per_arm = next(n for n in range(2, 99) if exact(binom.cdf(3, 6, 0.7), n)[0] >= 0.8)
    needed = one(result, "participants_needed", **RESPONDERS)
    # Fisher's power rises in steps, which the interpolation smooths.
    assert needed.value == pytest.approx(2 * per_arm, rel=0.1)
    assert needed.lower <= needed.value <= needed.upper
    assert not result.select("participants_needed", level="0")


def test_a_target_out_of_reach_has_no_number(folder):
    result = result_of(folder, STEADY, unaffected={"A": "seizures"}, target_power=0.8, trials=10)
    needed = one(result, "participants_needed", **RESPONDERS)
    assert (needed.value, needed.note) == (None, "Not reached by 8192 participants.")


def test_trials_with_an_empty_arm_are_counted_and_warned_of(folder):
    run = simulated(folder, plan(admit_by=[]), diaries=diaries(p=[0] * 5))
    assert [one(run.results["simulation"], name, **RESPONDERS).value for name in ("untestable", "power")] == [200, 0]
    assert "nobody to analyse in an arm" in run.warnings[0]


def test_only_the_seed_changes_the_draws(folder):
    text = plan(counts=TWO_COUNTS, dropout=0.1, comparisons=[])
    rows = rows_of(folder, text, diaries=VARIED)
    assert rows_of(folder, text, diaries=VARIED.sample(frac=1, random_state=1)) == rows
    assert rows_of(folder, text + "seed: 2\n", diaries=VARIED) != rows
    more = plan(counts={"C": 1, "B": TWO_COUNTS["B"], "A": "seizures"}, dropout=0.1, efficacy=[0.5, 0.3])
    assert set(rows) < set(rows_of(folder, more, diaries=VARIED))


def test_batches_are_bounded_and_differ(folder, monkeypatch):
    seen, simulate_batch = [], workers.simulate_batch
    monkeypatch.setattr(workers, "simulate_batch", lambda *work: seen.append(simulate_batch(*work)) or seen[-1])
    result_of(folder, VARIED, participants=200, trials=260, efficacy=[0.05])
    assert [tested.p.shape[-1] for tested in seen] == [125, 125, 10]
    assert not np.array_equal(seen[0].p, seen[1].p)
