"""Plots that check a model: residuals against fitted values, normal Q-Q, and Schoenfeld residuals."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sap_cli.report.analysed import Analysed
from sap_cli.report.document import Figure
from sap_cli.report.source import with_unit
from sap_cli.results import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sap_cli.report.figures.canvas import Canvas

LEFT, HEIGHT = 56, 160
MOST_POINTS, GRID = 1500, 60
PLOTS_IN_A_FIGURE = 6
GUIDE: dict[str, Any] = {"color": "#1c2430", "linewidth": 0.8, "linestyle": (0, (4, 2))}


def figures(analysis: Analysed) -> Iterator[Figure]:
    """A figure for each set of residuals that the analysis gave."""

    def figure(what: str, note: str, series: list[Series], draw: partial[None]) -> Figure:
        crowded = any(len(each.values["residual"]) > MOST_POINTS for each in series)
        notes = [note, "Of points that overlap, only one is drawn."] if crowded else [note]
        name, title = f"{analysis.planned.id}-{what}", f"{analysis.title}: {what}"
        return Figure(name=name, title=title, subtitle=analysis.subtitle, footnotes=notes, draw=draw)

    for series in analysis.series("residuals"):
        note = "Under the model, residuals scatter evenly about zero (left) and follow the line (right)."
        yield figure("residuals", note, [series], partial(_residuals, series=series))
    terms = analysis.series("schoenfeld")
    for start in range(0, len(terms), PLOTS_IN_A_FIGURE):
        some = terms[start : start + PLOTS_IN_A_FIGURE]
        note = "Scaled residuals plus the coefficient. Under proportional hazards they show no trend over time."
        time = with_unit("Time", analysis.outcome.unit)
        yield figure("Schoenfeld residuals", note, some, partial(_schoenfeld, terms=some, time=time))


def _residuals(canvas: Canvas, series: Series) -> None:
    top, label = canvas.bottom + 4, "Standardised residual"
    _scatter(canvas, 0, top, series, "fitted", "Fitted value", label).axhline(0, **GUIDE)
    _scatter(canvas, 1, top, series, "quantile", "Normal quantile", label).axline((0, 0), slope=1, **GUIDE)


def _schoenfeld(canvas: Canvas, terms: list[Series], time: str) -> None:
    for start in range(0, len(terms), 2):
        pair, half = terms[start : start + 2], canvas.width / 2
        title_height = 0.0
        for column, series in enumerate(pair):
            height = canvas.text(column * half + LEFT, canvas.bottom, series.variable, half - LEFT - 8, bold=True)
            title_height = max(title_height, height)
        top = canvas.bottom + 4 + title_height
        for column, series in enumerate(pair):
            _scatter(canvas, column, top, series, "time", time, "Log hazard ratio").axhline(0, **GUIDE)


def _scatter(canvas: Canvas, column: int, top: float, series: Series, x: str, x_label: str, y_label: str) -> Axes:
    half = canvas.width / 2
    axes = canvas.axes(column * half + LEFT, top, half - LEFT - 12, HEIGHT, x_label, y_label)
    points = np.array([series.values[x], series.values["residual"]], dtype=float).T
    axes.plot(*_thinned(points).T, "o", color="#0072b2", markersize=2.4, markeredgewidth=0, alpha=0.6)
    axes.locator_params(nbins=6)
    return axes


def _thinned(points: np.ndarray) -> np.ndarray:
    """In a large trial, one point for each cell of a fine grid. Every outlier stays."""
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) <= MOST_POINTS:
        return points
    spans = np.ptp(points, axis=0)
    cells = (GRID * (points - points.min(axis=0)) / np.where(spans > 0, spans, 1)).astype(int)
    _, first_in_cell = np.unique(cells @ [GRID + 1, 1], return_index=True)
    return points[first_in_cell]
