"""Count how often the 95% interval of a simulated trial holds the true effect."""

import numpy as np
from harness import verdict

from sap_cli.faults import NotEstimable


def coverage(name, estimate_of, truth, seed, replicates):
    """Print the share covered, and say whether it meets the target. A trial with no estimate counts as a miss.

    `estimate_of` draws a trial from a random generator, and gives its estimate.
    """
    covered = failed = 0
    for replicate in range(replicates):
        try:
            estimate = estimate_of(np.random.default_rng([seed, replicate]))
            covered += estimate.lower < truth < estimate.upper
        except NotEstimable:
            failed += 1
    label = f"{name.replace('_', ' ')}, % covered of {replicates} ({failed} failed)"
    return verdict(label, 100 * covered / replicates, at_least=93.5, at_most=96.5)


def coverage_of_fit(simulate, coefficient, truth, seed, replicates):
    """The same, where `simulate` gives a fit and the effect is its coefficient at this position."""

    def estimate_of(random):
        fit = simulate(random)
        return fit.estimate(np.eye(len(fit.coefficients))[coefficient], 0.05)

    return coverage(simulate.__name__, estimate_of, truth, seed, replicates)
