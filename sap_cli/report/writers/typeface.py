"""How much room text takes in Arial, so that pages can be counted with no font installed. Lengths are in points."""

import re
import unicodedata
from functools import lru_cache

LINE_HEIGHT = 1.15
"""From one baseline to the next, as a multiple of the size."""

# The characters of each width, in thousandths of the size. Digits, and whatever is not listed, are USUAL.
USUAL, EAST_ASIAN = 556, 1000
REGULAR = {
    191: "'",
    222: "ijl’",
    278: " !,./:;I[\\]ft|\xa0",
    333: "()-`r·{}",
    355: '"•*',
    500: "Jcksvxyz^",
    584: "+<=>~",
    611: "FTZ",
    667: "&ABEKPSVXY",
    722: "CDHNRUw",
    778: "GOQ",
    833: "Mm",
    889: "%",
    944: "W",
    1000: "—…@",
}
BOLD = {
    278: " ,./I\\ijl’'|\xa0",
    333: "!()-:;[]`ft·•",
    389: "*r{}",
    500: 'z"',
    584: "+<=>^~",
    611: "?FLTZbdghnopqu",
    667: "EPSVXY",
    722: "&ABCDHKNRU",
    778: "GOQw",
    833: "M",
    889: "%m",
    944: "W",
    1000: "—…@",
}
# A line may end after a space or a hyphen.
_PIECE = re.compile(r"[^ -]*-+ *|[^ -]+ *| +")


@lru_cache(maxsize=8192)
def line_count(text: str, room: float, size: float, bold: bool = False) -> int:
    """The lines that a text takes when it is wrapped to this width."""
    room = 1000 * max(room, size) / size
    count = 0
    for paragraph in text.split("\n"):
        count, used = count + 1, 0.0
        for piece in _PIECE.findall(paragraph):
            if used and used + _width(piece.rstrip(), bold) > room:
                count, used = count + 1, 0.0
            # A word that is wider than the line is broken.
            broken_lines = int(_width(piece.rstrip(), bold) // room)
            count += broken_lines
            used += _width(piece, bold) - broken_lines * room
    return count


@lru_cache(maxsize=8192)
def _width(text: str, bold: bool) -> int:
    return sum(_advance(character, bold) for character in text)


@lru_cache(maxsize=1024)
def _advance(character: str, bold: bool) -> int:
    for width, characters in (BOLD if bold else REGULAR).items():
        if character in characters:
            return width
    return EAST_ASIAN if unicodedata.east_asian_width(character) in "WF" else USUAL
