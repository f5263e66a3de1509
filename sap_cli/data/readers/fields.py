"""Cut delimited text into fields (RFC 4180), keeping the line on which each record starts.

The libraries fall short: pandas pads a short row silently, neither it nor DuckDB keeps line numbers, and the csv module
is too slow for a large file. docs/benchmarks.md has the figures. Tests hold this module to the csv module's results.

It works on whole arrays of bytes, in three steps:

1. Find the marks: every delimiter, line break and quotation mark.
2. Keep the delimiters and line breaks that lie outside quotes. These are the edges of the fields.
3. In each column, group the fields whose bytes are equal, and decode only one of each group.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

# Work goes in blocks that fit the processor's cache.
BLOCK_BYTES = 1 << 19
BLOCK_RECORDS = 1 << 15

_QUOTE = ord('"')
_NEWLINE = ord("\n")
# Fields are compared a word at a time: eight bytes, read as one whole number.
_WORD_BYTES = 8
# Longer fields are seldom equal, and are decoded one by one.
_LONGEST_COMPARED = 5 * _WORD_BYTES
# Entry n is the mask that keeps a word's first n bytes.
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(_WORD_BYTES + 1)], dtype=np.uint64)
# The multiplier that mixes a field's words into one key. It is odd, so the key and the later words fix the first word.
_MIXER = np.uint64(0x9E3779B97F4A7C15)

# A column's spellings, and for each record the position of its spelling.
Column = tuple[list[str], np.ndarray]


class IrregularQuotes(Exception):
    """A quotation mark neither opens nor closes a field."""


class Fields:
    """The fields of a text in UTF-8 that holds no zero byte. A record is a row, which may span several lines."""

    def __init__(self, text: bytes, delimiter: str) -> None:
        # A line break in front gives the first field an edge, and padding lets whole words be read from the last.
        last_break = b"" if text.endswith(b"\n") else b"\n"
        self._text = b"".join([b"\n", text, last_break, bytes(_LONGEST_COMPARED)])
        self._bytes = np.frombuffer(self._text, np.uint8)

        positions, marks = _find_marks(self._bytes, ord(delimiter))
        is_edge = _outside_quotes(positions, marks) if _QUOTE in text else np.ones(len(marks), bool)
        self._edges = positions[is_edge]
        """Field i lies between edges i and i + 1."""

        is_line_break = marks == _NEWLINE
        edges_between_records = np.flatnonzero(is_line_break[is_edge])
        self._first_edge = edges_between_records[:-1]
        """For each record, the edge before its first field."""
        self.widths = np.diff(edges_between_records)
        """The number of fields in each record."""
        # A line break inside quotes counts as a line, but starts no record.
        breaks_between_records = np.flatnonzero(is_edge[is_line_break])
        self.lines = breaks_between_records[:-1] + 1
        """The line on which each record starts."""

    def record(self, position: int) -> list[str]:
        """The fields of one record, without their quotes and padding."""
        first = self._first_edge[position]
        edges = self._edges[first : first + self.widths[position] + 1].tolist()
        return [_unquoted(self._text[before + 1 : after].decode()) for before, after in pairwise(edges)]

    def columns(self, records: np.ndarray, width: int) -> list[Column]:
        """The columns of these records, each of which has `width` fields. A spelling may be listed more than once."""
        columns: list[Column] = [([], np.empty(len(records), np.int32)) for _ in range(width)]
        for first in range(0, len(records), BLOCK_RECORDS):
            block = slice(first, first + BLOCK_RECORDS)
            edges_by_record = sliding_window_view(self._edges, width + 1)[self._first_edge[records[block]]]
            edges_by_column = edges_by_record.T.astype(int, order="C")
            for place, (spellings, codes) in enumerate(columns):
                starts, ends = edges_by_column[place] + 1, edges_by_column[place + 1]
                groups, examples = self._group_equal_fields(starts, ends - starts)
                codes[block] = groups + len(spellings)
                spellings += self._decode(starts[examples], ends[examples])
        return columns

    def _group_equal_fields(self, starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each field's group, and one field of each group. In doubt, every field is a group of its own."""
        ungrouped = np.arange(len(starts))
        if lengths.max() > _LONGEST_COMPARED:
            return ungrouped, ungrouped
        keys, *later_words = self._words(starts, lengths)
        for word in later_words:
            keys = keys * _MIXER + word
        groups, distinct_keys = pd.factorize(keys)
        examples = np.empty(len(distinct_keys), int)
        examples[groups] = ungrouped
        # Different fields could mix to one key, so each is checked against the example of its group.
        for word in later_words:
            if (word != word[examples][groups]).any():
                return ungrouped, ungrouped
        return groups, examples

    def _words(self, starts: np.ndarray, lengths: np.ndarray) -> list[np.ndarray]:
        """Every field's first word, then every field's second, and so on. Bytes past a field's end count as zero."""
        word_at_byte = np.ndarray(len(self._text) - _WORD_BYTES + 1, "<u8", self._text, strides=(1,))
        words = []
        for offset in range(0, max(lengths.max(), 1), _WORD_BYTES):
            within_field = _FIRST_BYTES.take(lengths - offset, mode="clip")
            words.append(word_at_byte[starts + offset] & within_field)
        return words

    def _decode(self, starts: np.ndarray, ends: np.ndarray) -> list[str]:
        """The text of these fields. They are copied end to end, with a zero byte after each, and decoded at one go."""
        sizes = ends - starts + 1
        ends_in_copy = np.cumsum(sizes)
        starts_in_copy = ends_in_copy - sizes
        sources = np.repeat(starts - starts_in_copy, sizes) + np.arange(ends_in_copy[-1])
        copy = self._bytes.take(sources)
        copy[ends_in_copy - 1] = 0
        text = copy[:-1].tobytes().decode()
        tidy = _unquoted if '"' in text else str.strip
        return list(map(tidy, text.split("\0")))


def _find_marks(text: np.ndarray, delimiter: int) -> tuple[np.ndarray, np.ndarray]:
    """The position of each delimiter, line break and quotation mark, and which of them it is."""
    smallest_type = np.min_scalar_type(len(text))
    positions, marks = [], []
    for start in range(0, len(text), BLOCK_BYTES):
        block = text[start : start + BLOCK_BYTES]
        found = np.flatnonzero((block == delimiter) | (block == _NEWLINE) | (block == _QUOTE))
        positions.append((found + start).astype(smallest_type))
        marks.append(block.take(found))
    return np.concatenate(positions), np.concatenate(marks)


def _outside_quotes(positions: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Which marks are delimiters or line breaks that no pair of quotation marks encloses."""
    is_quote = marks == _QUOTE
    quotes = np.flatnonzero(is_quote)
    opening, closing = quotes[::2], quotes[1::2]
    if len(opening) > len(closing):
        raise IrregularQuotes
    # Just outside each pair comes another mark: an edge, or the other half of a doubled quotation mark.
    follows_a_mark = positions[opening] - positions[opening - 1] == 1
    precedes_a_mark = positions[closing + 1] - positions[closing] == 1
    if not (follows_a_mark.all() and precedes_a_mark.all()):
        raise IrregularQuotes
    after_odd_number_of_quotes = np.logical_xor.accumulate(is_quote)
    return ~(after_odd_number_of_quotes | is_quote)


def _unquoted(field: str) -> str:
    if field.startswith('"'):
        field = field[1:-1].replace('""', '"')
    return field.strip()
