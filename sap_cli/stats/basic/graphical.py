"""Graphical testing (Bretz, Maurer, Brannath and Posch 2009)."""

from collections.abc import Sequence

import numpy as np

from sap_cli.stats.fit import Array


def graph_adjusted(p_values: Sequence[float], weights: Sequence[float], passes: Sequence[Sequence[float]]) -> Array:
    """Adjusted p-values, by the paper's second algorithm. `passes[i][j]` is the share of i's alpha that goes to j."""
    p, weight, transitions = (np.array(values, dtype=float) for values in (p_values, weights, passes))
    adjusted, highest = np.ones(len(p)), 0.0
    while (holders := np.flatnonzero(weight > 0)).size:
        rejected = int(holders[np.argmin(p[holders] / weight[holders])])
        highest = max(highest, p[rejected] / weight[rejected])
        adjusted[rejected] = min(highest, 1)
        weight += weight[rejected] * transitions[rejected]
        weight[rejected] = 0
        transitions = _without(transitions, rejected)
    return adjusted


def _without(transitions: Array, rejected: int) -> Array:
    """What would have passed to the rejected hypothesis goes on to where that one passes."""
    incoming, outgoing = transitions[:, rejected], transitions[rejected]
    rerouted = transitions + np.outer(incoming, outgoing)
    not_returned = (1 - incoming * outgoing)[:, None]
    updated = np.divide(rerouted, not_returned, out=np.zeros_like(rerouted), where=not_returned > 0)
    np.fill_diagonal(updated, 0)
    updated[rejected] = updated[:, rejected] = 0
    return updated
