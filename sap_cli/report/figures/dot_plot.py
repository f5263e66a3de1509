"""The dot plot of harms (Amit, Heiberger and Lane 2008): each group's risk, beside its difference from the control."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sap_cli.report.figures.arms import Look
from sap_cli.results import Row

if TYPE_CHECKING:
    from sap_cli.report.figures.canvas import Canvas

LABEL_WIDTH, PANEL_WIDTH, GAP, BETWEEN_INTERVALS = 180, 160, 20, 5.5
RULE = "#d9dde3"


@dataclass(frozen=True)
class DotLine:
    """One kind of harm."""

    label: str
    percents: Mapping[str, float | None]
    differences: Sequence[Row]


def draw_dot_plot(
    canvas: Canvas, lines: Sequence[DotLine], labels: Mapping[str, str], styles: Mapping[str, Look], versus: str
) -> None:
    """`labels` names each group, in order, and `versus` is the control's label."""
    canvas.legend(LABEL_WIDTH, list(labels.values()), list(styles.values()))
    top, middles = canvas.bottom, []
    for line in lines:
        text_height = len(canvas.wrap(line.label, LABEL_WIDTH - 10)) * canvas.LEADING
        height = max(text_height, BETWEEN_INTERVALS * len(line.differences)) + 4
        middles.append(canvas.bottom + height / 2)
        canvas.text(LABEL_WIDTH - 8, middles[-1] - text_height / 2, line.label, LABEL_WIDTH - 10, "right")
        canvas.bottom += height
    bottom = canvas.bottom
    risks = canvas.axes(LABEL_WIDTH, top, PANEL_WIDTH, bottom - top, "Participants, %")
    name = f"Difference from {versus}, percentage points (95% CI)"
    differences = canvas.axes(LABEL_WIDTH + PANEL_WIDTH + GAP, top, PANEL_WIDTH, bottom - top, name)
    for line, middle in zip(lines, middles, strict=True):
        for axes in (risks, differences):
            axes.axhline(middle, color=RULE, linewidth=0.5, zorder=0)
        for arm, percent in line.percents.items():
            if percent is not None:
                risks.plot(percent, middle, clip_on=False, markerfacecolor="none", **styles[arm])
        for place, row in enumerate(line.differences):
            y = middle + BETWEEN_INTERVALS * (place - (len(line.differences) - 1) / 2)
            value, lower, upper = (100 * (number or 0) for number in (row.value, row.lower, row.upper))
            differences.plot([lower, upper], [y, y], color=styles[row.arm]["color"], linewidth=1)
            differences.plot(value, y, **styles[row.arm])
    differences.axvline(0, color="grey", linewidth=0.7, linestyle=(0, (3, 2)), zorder=1)
    risks.set_xlim(left=0)
    for axes in (risks, differences):
        axes.set_ylim(bottom, top)
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
