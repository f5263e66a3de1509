"""Synthetic data with known parameters, so large that the draws must follow the true distributions."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit

from sap_cli.stats.imputation.block import Table, build_block
from sap_cli.stats.imputation.chained_equations import Chains
from sap_cli.stats.imputation.conditional_models import draw_count, draw_level
from sap_cli.stats.imputation.normal import NormalImputer

NAN = np.nan
MEANS = np.array([[0.0, 1, 2], [2, 5, 8], [-1, -2, -3]])
COVARIANCES = np.array([0.5 * np.eye(3) + 0.5, 3.2 * np.eye(3) + 0.8, np.eye(3)])


def table_of(outcomes):
    return Table(np.column_stack([np.ones(len(outcomes)), outcomes]), ["intercept", *"abc"], 3)


def draws_for(person, arm, assume):
    """One more person joins an arm. Each arm's sample has exactly its true mean and covariance."""
    random, size = np.random.default_rng(1), 200
    noise = np.linalg.qr(np.column_stack([np.ones(size), random.normal(size=(size, 3))]))[0][:, 1:] * size**0.5
    arms = [mean + noise @ np.linalg.cholesky(each).T for mean, each in zip(MEANS, COVARIANCES, strict=True)]
    table, member = table_of(np.vstack([*arms, person])), np.append(np.repeat(range(3), size), arm)
    blocks = [build_block(table, np.flatnonzero(member == each), "") for each in range(3)]
    imputer = NormalImputer(table, blocks, assume, np.array([NAN]), random)
    return np.concatenate([imputer.draw(500)[:, -1] for _ in range(6)])


# By hand, from Carpenter, Roger and Kenward (2013). After a first visit of 3, the slope of the last on the first is 0.5
# in the control arm, leaving a variance of 0.75; and 0.2 in arm 1, leaving 3.84.
@pytest.mark.parametrize(
    ("assume", "arm", "first", "mean", "variance"),
    [
        ("mar", 1, 3, 8 + 0.2 * (3 - 2), 3.84),
        ("jump_to_reference", 1, 3, 2 + 0.5 * (3 - 2), 0.75),
        ("copy_reference", 1, 3, 2 + 0.5 * (3 - 0), 0.75),
        ("copy_increments", 1, 3, 2 + 2 + 0.5 * (3 - 2), 0.75),
        ("copy_increments", 2, 1, -1 + 2 + 0.5 * (1 + 1), 0.75),
        ("copy_increments", 1, NAN, 2, 1),
        ("jump_to_reference", 0, 1, 2 + 0.5 * 1, 0.75),
    ],
)
def test_a_dropout_follows_the_assumption(assume, arm, first, mean, variance):
    last = draws_for([first, NAN, NAN], arm, assume)[:, 2]
    assert last.mean() == approx(mean, abs=0.1)
    assert last.var() == approx(variance, rel=0.12)


def test_a_gap_is_missing_at_random_given_both_sides_whatever_the_assumption():
    # In arm 1 each neighbour has a slope of 0.8 / 4.8, which leaves 4 - 2 × 0.8 / 6.
    draws = draws_for([4, NAN, 12], 1, "jump_to_reference")
    assert draws[:, [0, 2]] == approx(np.tile([4, 12], (len(draws), 1)))
    assert draws[:, 1].mean() == approx(5 + (2 + 4) / 6, abs=0.1)
    assert draws[:, 1].var() == approx(4 - 1.6 / 6, rel=0.12)


def test_parameters_are_drawn_afresh():
    # From 10 values and a flat prior, the prediction is t with 9 df: its variance is s² (1 + 1/10) × 9/7.
    values = np.append(np.arange(10.0), NAN)
    table = Table(np.column_stack([np.ones(11), values]), ["intercept", "a"], 1)
    imputer = NormalImputer(
        table, [build_block(table, np.arange(11), "")], "mar", table.values[0, :1], np.random.default_rng(1)
    )
    assert imputer.draw(40_000)[:, -1].var() == approx(np.nanvar(values, ddof=1) * 1.1 * 9 / 7, rel=0.04)


def batch(values, size=20):
    return np.broadcast_to(values, (size, *np.shape(values)))


def test_levels_follow_proportional_odds_and_a_shift_is_in_log_odds():
    random, cuts = np.random.default_rng(1), np.array([-1, 0.5, 2])
    x = random.normal(size=(4000, 1))
    levels = np.sum(1.5 * x + random.logistic(size=x.shape) > cuts, axis=1)
    draw = draw_level(batch(x), batch(levels), batch(np.ones((1000, 1))), 4, random)
    for shift in (0, -1):
        assert np.mean(draw(shift)[..., None] > range(3), axis=(0, 1)) == approx(expit(1.5 + shift - cuts), abs=0.025)


def test_counts_keep_their_dispersion_and_exposure_and_a_shift_is_in_log_rate():
    random = np.random.default_rng(1)
    x, exposure = random.normal(size=(4000, 1)), random.uniform(0.5, 2, 4000)
    counts = random.poisson(exposure * np.exp(1 + 0.5 * x[:, 0]) * random.gamma(2, 0.5, 4000))
    draw = draw_count(batch(x), batch(counts), batch(np.ones((1000, 1))), (exposure, np.full(1000, 3)), random)
    mean = 3 * np.exp(1.5)
    assert (draw(0).mean(), draw(np.log(2)).mean()) == approx((mean, 2 * mean), rel=0.05)
    assert draw(0).var() == approx(mean + mean**2 / 2, rel=0.12)


def test_a_perfect_predictor_is_never_reversed_and_no_events_stay_rare():
    random, x = np.random.default_rng(1), np.repeat([-0.5, 0.5], 40)[:, None]
    wanted = batch(np.full((200, 1), 0.5), 200)
    shares = draw_level(batch(x, 200), batch(x[:, 0] > 0, 200), wanted, 2, random)(0).mean(axis=1)
    assert shares.min() > 0.85 and shares.mean() < 1
    assert 0 < draw_level(batch(x, 200), batch(np.zeros(80), 200), wanted, 2, random)(0).mean() < 0.02
    counts = draw_count(batch(x, 200), batch(np.zeros(80), 200), wanted, (np.ones(80), np.ones(200)), random)(0)
    assert 0 < counts.mean() < 0.02


def test_chains_use_later_visits_for_a_gap_and_shift_only_what_is_missing():
    # A Markov chain that keeps its state with chance 0.85. Between two events, the chance is 0.85² / (0.85² + 0.15²).
    random = np.random.default_rng(1)
    outcomes = (np.cumsum(random.random((2000, 3)) < [0.5, 0.15, 0.15], axis=1) % 2).astype(float)
    outcomes[:400, 1], outcomes[400:800, 1:] = NAN, NAN
    block = build_block(table_of(outcomes), np.arange(2000), "")
    chains = Chains(block, 2, np.ones((2000, 3)), 4, random)
    plain, shifted = chains.outcomes(np.zeros(2000)), chains.outcomes(np.full(2000, -1.0))
    between, dropped = np.flatnonzero(outcomes[:400, [0, 2]].all(axis=1)), 400 + np.flatnonzero(outcomes[400:800, 0])
    assert plain[:, between, 1].mean() == approx(0.85**2 / (0.85**2 + 0.15**2), abs=0.025)
    assert plain[:, dropped, 1].mean() == approx(0.85, abs=0.04)
    assert shifted[:, dropped, 1].mean() == approx(expit(np.log(0.85 / 0.15) - 1), abs=0.05)
    assert np.all(shifted <= plain) and np.all((shifted == outcomes) | np.isnan(outcomes))
