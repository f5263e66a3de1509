"""The diagram of a stepped wedge: a tile for each cluster in each period, shaded by its arm."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sap_cli.report.figures.canvas import Canvas

WIDEST, TALLEST, HEIGHT, GAP, WIDEST_NAME = 70, 17, 480, 4, 130
# The control arm is the palest, so that the steps show in grey print too. Black text can be read on each.
CONTROL_FILL, ACTIVE_FILLS = "#eceff3", ("#7fb8d8", "#eaa56f", "#6cc5ac", "#e0aeca")


@dataclass(frozen=True)
class Strip:
    """One cluster's line."""

    cluster: str
    cells: Mapping[str, tuple[str, str]]
    """For each period in which it has anyone: the arm, and their number as it is printed."""


def draw_wedge(
    canvas: Canvas, sequences: Sequence[Sequence[Strip]], periods: Sequence[str], arms: Mapping[str, str]
) -> None:
    """Draw each sequence's clusters, with a gap after them. `arms` gives each arm's label, with the control first."""
    control, *actives = arms
    fills = {control: CONTROL_FILL} | {arm: ACTIVE_FILLS[at % len(ACTIVE_FILLS)] for at, arm in enumerate(actives)}
    strips = [strip for sequence in sequences for strip in sequence]
    height = min(TALLEST, (HEIGHT - min(GAP * len(sequences), HEIGHT / 4)) / len(strips))
    gap, has_text = min(GAP, HEIGHT / 4 / len(sequences)), height >= canvas.LEADING - 1
    left = 26 + min(WIDEST_NAME, max(canvas.measure(strip.cluster) for strip in strips) if has_text else 0)
    width = min(WIDEST, (canvas.width - left - 8) / len(periods))

    swatches = [{"linestyle": "", "marker": "s", "markersize": 9, "mfc": fill, "mew": 0.5} for fill in fills.values()]
    canvas.legend(left - 8, list(arms.values()), swatches)
    canvas.bottom += canvas.text(left + width * len(periods) / 2, canvas.bottom, "Period", align="center", bold=True)
    # Where tiles are narrow, only some get a label.
    periods_a_label = math.ceil(min(max(map(canvas.measure, periods)) + 4, WIDEST) / width)
    label_heights = []
    for across in range(0, len(periods), periods_a_label):
        middle = left + (across + 0.5) * width
        label_heights.append(canvas.text(middle, canvas.bottom, periods[across], width * periods_a_label, "center"))
    top = y = canvas.bottom + max(label_heights) + 3

    for sequence in sequences:
        for strip in sequence:
            text_top = y + (height - canvas.LEADING) / 2
            if has_text:
                name, *rest = canvas.wrap(strip.cluster, WIDEST_NAME)
                canvas.text(left - 5, text_top, name + ("…" if rest else ""), align="right")
            for period, (arm, size) in strip.cells.items():
                x = left + periods.index(period) * width
                canvas.box(x, y, width, height, fills[arm], "white")
                if has_text and canvas.measure(size) + 2 < width:
                    canvas.text(x + width / 2, text_top, size, align="center")
            y += height
        y += gap
    canvas.upright(10, (top + y) / 2, "Cluster", max(y - top, 70), bold=True)
    canvas.bottom = y
