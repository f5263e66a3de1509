"""Power curves and boundary plots."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sap_cli.plan.sections.interim import Interim
from sap_cli.plan.sections.trial_design import SampleSize
from sap_cli.report.document import Figure
from sap_cli.report.figures.arms import look
from sap_cli.report.source import Rows
from sap_cli.results import Result

if TYPE_CHECKING:
    from sap_cli.report.figures.canvas import Canvas

LEFT, HEIGHT = 56, 170
CURVES = {"power": "Without crossover", "power_with_crossover": "With crossover"}
BOUNDARIES = {"critical_z": "Computed", "stated_z": "Stated"}
# An early look's critical value can be so high that it would flatten the rest.
HIGHEST_Z = 8


def power_curve(entry: SampleSize, result: Result, subtitle: str) -> Figure:
    """Power against the size of an arm, with the plan's own design marked."""
    return Figure(
        name=f"{entry.id}-power",
        title=f"{entry.caption(entry.id)}: power by size",
        subtitle=subtitle,
        footnotes=["The point marks this design. Sizes are before any enlargement for crossover or losses."],
        draw=partial(_draw_power, entry=entry, result=result),
    )


def _draw_power(canvas: Canvas, entry: SampleSize, result: Result) -> None:
    values = result.series[0].values
    names = [name for name in CURVES if name in values]
    styles: list[dict[str, Any]] = [look(place) | {"marker": ""} for place in range(len(names))]
    if len(names) > 1:
        canvas.legend(LEFT, [CURVES[name] for name in names], styles)
    label = "Size of each arm" if entry.allocation_ratio == 1 else "Size of the control arm"
    axes = canvas.axes(LEFT, canvas.bottom + 4, canvas.width - LEFT - 18, HEIGHT, label, "Power, %")
    for name, style in zip(names, styles, strict=True):
        axes.plot(values["n_per_arm"], 100 * np.array(values[name]), linewidth=1.3, **style)
    n, power = (result.select(statistic)[0].value or 0 for statistic in ("n_per_arm", "power"))
    axes.plot([0, n, n], [100 * power, 100 * power, 0], "o:", markevery=[1], color="black", linewidth=0.7)
    axes.set_xlim(0, values["n_per_arm"][-1])
    axes.set_ylim(0, 102)
    axes.locator_params(axis="x", integer=True)


def boundary_plot(entry: Interim, rows: Rows, subtitle: str) -> Figure:
    """The critical z at each look, both as computed and as the plan states it."""
    is_cut = any((row.value or 0) > HIGHEST_Z for name in BOUNDARIES for row in rows.of(name))
    note = "A z-statistic above the upper point, or below the lower one, crosses the boundary."
    if entry.futility:
        note += " The dashed line is the futility bound."
    return Figure(
        name=f"{entry.id}-boundary",
        title=f"{entry.caption(entry.id)}: stopping boundary",
        subtitle=subtitle,
        footnotes=[note + (f" Points beyond ±{HIGHEST_Z} are off the scale." if is_cut else "")],
        draw=partial(_draw_boundary, entry=entry, rows=rows),
    )


def _draw_boundary(canvas: Canvas, entry: Interim, rows: Rows) -> None:
    heights = {name: np.array([row.value for row in rows.of(name)]) for name in BOUNDARIES if rows.of(name)}
    styles = [look(place) for place in range(len(heights))]
    if len(heights) > 1:
        styles[1] |= {"markerfacecolor": "none", "markersize": 7}
        canvas.legend(LEFT, [BOUNDARIES[name] for name in heights], styles)
    axes = canvas.axes(LEFT, canvas.bottom + 4, canvas.width - LEFT - 18, HEIGHT, "Information, %", "Critical z")
    for z, style in zip(heights.values(), styles, strict=True):
        axes.plot(100 * np.array(entry.information), np.column_stack([z, -z]), linewidth=1.1, **style)
    if entry.futility:
        floors = np.array([*(row.value for row in rows.of("futility_z")), heights["critical_z"][-1]])
        axes.plot(100 * np.array(entry.information), floors, "x--", color="black", linewidth=0.8)
    top = min(HIGHEST_Z, max(z.max() for z in heights.values())) + 0.5
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.set_xlim(0, 103)
    axes.set_ylim(-top, top)
