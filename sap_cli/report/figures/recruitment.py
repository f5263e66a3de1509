"""Cumulative recruitment by arm and overall, against what was planned."""

from __future__ import annotations

from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sap_cli.plan.sections.summaries import Recruitment
from sap_cli.report.document import Figure
from sap_cli.report.figures.arms import looks
from sap_cli.report.source import Source
from sap_cli.results import OVERALL, Series

if TYPE_CHECKING:
    from sap_cli.report.figures.canvas import Canvas

LEFT, HEIGHT = 56, 220
GREY = "#b0b7c0"


def figures(
    source: Source, spec: Recruitment, series: list[Series], groups: dict[str, str], **exhibit: Any
) -> list[Figure]:
    """The figure of recruitment. There is none where nobody has a date, as in shells."""
    curves = {one.arm: one for one in series if one.name == "recruited"}
    return (
        [Figure(draw=partial(_draw, source=source, spec=spec, curves=curves, groups=groups), **exhibit)]
        if curves
        else []
    )


def _draw(canvas: Canvas, source: Source, spec: Recruitment, curves: dict[str, Series], groups: dict[str, str]) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import MaxNLocator

    styles = looks(source, groups, marker="")
    styles[OVERALL] |= {"linewidth": 2.2}
    planned: dict[str, Any] = {"color": GREY, "linewidth": 1.3}
    target: dict[str, Any] = {**planned, "linestyle": (0, (4, 2))}
    key = [(groups[group], style) for group, style in styles.items()]
    if spec.planned:
        key.append(("Planned", planned))
    if spec.target:
        key.append((f"Target ({spec.target})", target))
    canvas.legend(LEFT, *zip(*key, strict=True))
    axes = canvas.axes(LEFT, canvas.bottom, canvas.width - LEFT - 16, HEIGHT, "Date", "Participants so far")
    for group, style in styles.items():
        days, totals = curves[group].values["day"], curves[group].values["n"]
        axes.step(np.array([days[0] - 1, *days], "datetime64[D]"), [0, *totals], where="post", **style)
    if spec.planned:
        milestones = sorted((date.fromisoformat(day), n) for day, n in spec.planned.items())
        axes.plot(*zip(*milestones, strict=True), **planned)
    if spec.target:
        axes.axhline(spec.target, **target)
    ticks = AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set(major_locator=ticks, major_formatter=ConciseDateFormatter(ticks))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set_ylim(bottom=0)
