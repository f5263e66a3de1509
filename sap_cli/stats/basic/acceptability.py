"""The cost-effectiveness acceptability curve (van Hout et al. 1994), exactly as the replicates give it."""

import numpy as np

from sap_cli.stats.fit import Array


class Acceptability:
    """The share of replicates with a net benefit above zero. It steps up or down at each one's ratio."""

    def __init__(self, cost: Array, gain: Array) -> None:
        self.cost, self.gain = cost, gain
        # A replicate turns cost-effective at its ratio if it costs more and gains; it stops if it saves and loses.
        rises = (cost >= 0) & (gain > 0)
        falls = (cost < 0) & (gain < 0)
        turning = rises | falls
        ratios = cost[turning] / gain[turning]
        self.steps, step_of_ratio = np.unique(np.append(ratios, 0.0), return_inverse=True)
        changes = np.bincount(step_of_ratio, np.append(np.sign(gain[turning]), 0))
        cost_saving = np.sum(cost < 0)
        self.heights = (cost_saving + np.cumsum(changes)) / len(cost)
        """The curve just beyond each of `steps`, the first of which is zero."""

    def at(self, threshold: float) -> float:
        """The probability of being cost-effective at this willingness to pay for a unit of gain."""
        return float(np.mean(threshold * self.gain > self.cost))

    def reaches(self, probability: float) -> float | None:
        """The lowest threshold beyond which the curve is that high, if only for a while."""
        high = np.flatnonzero(self.heights >= probability)
        return float(self.steps[high[0]]) if len(high) else None

    def leaves(self, probability: float) -> float | None:
        """The threshold from which a curve that was that high stays lower for good."""
        high = np.flatnonzero(self.heights >= probability)
        if len(high) and self.heights[-1] < probability:
            return float(self.steps[high[-1] + 1])
        return None
