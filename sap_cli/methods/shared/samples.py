"""The two samples of numbers that `t_test` and `wilcoxon` compare."""

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.plan.sections.base import NUMBER
from sap_cli.stats.fit import Array


def samples(pair: Frame, active: str) -> tuple[Array, Array]:
    """The active arm's values, then the control's."""
    values = pair.column("value")
    if levels := _numeric_levels(pair):
        values = np.array(levels, dtype=float)[values.astype(int)]
    is_active = (pair.data["arm"] == active).to_numpy()
    return values[is_active], values[~is_active]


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
