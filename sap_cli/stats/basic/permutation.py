"""Two-sided Monte Carlo permutation tests. The observed allocation counts as one more (Phipson and Smyth 2010)."""

from collections.abc import Iterator

import numpy as np

from sap_cli.stats.fit import Array

# Permutations are drawn in batches of about this many numbers, to bound the memory.
BATCH = 1_000_000
# A statistic this close to the observed one is equal to it on paper.
TIED = 1e-9


def t_permutation_p(
    active: Array, control: Array, equal_variance: bool, permutations: int, random: np.random.Generator
) -> float:
    """Of Student's t; or of Welch's, which keeps its level in large samples if the variances differ (Janssen 1997)."""
    values = np.concatenate([np.sort(active), np.sort(control)])
    values = (values - values.mean()) / values.std()

    def statistic(allocations: Array) -> Array:
        first, second = allocations[:, : len(active)], allocations[:, len(active) :]
        difference = first.mean(axis=1) - second.mean(axis=1)
        if equal_variance:
            # Student's t puts the allocations in the same order as the difference does.
            return difference
        variance = first.var(axis=1, ddof=1) / len(active) + second.var(axis=1, ddof=1) / len(control)
        with np.errstate(divide="ignore"):
            return difference / np.sqrt(variance)

    permuted = np.concatenate([statistic(batch) for batch in _shuffles(values, permutations, random)])
    return _p_value(float(statistic(values[None, :])[0]), permuted)


def score_permutation_p(strata: list[tuple[Array, Array]], permutations: int, random: np.random.Generator) -> float:
    """Of the sum of the active arm's scores, which have a mean of 0 in each stratum and are shuffled within it."""
    observed, permuted = 0.0, np.zeros(permutations)
    for active, control in strata:
        observed += active.sum()
        batches = _shuffles(np.sort(np.concatenate([active, control])), permutations, random)
        permuted += np.concatenate([batch[:, : len(active)].sum(axis=1) for batch in batches])
    return _p_value(observed, permuted)


def _shuffles(values: Array, permutations: int, random: np.random.Generator) -> Iterator[Array]:
    """Batches with one permutation of the values in each row."""
    size = max(1, BATCH // len(values))
    for done in range(0, permutations, size):
        yield random.permuted(np.tile(values, (min(size, permutations - done), 1)), axis=1)


def _p_value(observed: float, permuted: Array) -> float:
    as_extreme = np.abs(permuted) >= abs(observed) - TIED * max(1, abs(observed))
    return (1 + int(as_extreme.sum())) / (1 + len(permuted))
