"""Kenward and Roger's inference on synthetic data, beside exact tests and the paper's formulas with whole matrices."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sap_cli.stats.mixed.normal_mixed import fit_normal_mixed
from sap_cli.stats.mixed.outcome_covariance import Layout
from sap_cli.stats.mixed.visit_covariance import independent, random_intercept, unstructured

VISITS = {"a": 0, "b": 1, "c": 2}


def test_joint_test_of_complete_visits_is_hotellings():
    people, visits = 14, 3
    random, active = np.random.default_rng(1), np.arange(people) % 2 == 1
    values = random.normal(size=(people, visits)) + random.normal(size=(people, 1)) + active[:, None]
    person, visit = np.divmod(np.arange(people * visits), visits)
    design = np.column_stack([np.eye(visits)[visit], np.eye(visits)[visit] * active[person, None]])
    fit = fit_normal_mixed(design, values.ravel(), Layout(person, visit, {}), unstructured(VISITS), True, True)
    test = fit.joint_test(np.eye(2 * visits)[visits:])

    gap = values[active].mean(axis=0) - values[~active].mean(axis=0)
    pooled = (np.cov(values[active].T) + np.cov(values[~active].T)) / 2
    exact = people / 4 * gap @ np.linalg.solve(pooled, gap) * (people - visits - 1) / (visits * (people - 2))
    assert (test.value, test.p) == approx((exact, stats.f.sf(exact, visits, people - visits - 1)), rel=1e-5)


@pytest.mark.parametrize("sparse_from", [0, np.inf], ids=["sparse", "whole"])
@pytest.mark.parametrize("kenward_roger", [False, True])
def test_balanced_clusters_in_three_arms_give_the_analysis_of_cluster_means(kenward_roger, sparse_from, monkeypatch):
    monkeypatch.setattr("sap_cli.stats.mixed.outcome_covariance.SPARSE_FROM", sparse_from)
    random, cluster = np.random.default_rng(2), np.arange(60) // 5
    values = random.normal(size=60) + 2 * random.normal(size=12)[cluster]
    layout = Layout(np.arange(60), np.zeros(60, dtype=int), {"cluster": cluster})
    fit = fit_normal_mixed(np.eye(3)[cluster % 3], values, layout, independent({"": 0}), True, kenward_roger)
    test = fit.joint_test(np.array([[-1.0, 1, 0], [-1, 0, 1]]))
    assert (test.value, test.p) == approx(tuple(stats.f_oneway(*values.reshape(4, 3, 5).mean(axis=2).T)), rel=1e-5)


@pytest.mark.parametrize("sparse_from", [0, np.inf], ids=["sparse", "whole"])
def test_adjusted_covariance_with_crossed_clusters_follows_the_paper(sparse_from, monkeypatch):
    monkeypatch.setattr("sap_cli.stats.mixed.outcome_covariance.SPARSE_FROM", sparse_from)
    random = np.random.default_rng(3)
    person, visit = np.nonzero(random.random((30, 3)) < 0.8)
    rater, course = random.integers(5, size=len(person)), np.where(person % 2, person // 6, -1)
    design = np.column_stack([np.eye(3)[visit], person % 2])
    values = random.normal(size=len(person)) + random.normal(size=30)[person] + rater + (person % 2) * course
    layout = Layout(person, visit, {"rater": rater, "course": course})
    fit = fit_normal_mixed(design, values, layout, random_intercept(VISITS), True, True)
    assert fit.parameters.min() > 0

    parts = [
        (codes[:, None] == codes) * (codes >= 0) * 1.0 for codes in (np.arange(len(person)), person, rater, course)
    ]
    inverse = np.linalg.inv(np.tensordot(fit.parameters, parts, 1))
    weighted = inverse @ design
    phi = np.linalg.inv(design.T @ weighted)
    p = inverse - weighted @ phi @ weighted.T
    r = p @ values
    assert [r @ a @ r for a in parts] == approx([np.trace(p @ a) for a in parts], rel=1e-5)
    w = np.linalg.inv([[r @ a @ p @ b @ r - np.trace(p @ a @ p @ b) / 2 for a in parts] for b in parts])
    middle = np.tensordot(w, [[weighted.T @ a @ p @ b @ weighted for a in parts] for b in parts], 2)
    assert fit.covariance - phi == approx(2 * phi @ middle @ phi, rel=1e-4, abs=1e-8)
