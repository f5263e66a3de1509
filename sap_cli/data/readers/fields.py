"""Cut delimited text into fields (RFC 4180), on whole arrays of bytes.

pandas pads a short row silently and keeps no line numbers, and the csv module is too slow for a large file.
"""

from functools import reduce
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

# Work goes in blocks that fit the processor's cache.
BLOCK_BYTES = 1 << 19
BLOCK_RECORDS = 1 << 15

_QUOTE, _NEWLINE = b'"\n'
_WORD = 8
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # Odd, so the later words and the key together fix the first word.
_LONGEST_COMPARED = 5 * _WORD
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(_WORD + 1)], dtype=np.uint64)


class IrregularQuotes(Exception):
    """A quotation mark neither opens nor closes a field."""


class Fields:
    """Field `i` lies between `edges[i]` and `edges[i + 1]`. A record is a row, which may span several lines."""

    def __init__(self, text: bytes, delimiter: str) -> None:
        # A line break in front gives the first field an edge, and padding lets whole words be read from the last.
        self._text = b"".join([b"\n", text, b"" if text.endswith(b"\n") else b"\n", bytes(_LONGEST_COMPARED)])
        self._octets = np.frombuffer(self._text, np.uint8)
        marks, kinds = _marks(self._octets, ord(delimiter))
        is_edge = _unquoted_marks(marks, kinds) if _QUOTE in text else np.ones(len(marks), bool)
        self._edges = marks[is_edge]
        is_line_end = kinds == _NEWLINE
        bounds = np.flatnonzero(is_line_end[is_edge])
        self._first = bounds[:-1]
        self.widths = np.diff(bounds)
        """The number of fields in each record."""
        self.lines = np.flatnonzero(is_edge[is_line_end])[:-1] + 1
        """The line on which each record starts."""

    def record(self, position: int) -> list[str]:
        first = self._first[position]
        edges = self._edges[first : first + self.widths[position] + 1].tolist()
        return [_unquoted(self._text[before + 1 : end].decode()) for before, end in pairwise(edges)]

    def columns(self, records: np.ndarray, width: int) -> list[tuple[list[str], np.ndarray]]:
        """For each place in these records: its spellings, and which of them each record has."""
        columns: list[tuple[list[str], np.ndarray]] = [([], np.empty(len(records), np.int32)) for _ in range(width)]
        for start in range(0, len(records), BLOCK_RECORDS):
            block = slice(start, start + BLOCK_RECORDS)
            edges = sliding_window_view(self._edges, width + 1)[self._first[records[block]]].T.astype(int, order="C")
            for (spellings, codes), starts, ends in zip(columns, edges[:-1] + 1, edges[1:], strict=True):
                shared, examples = self._numbered(starts, ends - starts)
                codes[block] = shared + len(spellings)
                spellings += self._spellings(starts[examples], ends[examples])
        return columns

    def _numbered(self, starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A number for each field, which only equal fields share, and an example of each number."""
        each = np.arange(len(starts))
        if (longest := lengths.max()) > _LONGEST_COMPARED:
            return each, each
        window = np.ndarray(len(self._text) - _WORD + 1, "<u8", self._text, strides=(1,))
        words = [
            window[starts + offset] & _FIRST_BYTES.take(lengths - offset, mode="clip")
            for offset in range(0, max(longest, 1), _WORD)
        ]
        codes, distinct = pd.factorize(reduce(lambda key, word: key * _MIXER + word, words))
        examples = np.empty(len(distinct), int)
        examples[codes] = each
        # Different fields of several words could mix to one key, so that is checked.
        return (codes, examples) if all((word[examples][codes] == word).all() for word in words[1:]) else (each, each)

    def _spellings(self, starts: np.ndarray, ends: np.ndarray) -> list[str]:
        # Gather the fields into one text, each ended by a zero byte, so that they are decoded at one go.
        sizes = ends - starts + 1
        stops = np.cumsum(sizes)
        gathered = self._octets.take(np.repeat(starts - stops + sizes, sizes) + np.arange(stops[-1]))
        gathered[stops - 1] = 0
        text = gathered[:-1].tobytes().decode()
        return list(map(_unquoted if '"' in text else str.strip, text.split("\0")))


def _marks(octets: np.ndarray, delimiter: int) -> tuple[np.ndarray, np.ndarray]:
    """The position of each delimiter, line break and quotation mark, and which of them it is."""
    positions, kinds = [], []
    for start in range(0, len(octets), BLOCK_BYTES):
        block = octets[start : start + BLOCK_BYTES]
        found = np.flatnonzero((block == delimiter) | (block == _NEWLINE) | (block == _QUOTE))
        positions.append((found + start).astype(np.min_scalar_type(len(octets))))
        kinds.append(block.take(found))
    return np.concatenate(positions), np.concatenate(kinds)


def _unquoted_marks(marks: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    is_quote = kinds == _QUOTE
    quotes = np.flatnonzero(is_quote)
    opening, closing = quotes[::2], quotes[1::2]
    # Just outside each pair comes another mark: an edge, or the other half of a doubled quotation mark.
    gaps = np.concatenate([marks[opening] - marks[opening - 1], marks[closing + 1] - marks[closing]])
    if len(opening) > len(closing) or (gaps != 1).any():
        raise IrregularQuotes
    return ~(np.logical_xor.accumulate(is_quote) | is_quote)


def _unquoted(field: str) -> str:
    return (field[1:-1].replace('""', '"') if field[:1] == '"' else field).strip()
