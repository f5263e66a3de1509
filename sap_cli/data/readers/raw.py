"""What every format is reduced to: columns of text. One set of rules then gives them their types."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import Any, Literal

import numpy as np
import pandas as pd

from sap_cli.data.table import Kind


@dataclass
class RawColumn:
    """Rows that are spelt alike mostly share one entry, so that the work goes by values and not by rows."""

    name: str
    spellings: list[str]
    """Without padding. Blank is missing."""
    codes: np.ndarray
    """For each row, the position of its spelling."""
    stored: Literal["text", "typed"] | None = None
    """Where the format has types: text is never taken for a number, and the rest is spelt by `spell`."""
    label: str = ""
    value_labels: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    """Each continues the words "Column 'x' of FILE"."""
    cell_kinds: dict[str, str] = field(default_factory=dict)
    """The kind of each spelling that was stored as no text: number, date, time, duration or boolean."""
    special_rows: np.ndarray | None = None
    """A mask of the rows that are blank because the file marks them missing for a reason, as with SAS's .A."""
    shared_heading: str = ""
    """Its heading, if other columns have it too. Its `name` then has a number."""

    @classmethod
    def of(cls, name: str, cells: "Sequence[object] | pd.Series", spelling: Callable[[Any], str] = str) -> "RawColumn":
        """A column from its cells, each of which `spelling` turns into text."""
        codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
        return cls(name, [*map(spelling, distinct), ""], np.where(codes < 0, len(distinct), codes))

    def cell(self, row: int) -> str:
        """The spelling in one row, by its position."""
        return self.spellings[self.codes[row]]

    def rows_with(self, spellings: Iterable[bool]) -> np.ndarray:
        """A mask of rows, from a mask of spellings."""
        return np.fromiter(spellings, bool, len(self.spellings))[self.codes]

    def rows_of(self, spellings: np.ndarray) -> np.ndarray:
        """The positions of the rows that hold these spellings, given as a mask. Missing values hold none."""
        return np.flatnonzero(np.append(spellings, False)[self.codes])

    def rows_per_spelling(self) -> np.ndarray:
        """How many rows hold each spelling."""
        return np.bincount(self.codes + 1, minlength=len(self.spellings) + 1)[1:]


@dataclass
class RawTable:
    """A file's columns, before they are given their types."""

    columns: list[RawColumn]
    lines: np.ndarray
    """Each row's line in the file, or its number where the file has no lines."""
    has_semicolons: bool = False
    """Values are parted by semicolons, as they are where the decimal mark is a comma."""


@dataclass
class Reading:
    """A column's spellings, read as one kind of value."""

    kind: Kind
    values: np.ndarray
    """One for each spelling: missing where it is no value of this kind."""
    remarks: list[str] = field(default_factory=list)
    ambiguous: int | None = None
    """The position of a spelling that can be read in two ways."""
    remedy: str = ""
    """What would settle it."""
    offsets: np.ndarray | None = None
    """For times that `values` holds in UTC: how far each one's local clock was ahead."""
    unit: str = ""

    @property
    def has_zone(self) -> bool:
        """Whether these are times whose offset from UTC is known."""
        return self.offsets is not None

    @property
    def failed(self) -> np.ndarray:
        """A mask of the spellings that are no value of this kind."""
        return pd.isna(self.values)


def spell(value: object) -> str:
    """A stored value as a clean text file would hold it. No digit is lost."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(float(value))
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return _spell_duration(value)
    return "" if value is None else composed(str(value).replace("\0", "")).strip()


def _spell_duration(length: timedelta) -> str:
    """As a spreadsheet shows it, to the millisecond."""
    milliseconds = round(abs(length) / timedelta(milliseconds=1))
    minutes, rest = divmod(milliseconds, 60_000)
    seconds = f"{rest / 1000:06.3f}".removesuffix(".000")
    return f"{'-' if length < timedelta(0) else ''}{minutes // 60}:{minutes % 60:02}:{seconds}"


def composed(text: str) -> str:
    """Accents joined to their letters, as a keyboard types them; macOS may store them apart."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def sample(spellings: list[str]) -> list[str]:
    """A few hundred, evenly spread: enough to rule a type out without trying every value."""
    return spellings[:: len(spellings) // 200 + 1]
