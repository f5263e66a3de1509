"""A document laid out for A4 paper, as Word, RTF and PDF all print it. Lengths are in points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import shorten

from sap_cli.report.document import Block, Bullets, Document, Figure, Paragraph, Section, Table, printable
from sap_cli.report.figures.render import size
from sap_cli.report.writers.grid import FONT_SIZE, Grid, column_needs, grids

A4 = (595.3, 841.9)
SIDE_MARGIN, END_MARGIN, TO_HEADER = 51.0, 57.0, 28.0
FONT = "Arial"
INK, SOFT, ACCENT, ALARM = "1C2430", "525C69", "0B4F84", "A31515"
# What a figure leaves of its page, for headings, its caption and its footnotes.
AROUND_FIGURE = 120.0
LONGEST_FOOTER = 90
DEEPEST_HEADING = 4
MOST_NOTES_KEPT = 8
# Contents with more lines than this start a page.
SHORT_CONTENTS = 20


@dataclass(frozen=True)
class Style:
    """How a paragraph looks."""

    size: float
    before: float = 0
    after: float = 0
    colour: str = INK
    bold: bool = False
    keep: bool = False
    """It stays on the page of whatever follows it."""
    align: str = "left"
    left: float = 0
    hanging: float = 0
    level: int = 0
    """A heading's depth."""


# Where Word has a style for the purpose, this is its name.
STYLES = {
    "Normal": Style(10),
    "Body Text": Style(10, 4, 6),
    "Title": Style(20, 0, 8, bold=True),
    "Subtitle": Style(11, 0, 3, SOFT),
    "Heading 1": Style(14, 20, 4, ACCENT, bold=True, keep=True, level=1),
    "Heading 2": Style(11.5, 16, 3, bold=True, keep=True, level=2),
    "Heading 3": Style(10.5, 14, 3, bold=True, keep=True, level=3),
    "Heading 4": Style(10, 12, 3, SOFT, bold=True, keep=True, level=4),
    "List Bullet": Style(10, 0, 3, left=14, hanging=14),
    "Contents Section": Style(10, 6, 1, bold=True),
    "Contents Entry": Style(9, 0, 1, left=64, hanging=52),
    "Caption": Style(10, 12, 3, bold=True, keep=True),
    "Caption Detail": Style(9, 0, 4, SOFT, keep=True),
    "Table Text": Style(FONT_SIZE),
    "Table Note": Style(8, 2.5, 0, SOFT),
    "Header": Style(9, colour=ALARM, bold=True, align="center"),
    "Footer": Style(8, colour=SOFT, align="right"),
}


@dataclass(frozen=True)
class Text:
    """A paragraph, in one of the STYLES."""

    style: str
    text: str
    lead: str = ""
    """What hangs to the left of the text."""
    alert: bool = False
    anchor: str = ""
    link: str = ""
    """The anchor that it leads to."""
    keep: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "text", printable(self.text))


@dataclass(frozen=True)
class Picture:
    """A figure, at the size at which it is printed."""

    figure: Figure
    width: float
    height: float


Item = Text | Grid | Picture


@dataclass
class Pages:
    """A run of pages that are all upright, or all sideways."""

    sideways: bool
    items: list[Item]

    @property
    def paper(self) -> tuple[float, float]:
        """The width and height of the paper."""
        return (A4[1], A4[0]) if self.sideways else A4


def twips(points: float) -> int:
    """Word and RTF measure in twentieths of a point."""
    return round(20 * points)


def room(sideways: bool) -> tuple[float, float]:
    """The width and height inside the margins."""
    width, height = Pages(sideways, []).paper
    return width - 2 * SIDE_MARGIN, height - 2 * END_MARGIN


def footer(document: Document, label: str = "") -> str:
    """What comes before the page number."""
    title = shorten(printable(document.title), LONGEST_FOOTER, placeholder="…")
    return "".join(f"{each} · " for each in (title, label) if each)


def lay_out(document: Document) -> list[Pages]:
    """The title and front sections, the contents, and then the numbered sections on a new page."""
    title = [Text("Title", document.title), *(Text("Subtitle", each) for each in document.subtitles)]
    front = [Pages(False, [*title])]
    for section in document.front:
        front += _section(section, "", 1, document.banner)
    entries = list(_contents(document))
    contents = [Pages(False, [Text("Heading 1", "Contents"), *entries])] if entries else []
    body: list[Pages] = []
    for number, section in enumerate(document.sections, 1):
        body += _section(section, str(number), 1, document.banner)
    if document.front and len(entries) > SHORT_CONTENTS:
        return _joined(front) + _joined(contents) + _joined(body)
    return _joined(front + contents) + _joined(body)


