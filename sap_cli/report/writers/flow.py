"""Fill pages as a word processor will, to learn where each thing falls and how full each page is.

Word, LibreOffice and Typst still break their own pages. Lengths are in points.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from sap_cli.report.writers.grid import Grid, height_of
from sap_cli.report.writers.pages import STYLES, Item, Picture, Text
from sap_cli.report.writers.typeface import LINE_HEIGHT, line_count

NEARLY_EMPTY = 0.4
"""The share of a page below which it looks so."""
# A figure shrinks to this share of its drawn size to fit on a page, or to the second on a nearly empty one.
SMALL_FIGURE, SMALLEST_FIGURE = 0.8, 0.65
# Left free below a figure that has been shrunk to fit, in case the text above it runs a line longer than expected.
SPARE = 18.0
# A paragraph is broken between pages only where each gets this many lines.
FEWEST_LINES = 2


@dataclass(frozen=True)
class Slice:
    """As much of an item as no page break can part."""

    item: Item
    height: float
    before: float = 0
    after: float = 0
    keep: bool = False
    """It stays on the page of whatever follows it."""
    place: int = 0
    """Its place among the slices of its item, from 0."""
    heads: float = 0
    """The height of what is repeated above it, if it starts a page."""


Chain = Sequence[Slice]
"""Slices that stay on one page."""


@dataclass
class Flow:
    """A run of pages of one height, as they fill."""

    height: float
    pages: list[list[Slice]] = field(default_factory=lambda: [[]])
    used: list[float] = field(default_factory=lambda: [0.0])
    """The height taken on each page."""

    def add(self, chain: Chain) -> None:
        """Put these slices on the last page, or else start another. A figure may shrink a little to fit."""
        if self.pages[-1] and self._overrun(chain) > 0:
            is_nearly_empty = self.used[-1] < NEARLY_EMPTY * self.height
            shrunk = _shrunk(chain, self._overrun(chain) + SPARE, SMALLEST_FIGURE if is_nearly_empty else SMALL_FIGURE)
            if shrunk:
                chain = shrunk
            else:
                self._start_page(chain[0])
        if self._overrun(chain) > 0:
            chain = _shrunk(chain, self._overrun(chain) + SPARE, smallest=0.1) or chain
        for piece in chain:
            if self.pages[-1] and self._overrun([piece]) > 0:
                self._start_page(piece)
            self.used[-1] = self.height + self._overrun([piece])
            self.pages[-1].append(piece)

    def _start_page(self, first: Slice) -> None:
        self.pages.append([])
        self.used.append(first.heads)

    def _overrun(self, chain: Chain) -> float:
        """How far the slices would reach past the foot of the last page. Of two spaces that meet, the larger counts."""
        reach = self.used[-1]
        above = self.pages[-1][-1] if self.pages[-1] else None
        for piece in chain:
            reach += piece.height + (max(above.after, piece.before) if above else 0)
            above = piece
        return reach - self.height


def _shrunk(chain: Chain, excess: float, smallest: float) -> Chain | None:
    """The chain with its figure shorter by `excess`. None if it has no figure, or if that would be too small."""
    for position, piece in enumerate(chain):
        if isinstance(piece.item, Picture):
            picture = replace(piece.item, scale=piece.item.scale * (piece.height - excess) / piece.height)
            if picture.scale >= smallest:
                return [*chain[:position], replace(piece, item=picture, height=picture.height), *chain[position + 1 :]]
    return None


def chains(items: Sequence[Item], width: float) -> list[Chain]:
    """The items, cut wherever a page may end."""
    cut: list[list[Slice]] = [[]]
    for item in items:
        for piece in _slices(item, width):
            cut[-1].append(piece)
            if not piece.keep:
                cut.append([])
    return [chain for chain in cut if chain]


def _slices(item: Item, width: float) -> Iterator[Slice]:
    if isinstance(item, Picture):
        yield Slice(item, item.height, keep=bool(item.figure.footnotes))
    elif isinstance(item, Grid):
        heads = height_of(item.header)
        for place, rows in enumerate(item.bundles or [[]]):
            keep = item.rows[-1].keep and place >= len(item.bundles) - 1
            if place:
                yield Slice(item, height_of(rows), keep=keep, place=place, heads=heads)
            else:
                yield Slice(item, heads + height_of(rows), keep=keep)
    else:
        yield from _lines(item, width)


def _lines(text: Text, width: float) -> Iterator[Slice]:
    style = STYLES[text.style]
    count = line_count(text.text, width - style.left, style.size, style.bold or text.alert)
    for place in range(count):
        is_last = place == count - 1
        may_end_page = not text.whole and place + 1 >= FEWEST_LINES and count - place - 1 >= FEWEST_LINES
        yield Slice(
            text,
            style.size * LINE_HEIGHT,
            before=0 if place else style.before,
            after=style.after if is_last else 0,
            keep=(style.keep or text.keep) if is_last else not may_end_page,
            place=place,
        )
