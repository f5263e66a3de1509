"""Whether independent estimates differ by more than chance."""

import numpy as np

from sap_cli.stats.fit import Array, Estimate, chi_square_test


def cochran_q(estimates: Array, standard_errors: Array) -> Estimate:
    """Cochran's (1954) Q: the weighted squared distances of the estimates from their inverse-variance mean."""
    weights = 1 / standard_errors**2
    common = np.average(estimates, weights=weights)
    return chi_square_test(float(weights @ (estimates - common) ** 2), len(estimates) - 1)
