"""A grid of tiles, coloured by their conclusion, and deeper as p is smaller."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sap_cli.report.figures.canvas import Canvas

LEFT, WIDEST, TALLEST, HEIGHT = 70, 62, 28, 330
HUES = {1: (213, 94, 0), -1: (0, 114, 178), 0: (138, 147, 158), None: (255, 255, 255)}
# The p whose depth of colour is the deepest, and the one for the legend and for tiles that have none.
DEEPEST_P, PLAIN_P = 1e-4, 0.01


@dataclass(frozen=True)
class Tile:
    """One cell of the map."""

    text: str
    side: int | None
    """The conclusion: 1 or -1 for a clear one, 0 for none, and None where there is no estimate."""
    p: float | None
    meaning: str


def draw_heat_map(
    canvas: Canvas, tiles: Sequence[Sequence[Tile]], ticks: tuple[Sequence[str], Sequence[str]], labels: Sequence[str]
) -> None:
    """Draw the tiles, with a heavy line wherever the conclusion changes.

    The first line of tiles is at the bottom. `ticks` and `labels` are across, then up.
    """
    meanings = {tile.meaning: tile.side for each in tiles for tile in each}
    swatches = [
        {"linestyle": "", "marker": "s", "markersize": 9, "mfc": _colour(side, None), "mew": 0.5}
        for side in meanings.values()
    ]
    canvas.legend(LEFT - 8, [meaning[:1].upper() + meaning[1:] for meaning in meanings], swatches)
    ticks_across, ticks_up = ticks
    width = min(WIDEST, (canvas.width - LEFT - 8) / len(ticks_across))
    height = min(TALLEST, HEIGHT / len(tiles))
    base = canvas.bottom + height * len(tiles)
    for up, each in enumerate(tiles):
        for across, tile in enumerate(each):
            x, y = LEFT + across * width, base - (up + 1) * height
            canvas.box(x, y, width, height, _colour(tile.side, tile.p), "white")
            if canvas.measure(tile.text) + 2 < width and height > canvas.LEADING:
                canvas.text(x + width / 2, y + (height - canvas.LEADING) / 2, tile.text, align="center")
            if across and each[across - 1].side != tile.side:
                canvas.line((x, y), (x, y + height), linewidth=1.8)
            if up and tiles[up - 1][across].side != tile.side:
                canvas.line((x, y + height), (x + width, y + height), linewidth=1.8)
    # Where tiles are small, only some get a label.
    tiles_a_label = math.ceil((max(map(canvas.measure, ticks_across)) + 4) / width)
    for across in range(0, len(ticks_across), tiles_a_label):
        canvas.text(LEFT + (across + 0.5) * width, base + 3, ticks_across[across], align="center")
    for up in range(0, len(tiles), math.ceil(canvas.LEADING / height)):
        canvas.text(LEFT - 5, base - (up + 0.5) * height - canvas.LEADING / 2, ticks_up[up], align="right")
    canvas.upright(LEFT - 36, (canvas.bottom + base) / 2, labels[1], max(base - canvas.bottom + 20, 70))
    centre = LEFT + width * len(ticks_across) / 2
    canvas.bottom = base + 22 + canvas.text(centre, base + 17, labels[0], 300, "center")


def _colour(side: int | None, p: float | None) -> str:
    """Never so deep that black text is hard to read."""
    depth = 0.08 + 0.55 * math.log(max(PLAIN_P if p is None else p, DEEPEST_P)) / math.log(DEEPEST_P)
    return "#" + bytes(round(255 + depth * (channel - 255)) for channel in HUES[side]).hex()
