"""The intraclass correlation, by analysis of variance of clusters within arms (Donner and Klar 2000)."""

import numpy as np

from sap_cli.stats.fit import Array, Codes


def intraclass_correlation(values: Array, cluster: Codes, arm: Codes) -> float | None:
    """Codes count from 0 with no gap, and each cluster lies in one arm. None where the data cannot give it."""
    sizes, arm_sizes = np.bincount(cluster), np.bincount(arm)
    df_between, df_within = len(sizes) - len(arm_sizes), len(values) - len(sizes)
    if df_between < 1 or df_within < 1:
        return None
    cluster_mean = (np.bincount(cluster, values) / sizes)[cluster]
    arm_mean = (np.bincount(arm, values) / arm_sizes)[arm]
    between = np.sum((cluster_mean - arm_mean) ** 2) / df_between
    within = np.sum((values - cluster_mean) ** 2) / df_within
    typical_size = (len(values) - np.sum(sizes[cluster] / arm_sizes[arm])) / df_between
    total = between + (typical_size - 1) * within
    # What rounding leaves of a constant is not variation.
    if total <= 1e-24 * np.mean(values**2):
        return None
    return float((between - within) / total)
