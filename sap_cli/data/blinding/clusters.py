"""A dummy allocation of whole clusters, or of whole sequences. It is given no true arm."""

import numpy as np
import pandas as pd

from sap_cli.plan.sections.people import Arms


def dealt_by_cluster(arms: Arms, units: list[pd.Series], random: np.random.Generator) -> np.ndarray:
    """Each person's dummy arm. `units` holds their cluster, and in a stepped wedge their period, as categories."""
    # A blank has the code -1. It gets an arm like any other, and validation then refuses it.
    cluster, *periods = (unit.cat.remove_unused_categories().cat.codes.to_numpy() for unit in units)
    count = max(int(cluster.max(initial=0)) + 1, 1)
    place = random.permutation(count)[cluster]
    last_period = int(periods[0].max(initial=0)) if periods else 0
    if last_period == 0:
        return np.resize([str(level) for level in arms.levels], count)[place]
    # Every cluster starts under control, and the steps are spread evenly over the later periods.
    first_active_period = np.linspace(1, last_period + 1, count, endpoint=False).astype(int)
    active = np.resize([str(level) for level in arms.levels if level != arms.control], count)
    return np.where(periods[0] >= first_active_period[place], active[place], str(arms.control))
