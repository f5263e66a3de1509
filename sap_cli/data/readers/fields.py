"""Cut delimited text into fields (RFC 4180), on whole arrays of bytes.

pandas pads a short row silently and keeps no line numbers, and the csv module is too slow for a large file.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

_QUOTE, _NEWLINE = b'"\n'
_WORD = 8
_LONGEST_COMPARED = 5 * _WORD
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(_WORD + 1)], dtype=np.uint64)


class IrregularQuotes(Exception):
    """A quotation mark neither opens nor closes a field."""


class Fields:
    """Field `i` lies between `edges[i]` and `edges[i + 1]`. A record is a row, which may span several lines."""

    def __init__(self, text: bytes, delimiter: str) -> None:
        """The text must end with a line break."""
        self._text = text + bytes(_LONGEST_COMPARED)
        octets = np.frombuffer(self._text, np.uint8, len(text))
        is_edge = octets == _NEWLINE
        line_ends = np.flatnonzero(is_edge)
        is_edge |= octets == ord(delimiter)
        if _QUOTE in text:
            is_edge &= ~_within_quotes(octets, is_edge)
        self._edges = np.flatnonzero(np.concatenate([[True], is_edge])) - 1
        ends_record = is_edge[line_ends]
        bounds = np.concatenate([[0], np.searchsorted(self._edges, line_ends[ends_record])])
        self._first = bounds[:-1]
        self.widths = np.diff(bounds)
        """The number of fields in each record."""
        self.lines = np.concatenate([[1], np.flatnonzero(ends_record)[:-1] + 2])
        """The line on which each record starts."""

    def record(self, position: int) -> list[str]:
        first = self._first[position]
        edges = self._edges[first : first + self.widths[position] + 1].tolist()
        return [_unquoted(self._text[before + 1 : end].decode()) for before, end in pairwise(edges)]

    def column(self, records: np.ndarray, place: int) -> tuple[list[str], np.ndarray]:
        """The spellings at one place in these records, and which of them each record has."""
        fields = self._first[records] + place
        starts, ends = self._edges[fields] + 1, self._edges[fields + 1]
        codes = self._codes(starts, ends - starts)
        examples = np.empty(codes.max(initial=-1) + 1, np.intp)
        examples[codes] = np.arange(len(codes))
        return self._spellings(starts[examples], ends[examples]), codes

    def _codes(self, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Number the fields so that equal ones share a number, comparing eight bytes at a time."""
        longest = lengths.max(initial=0)
        if longest > _LONGEST_COMPARED:
            return np.arange(len(starts))
        words = np.ndarray(len(self._text) - _WORD + 1, "<u8", self._text, strides=(1,))
        codes = np.zeros(len(starts), np.intp)
        for offset in range(0, longest, _WORD):
            part, distinct = pd.factorize(words[starts + offset] & _FIRST_BYTES[np.clip(lengths - offset, 0, _WORD)])
            if len(distinct) > len(starts) / 2:
                return np.arange(len(starts))  # Too few repeat for sharing to save any work.
            codes = pd.factorize(codes * len(distinct) + part)[0] if offset else part
        return codes

    def _spellings(self, starts: np.ndarray, ends: np.ndarray) -> list[str]:
        # Gather the fields into one text, each ended by a zero byte, so that they are decoded at one go.
        sizes = ends - starts + 1
        stops = np.cumsum(sizes)
        positions = np.repeat(starts - stops + sizes, sizes)
        positions += np.arange(len(positions))
        gathered = np.frombuffer(self._text, np.uint8)[positions]
        gathered[stops - 1] = 0
        text = gathered.tobytes().decode()
        return list(map(_unquoted if '"' in text else str.strip, text.split("\0")[:-1]))


def _within_quotes(octets: np.ndarray, is_edge: np.ndarray) -> np.ndarray:
    is_quote = octets == _QUOTE
    quotes = np.flatnonzero(is_quote)
    # Before each opening mark and after each closing one comes an edge, or the other half of a doubled mark.
    neighbours = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
    if len(quotes) % 2 or not (is_edge[neighbours] | is_quote[neighbours]).all():
        raise IrregularQuotes
    return np.logical_xor.accumulate(is_quote)


def _unquoted(field: str) -> str:
    return (field[1:-1].replace('""', '"') if field[:1] == '"' else field).strip()