def table_alone(table: Table) -> list[Pages]:
    """The pages of one table, for a file of its own."""
    sideways = is_wide(table)
    return [Pages(sideways, list(_table(table, sideways)))]


def is_wide(table: Table) -> bool:
    """Whether a table needs a sideways page."""
    return sum(column_needs(table)[0]) > room(False)[0]


def _joined(runs: Sequence[Pages]) -> list[Pages]:
    """Start a new page only where the paper turns, and never straight after a title or heading."""
    joined: list[Pages] = []
    for pages in runs:
        if joined and joined[-1].sideways == pages.sideways:
            joined[-1].items += pages.items
            continue
        while joined and joined[-1].items and _introduces(joined[-1].items[-1]):
            pages.items.insert(0, joined[-1].items.pop())
        joined = [*(each for each in joined if each.items), pages]
    return joined


def _introduces(item: Item) -> bool:
    return isinstance(item, Text) and item.style.startswith(("Title", "Subtitle", "Heading"))


def _contents(document: Document) -> Iterator[Text]:
    for number, section in enumerate(document.sections, 1):
        entries = [block for block in section.walk() if isinstance(block, Table | Figure) and block.label]
        yield Text("Contents Section", f"{number} {section.title}", link=_anchor(f"Section {number}"))
        yield from (Text("Contents Entry", each.title, each.label, link=_anchor(each.label)) for each in entries)


def _anchor(label: str) -> str:
    return label.replace(" ", "_").replace(".", "_")


def _section(section: Section, number: str, depth: int, banner: str) -> Iterator[Pages]:
    """One wide table turns all the section's own blocks, so that the paper turns less often."""
    sideways = any(isinstance(block, Table) and is_wide(block) for block in section.blocks)
    title, anchor = f"{number} {section.title}".strip(), number and _anchor(f"Section {number}")
    heading = Text(f"Heading {min(depth, DEEPEST_HEADING)}", title, anchor=anchor)
    yield Pages(sideways, [heading])
    for block in section.blocks:
        # A tall figure would shrink too far on a sideways page.
        turned = sideways
        if sideways and isinstance(block, Figure):
            turned = _scale(block, banner, sideways=True) >= _scale(block, banner, sideways=False)
        yield Pages(turned, list(_block(block, turned, banner)))
    for position, inner in enumerate(section.sections, 1):
        yield from _section(inner, number and f"{number}.{position}", depth + 1, banner)


def _block(block: Block, sideways: bool, banner: str) -> Iterator[Item]:
    match block:
        case Paragraph():
            yield Text("Body Text", block.text, alert=block.alert)
        case Bullets():
            yield from (Text("List Bullet", item, alert=block.alert) for item in block.items)
        case Table():
            yield from _table(block, sideways)
        case Figure():
            yield from _caption(block)
            width, height = size(block, banner)
            scale = _scale(block, banner, sideways)
            yield Picture(block, width * scale, height * scale)
            yield from _footnotes(block)


def _scale(figure: Figure, banner: str, sideways: bool) -> float:
    (width, height), (across, down) = size(figure, banner), room(sideways)
    return min(1, across / width, (down - AROUND_FIGURE) / height)


def _table(table: Table, sideways: bool) -> Iterator[Item]:
    parts = grids(table, *room(sideways))
    for number, grid in enumerate(parts, 1):
        continued = "continued, " if number > 1 else ""
        part = f" ({continued}part {number} of {len(parts)})" if len(parts) > 1 else ""
        yield from _caption(table, part, first=number == 1)
        yield grid
        # Without a paragraph between them, Word would run two tables into one.
        yield from _footnotes(table) or [Text("Table Note", "")]


def _caption(exhibit: Table | Figure, part: str = "", first: bool = True) -> Iterator[Text]:
    if title := exhibit.caption + part:
        yield Text("Caption", title, anchor=_anchor(exhibit.label) if first else "")
    if exhibit.subtitle:
        yield Text("Caption Detail", exhibit.subtitle)


def _footnotes(exhibit: Table | Figure) -> list[Text]:
    notes = exhibit.footnotes
    return [
        Text("Table Note", note, keep=number < len(notes) <= MOST_NOTES_KEPT) for number, note in enumerate(notes, 1)
    ]
