"""The cost-effectiveness plane, and the acceptability curve."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any

from sap_cli.plan.catalogue.methods.cost_effectiveness import ACCEPTABILITY_LEVELS
from sap_cli.plan.comparisons import Comparison
from sap_cli.report.analysed import Analysed
from sap_cli.report.document import Figure
from sap_cli.report.figures.arms import all_arms, look, looks
from sap_cli.report.source import with_unit

if TYPE_CHECKING:
    from sap_cli.report.figures.canvas import Canvas

LEFT, HEIGHT = 64, 230
GUIDE: dict[str, Any] = {"color": "#8a939e", "linewidth": 0.7, "zorder": 1}


def figures(analysis: Analysed) -> Iterator[Figure]:
    """The plane and the acceptability curve, where the analysis has resamples of cost and effect."""
    if not (clouds := analysis.series("plane")):
        return
    side = "left" if analysis.model.better == "lower" else "right"
    notes = {
        "cost-effectiveness plane": (
            _plane,
            f"Small points are the first {len(clouds[0].values['cost'])} resamples, and a large one is the estimate. "
            f"An arm is better to the {side} of zero, and cheaper below it.",
        ),
        "acceptability curve": (_curve, "Each arm is compared with the control alone. Lines mark 50%, 70% and 90%."),
    }
    for what, (draw, note) in notes.items():
        name, title = f"{analysis.planned.id}-{what}", f"{analysis.title}: {what}"
        yield Figure(
            name=name, title=title, subtitle=analysis.subtitle, footnotes=[note], draw=partial(draw, analysis=analysis)
        )


def _legend(canvas: Canvas, analysis: Analysed, **changes: Any) -> dict[Comparison, dict[str, Any]]:
    """The style of each comparison that has results: its arm's, or a spare one if that is already taken."""
    planes = analysis.series("plane")
    of_arm = looks(analysis.source, analysis.arms)
    spare = count(len(all_arms(analysis.source)))
    shown = {}
    for series in planes:
        style = of_arm.pop(series.arm) if series.arm in of_arm else look(next(spare))
        shown[Comparison(series.arm, series.versus)] = style | changes
    canvas.legend(LEFT, [analysis.versus(comparison) for comparison in shown], list(shown.values()))
    return shown


def _plane(canvas: Canvas, analysis: Analysed) -> None:
    styles, statistics = _legend(canvas, analysis, linestyle="none"), ("effect_difference", "cost_difference")
    labels = [analysis.measure(statistic).label for statistic in statistics]
    axes = canvas.axes(LEFT, canvas.bottom, canvas.width - LEFT - 20, HEIGHT, *labels)
    axes.axhline(0, **GUIDE)
    axes.axvline(0, **GUIDE)
    for series in analysis.series("plane"):
        style = styles[Comparison(series.arm, series.versus)]
        axes.plot(series.values["effect"], series.values["cost"], **style, markersize=2, markeredgewidth=0, alpha=0.4)
        estimate: list[Any] = [analysis.rows.value(name, series.arm, versus=series.versus) for name in statistics]
        axes.plot(*estimate, **style, markersize=7, markeredgecolor="black", zorder=3)


def _curve(canvas: Canvas, analysis: Analysed) -> None:
    styles = _legend(canvas, analysis, marker="none")
    label = with_unit("Threshold: the worth of one unit of effect", analysis.cost.unit)
    axes = canvas.axes(
        LEFT, canvas.bottom, canvas.width - LEFT - 20, HEIGHT, label, "Probability of being cost-effective"
    )
    for probability in ACCEPTABILITY_LEVELS:
        axes.axhline(probability, linestyle=(0, (1, 3)), **GUIDE)
    for series in analysis.series("acceptability"):
        style = styles[Comparison(series.arm, series.versus)]
        axes.plot(series.values["threshold"], series.values["probability"], **style, clip_on=False)
    axes.set(xlim=(0, axes.dataLim.xmax), ylim=(0, 1))
    axes.yaxis.set_major_formatter("{x:.0%}")
