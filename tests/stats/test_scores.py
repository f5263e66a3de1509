"""Each row's shares of the score and the information add up to the model's own, on seeded synthetic data."""

import numpy as np
import pytest

from sap_cli.stats import sandwich
from sap_cli.stats.glm.families import ProportionalOdds
from sap_cli.stats.glm.likelihood import fit_likelihood
from sap_cli.stats.survival.cox import cox_regression
from sap_cli.stats.survival.risk_sets import RiskSets

RANDOM = np.random.default_rng(3)
DESIGN, LEVELS = RANDOM.normal(size=(80, 3)), RANDOM.integers(1, 6, 80).astype(float)
EVENTS, CLUSTERS = RANDOM.binomial(1, 0.7, 80).astype(float), RANDOM.integers(8, size=80)


def cox():
    return cox_regression(DESIGN, RiskSets(LEVELS, EVENTS, np.arange(80) % 2, efron=True))


def ordinal():
    return fit_likelihood(ProportionalOdds(LEVELS), np.column_stack([np.ones(80), DESIGN]))


@pytest.mark.parametrize("model", [cox, ordinal])
def test_shares_add_up(model):
    fit = model()
    scores, width = fit.equations.scores(fit), len(fit.coefficients)
    assert scores.by_row.sum(axis=0) == pytest.approx(0, abs=1e-6)
    total = scores.information(np.arange(80)).sum(axis=0)
    assert np.linalg.inv(total)[:width, :width] == pytest.approx(fit.covariance, rel=1e-5)


@pytest.mark.parametrize("model", [cox, ordinal])
@pytest.mark.parametrize("batch_size", [10, 1_000_000])
def test_mancl_and_derouen_by_its_formula(model, batch_size, monkeypatch):
    monkeypatch.setattr(sandwich, "BATCH_SIZE", batch_size)
    fit = model()
    scores, meat = fit.equations.scores(fit), 0
    for cluster in range(8):
        rows = np.flatnonzero(cluster == CLUSTERS)
        leverage = scores.information(rows).sum(axis=0) @ scores.bread
        corrected = np.linalg.solve(np.eye(len(leverage)) - leverage, scores.by_row[rows].sum(axis=0))
        meat += np.outer(corrected, corrected)
    assert sandwich.sandwich_covariance(scores, CLUSTERS, 1) == pytest.approx(scores.bread @ meat @ scores.bread)
