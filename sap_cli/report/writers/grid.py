"""Fit a table to a printed page: its column widths, its continuations, and the rows that stay together.

Lengths are in points. Widths of text are estimates that err on the wide side, so no font need be installed.
"""

import math
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from sap_cli.report.document import Cell, Line, Table, printable
from sap_cli.report.writers.typeface import LINE_HEIGHT, line_count

FONT_SIZE = 8.5
PADDING_ACROSS, PADDING_DOWN, INDENT = 3.5, 1.5, 9.0
# A longer text than these may wrap: in the first column, in another of words, and in one of numbers.
LONGEST_LABEL, LONGEST_WORDS, LONGEST_NUMBERS = 105.0, 60.0, 98.0
# A longer word is broken, and a longer text earns its column no more room.
LONGEST_WORD, LONGEST_TEXT = 125.0, 370.0
# The last column of a table of words may hold whole paragraphs.
LONGEST_PROSE = 1100.0
# The share of a page that a group, or a whole table, may fill and still be kept in one piece.
TALLEST_GROUP, TALLEST_TABLE = 0.45, 0.4


@dataclass(frozen=True, slots=True)
class Rule:
    """A line between rows."""

    width: float
    colour: str


HEAVY, LIGHT, FAINT = Rule(1.0, "1C2430"), Rule(0.5, "1C2430"), Rule(0.25, "C4CAD2")
SHADE = "EEF3F8"


@dataclass(frozen=True, slots=True)
class Box:
    """A cell as it is printed."""

    text: str
    span: int
    width: float
    centred: bool
    indent: float

    @property
    def room(self) -> float:
        """The width that its text may take."""
        return self.width - self.indent - 2 * PADDING_ACROSS


@dataclass
class GridRow:
    """A row as it is printed, with its rules and its bearing on page breaks."""

    boxes: list[Box]
    bold: bool
    shaded: bool
    header: bool = False
    above: Rule | None = None
    below: Rule | None = None
    keep: bool = False
    """It stays on the page of whatever follows it."""
    breakable: bool = False
    """It is too tall to be kept on one page."""

    @property
    def height(self) -> float:
        """About how tall it is, once its text has wrapped."""
        lines = max(line_count(box.text, box.room, FONT_SIZE, self.bold) for box in self.boxes)
        rules = sum(rule.width for rule in (self.above, self.below) if rule)
        return lines * FONT_SIZE * LINE_HEIGHT + 2 * PADDING_DOWN + rules


@dataclass(frozen=True)
class Grid:
    """A table, or as many of its columns as fit across a page."""

    label: str
    widths: list[float]
    rows: list[GridRow]
    page_starts: Sequence[int] = ()
    """The places of the later `bundles` that are expected to start a page."""

    @property
    def header(self) -> list[GridRow]:
        """The rows that are repeated on every page."""
        return [row for row in self.rows if row.header]

    @cached_property
    def bundles(self) -> list[list[GridRow]]:
        """The body, cut wherever a page may end."""
        bundles: list[list[GridRow]] = [[]]
        for row in self.rows[len(self.header) :]:
            bundles[-1].append(row)
            if not row.keep:
                bundles.append([])
        return list(filter(None, bundles))


@lru_cache(maxsize=4096)
def text_width(text: str, bold: bool = False) -> float:
    """The width of the longest line."""
    return max(sum(map(_ems, each)) for each in text.split("\n")) * FONT_SIZE * (1.12 if bold else 1.02)


def _ems(character: str) -> float:
    if character in "mwMW%@—…" or unicodedata.east_asian_width(character) in "WF":
        return 0.95
    if character in " iljtfrI.,:;()[]/-'|!":
        return 0.33
    return 0.72 if character.isupper() or character in "=<>≤≥+±" else 0.56


def placed(line: Line) -> Iterator[tuple[range, Cell]]:
    """Each cell, with the columns that it covers."""
    start = 0
    for cell in line.cells:
        yield range(start, start + cell.span), cell
        start += cell.span


def column_needs(table: Table) -> tuple[list[float], list[float]]:
    """The least width that each column can be read at, and the most that it has a use for."""
    least, most = [2 * FONT_SIZE] * table.width, [2 * FONT_SIZE] * table.width
    lines = [(line, True) for line in table.header]
    for group in table.groups:
        lines += [(line, line.heads) for line in group]
    cells = []
    for line, heads in lines:
        cells += [(columns, cell, line, heads) for columns, cell in placed(line)]
    # Narrow cells come first, so that one that spans columns adds only what they still lack.
    for columns, cell, line, heads in sorted(cells, key=lambda each: len(each[0])):
        first, bold = columns[0], heads or line.strong
        whole = text_width(cell.text, bold)
        word = min(max((text_width(each, bold) for each in cell.text.split()), default=0), LONGEST_WORD)
        if heads:
            unwrapped = LONGEST_WORDS * 0.8
        elif first >= table.text_columns:
            unwrapped = LONGEST_NUMBERS
        else:
            unwrapped = LONGEST_WORDS if first else LONGEST_LABEL
        margins = 2 * PADDING_ACROSS + (0 if first else line.indent * INDENT)
        _widen(least, columns, max(word, min(whole, unwrapped)) + margins)
        is_prose = first == table.text_columns - 1 == table.width - 1
        _widen(most, columns, min(whole, LONGEST_PROSE if is_prose else LONGEST_TEXT) + margins)
    return least, list(map(max, least, most))


