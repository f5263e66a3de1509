import numpy as np
import pytest

from sap_cli.stats.basic.multiplicity import adjusted

P = [0.03, 0.004, 0.045, 0.02, 0.4, 0.02]
# From R's p.adjust(P, method).
ADJUSTED = {
    "bonferroni": [0.18, 0.024, 0.27, 0.12, 1, 0.12],
    "holm": [0.1, 0.024, 0.1, 0.1, 0.4, 0.1],
    "hochberg": [0.09, 0.024, 0.09, 0.08, 0.4, 0.08],
}


@pytest.mark.parametrize("method", ADJUSTED)
def test_agrees_with_r_in_any_order(method):
    generator = np.random.default_rng(1)
    for order in (np.arange(len(P)), *(generator.permutation(len(P)) for _ in range(10))):
        assert adjusted(np.array(P)[order], method) == pytest.approx(np.array(ADJUSTED[method])[order])


def test_a_fixed_sequence_carries_the_largest_p_forward():
    assert adjusted(P, "fixed_sequence") == [0.03, 0.03, 0.045, 0.045, 0.4, 0.4]
