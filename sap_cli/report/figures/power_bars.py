"""Simulated power: a panel for each test, a group for each efficacy and a bar for each way of counting."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sap_cli.report.document import Figure
from sap_cli.report.simulated import TESTS, TESTS_NOTE, Simulated, percentage

if TYPE_CHECKING:
    from sap_cli.report.figures.canvas import Canvas

LEFT, HEIGHT = 52, 120
# They differ in lightness as well as hue, so that they survive printing in grey.
FILLS = ("#f0e442", "#8ccdf2", "#2b6cb0", "#ffffff", "#d55e00", "#bbbbbb", "#009e73", "#cc79a7")


def figure(study: Simulated) -> Figure:
    """The bar chart of simulated power, with its Monte Carlo limits."""
    return Figure(
        name="simulation-power-bars",
        title=f"Power: trials with p below {study.spec.alpha:g}",
        subtitle=study.subtitle,
        footnotes=[study.counts_note, f"{TESTS_NOTE} Whiskers are 95% Monte Carlo limits."],
        draw=partial(_draw, study=study),
    )


def _draw(canvas: Canvas, study: Simulated) -> None:
    counts, efficacies = list(study.spec.counts), study.efficacies()
    fills = [FILLS[position % len(FILLS)] for position in range(len(counts))]
    swatches = [{"linestyle": "", "marker": "s", "markersize": 9, "mfc": fill, "mew": 0.5} for fill in fills]
    canvas.legend(LEFT - 8, counts, swatches)
    groups, width = np.arange(len(efficacies)), 0.8 / len(counts)
    for test, label in TESTS.items():
        top = canvas.bottom + canvas.text(LEFT, canvas.bottom + 6, label, bold=True) + 12
        axes = canvas.axes(LEFT, top, canvas.width - LEFT - 8, HEIGHT, "Efficacy of the drug", "Power, %")
        for position, (count, fill) in enumerate(zip(counts, fills, strict=True)):
            rows = [study.row("power", efficacy, count, test) for efficacy in efficacies]
            value, lower, upper = 100 * np.array([(row.value, row.lower, row.upper) for row in rows], dtype=float).T
            x = groups + (position - (len(counts) - 1) / 2) * width
            axes.bar(x, value, width, color=fill, edgecolor="black", linewidth=0.5)
            axes.vlines(x, lower, upper, color="black", linewidth=0.9)
        axes.set_ylim(0, 101)
        axes.set_xticks(groups, [percentage(efficacy) for efficacy in efficacies])