def _widen(widths: list[float], columns: range, needed: float) -> None:
    if (short := needed - sum(widths[column] for column in columns)) > 0:
        for column in columns:
            widths[column] += short / len(columns)


def grids(table: Table, width: float, height: float) -> list[Grid]:
    """The table on pages with this much room: in one piece, or in several that each repeat its stub."""
    least, most = column_needs(table)
    pieces = []
    for columns in _parts(table, least, width):
        widths = _widths([least[column] for column in columns], [most[column] for column in columns], width)
        pieces.append(_grid(table, columns, widths, height))
    return pieces


def _parts(table: Table, least: list[float], room: float) -> list[list[int]]:
    """The columns of each piece. Those under one head, such as an arm's, stay together where they can."""
    if sum(least) <= room:
        return [list(range(table.width))]

    def needed(columns: Iterable[int]) -> float:
        return sum(least[column] for column in columns)

    # The stub is the columns of words, or only the first if they would take over half the page.
    stub = list(range(table.text_columns if sum(least[: table.text_columns]) <= room / 2 else 1))
    room -= needed(stub)
    joined_to_previous: set[int] = set()
    for line in table.header:
        for columns, _ in placed(line):
            if needed(columns) <= room:
                joined_to_previous.update(columns[1:])
    later_starts = [column for column in range(len(stub) + 1, table.width) if column not in joined_to_previous]
    # Pieces of like size, so that the last is not a lone column.
    total = sum(least[len(stub) :])
    even = total / math.ceil(total / room)
    parts: list[list[int]] = [[]]
    for start, end in pairwise([len(stub), *later_starts, table.width]):
        block = range(start, end)
        used = needed(parts[-1])
        if parts[-1] and (used >= even or used + needed(block) > room):
            parts.append([])
        parts[-1] += block
    return [stub + part for part in parts]


def _widths(least: list[float], most: list[float], room: float) -> list[float]:
    """Fill the room. What is spare goes first to the columns whose text would wrap."""
    if sum(most) <= room:
        return [each + (room - sum(most)) / len(most) for each in most]
    if sum(least) >= room:
        return [each * room / sum(least) for each in least]
    share = (room - sum(least)) / (sum(most) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def _grid(table: Table, columns: list[int], widths: list[float], height: float) -> Grid:
    shown = dict(zip(columns, widths, strict=True))
    header = [_row(line, shown, table.text_columns, header=True) for line in table.header]
    groups = [[_row(line, shown, table.text_columns) for line in group] for group in table.groups if group]
    rows = [*header, *(row for group in groups for row in group)]
    for group in groups:
        group[-1].below = FAINT
        _keep_together(group, TALLEST_GROUP * height - height_of(header))
    if header:
        header[-1].below = LIGHT
    rows[0].above = rows[-1].below = HEAVY
    for row in rows if height_of(rows) <= TALLEST_TABLE * height else header:
        row.keep = True
    rows[-1].keep = bool(table.footnotes) and not rows[-1].breakable
    return Grid(table.label, widths, rows)


def _row(line: Line, shown: dict[int, float], text_columns: int, header: bool = False) -> GridRow:
    boxes = []
    for columns, cell in placed(line):
        if covered := [shown[column] for column in columns if column in shown]:
            indent = 0 if columns[0] else line.indent * INDENT
            boxes.append(Box(printable(cell.text), len(covered), sum(covered), columns[0] >= text_columns, indent))
    return GridRow(boxes, bold=header or line.strong or line.heads, shaded=line.heads, header=header)


def _keep_together(group: list[GridRow], room: float) -> None:
    """A group so tall that it could leave half a page empty must flow. Only the two rows at each end are held."""
    for row in group:
        row.breakable = row.height > room
    if height_of(group) <= room:
        for row in group[:-1]:
            row.keep = True
    else:
        for pair in (group[:2], group[-2:]):
            pair[0].keep = len(pair) > 1 and height_of(pair) <= room


def height_of(rows: Sequence[GridRow]) -> float:
    """The height of these rows together."""
    return sum(row.height for row in rows)
