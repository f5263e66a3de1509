"""The two samples of numbers that `t_test` and `wilcoxon` compare."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.plan.base import NUMBER
from sap_cli.plan.comparisons import Comparison
from sap_cli.stats.fit import Array


def samples(pair: Frame, comparison: Comparison) -> tuple[Array, Array]:
    """The first arm's values, then its comparator's."""
    values = pair.column("value")
    if levels := _numeric_levels(pair):
        values = np.array(levels, dtype=float)[values.astype(int)]
    in_first_arm = (pair.data["arm"] == comparison.arm).to_numpy()
    return values[in_first_arm], values[~in_first_arm]


def scale_notes(frame: Frame) -> list[str]:
    """Footnotes on what is compared."""
    notes = ["The value itself is compared, with no adjustment for baseline."] if frame.outcome.baseline else []
    if _numeric_levels(frame):
        notes.append("Each level counts as its own number.")
    elif frame.outcome.levels:
        notes.append("Each level counts as its position in the plan's order, one step apart.")
    return notes


def _numeric_levels(frame: Frame) -> list[str]:
    levels = frame.outcome.levels or []
    return list(levels) if all(NUMBER.fullmatch(level) for level in levels) else []
