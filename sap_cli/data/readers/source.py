"""A data file's bytes, unpacked and decoded within limits."""

import codecs
import gzip
import io
import re
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from sap_cli.data.readers.raw import composed
from sap_cli.faults import Fault, InputError
from sap_cli.plan.sections.sources import TableSpec

MAX_UNPACKED_BYTES = 1_000_000_000
CUT_SHORT = "It may be cut short or damaged: copy or export it again."

# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


@dataclass(frozen=True)
class KnownNames:
    """What the plan expects a file to name. It helps to find the header."""

    id: str | None = None
    """In folded case."""
    columns: frozenset[str] = frozenset()
    """The id, the dictionary's columns and those with levels, in folded case."""
    words: frozenset[str] = frozenset()
    """Whatever in the plan could be a column's name, as it is typed."""


@dataclass
class Source:
    """One data file, with what the plan says about it and the notices that reading it has drawn."""

    path: Path
    spec: TableSpec
    content: bytes
    known: KnownNames
    notices: list[str] = field(default_factory=list)

    @property
    def suffix(self) -> str:
        """The extension that tells its format."""
        return Path(self.path.name.lower().removesuffix(".gz")).suffix

    def refusal(self, cause: str, remedy: str, line: int | None = None) -> InputError:
        """The error to raise where this file cannot be read."""
        return InputError(Fault(str(self.path), line, cause, remedy))

    def notice(self, predicate: str) -> None:
        """Note what was inferred, in words that follow the file's name."""
        self.notices.append(f"{self.path.name} {predicate}")

    def require_within_limit(self, unpacked_bytes: int) -> None:
        """Refuse a file that would unpack to more than the limit."""
        if unpacked_bytes > MAX_UNPACKED_BYTES:
            cause = f"This file unpacks to more than {MAX_UNPACKED_BYTES / 1e6:g} MB."
            raise self.refusal(cause, "Keep only the rows and columns that the plan needs, or save it as plain CSV.")

    def gunzip(self) -> None:
        """Replace `content` with what it unpacks to."""
        # The last four bytes state the size, which refuses most large files at once. Counting catches the rest.
        stated, size = int.from_bytes(self.content[-4:], "little"), 0
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(self.content)) as packed:
                while piece := packed.read(1 << 20):
                    size += len(piece)
                    self.require_within_limit(max(size, stated) if size > 1 << 26 else size)
            self.content = gzip.decompress(self.content)
        except (OSError, EOFError, zlib.error):
            raise self.refusal("This gzip file cannot be unpacked.", CUT_SHORT) from None

    def utf8(self) -> bytes:
        """The text in UTF-8, with no byte-order mark, and `\\n` at the end of each line."""
        content = self.content
        if self.spec.encoding or not content.isascii() or b"\0" in content:
            content = composed(self._decoded().lstrip("\ufeff")).encode()
        if b"\0" in content:
            raise self.refusal("This is not a text file.", "Check its extension, or set the table's `encoding`.")
        if b"\r" in content:
            content = re.sub(rb"\r\r?\n?", b"\n", content) if b"\r\r\n" in content else content.replace(b"\r\n", b"\n")
        # DOS marks the end of a file with Ctrl-Z.
        return content.replace(b"\r", b"\n").removesuffix(b"\x1a")

    def _decoded(self) -> str:
        marked = next((name for mark, name in _MARKS.items() if self.content.startswith(mark)), None)
        encoding = marked or self.spec.encoding or self._likely_encoding()
        try:
            return self.content.decode(encoding)
        except UnicodeDecodeError as error:
            line = self.content.count(b"\n", 0, error.start) + 1
            remedy = "Save it again as UTF-8, or set the table's `encoding`."
            raise self.refusal(f"This line is not valid {encoding} text.", remedy, line) from None

    def _likely_encoding(self) -> str:
        start = self.content[:200]
        if start.count(0) > len(start) / 4:
            encoding = "UTF-16-BE" if start[::2].count(0) > start[1::2].count(0) else "UTF-16-LE"
        elif _is_utf8(self.content) or _UTF8_LETTER.search(self.content):
            # A file that is partly UTF-8 would be garbled by any other choice, so it is left to fail.
            return "UTF-8"
        else:
            encoding = "Windows-1252"
        self.notice(f"was read as {encoding} text. If its letters look wrong, set `encoding`.")
        return encoding


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True
