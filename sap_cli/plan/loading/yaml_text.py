"""Read YAML 1.2 into mappings, lists and text that know their lines.

Scalars stay as typed, and each key's model decides what they mean. So `No`, `001` and `1.10` are never reinterpreted.
"""

import codecs
import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from sap_cli.faults import Fault, InputError, retyping
from sap_cli.plan.base import Keys, Text

MAX_BYTES = 1_000_000
MAX_DEPTH = 40
MAX_VALUES = 200_000
NULLS = ("", "~", "null", "Null", "NULL")
QUOTE_IT = "Put the whole value in double quotes."
NO_CHARACTER = "A backslash here starts a code that stands for no character of text."
TYPE_IT = "Type the character itself, or use single quotes, in which a backslash is only a backslash."
_BEYOND_UNICODE = re.compile(r"\\U(?!000|0010)[0-9A-Fa-f]{8}")


class FileKeys(Keys):
    """The mapping that is a whole file."""

    sha256 = ""
    """Of the bytes that were parsed, whatever becomes of the file later."""


def read_yaml(path: Path) -> tuple[Any, list[Fault]]:
    """The file's one document, and the faults that did not stop it being read."""
    content = _content(path)
    document, faults = parse_yaml(_decoded(content, path), str(path))
    if not isinstance(document, Keys):
        return document, faults
    whole = FileKeys(document)
    whole.line, whole.sha256 = document.line, hashlib.sha256(content).hexdigest()
    return whole, faults


def parse_yaml(text: str, file: str) -> tuple[Any, list[Fault]]:
    """As `read_yaml`, from text."""
    builder = _Builder(file, _events(text, file))
    return builder.document(), builder.faults


def _events(text: str, file: str) -> Iterator[Any]:
    """What the parser finds. Whatever stops it is a fault in the text."""
    line_reached = 1
    try:
        for event in YAML(typ="safe", pure=True).parse(text):
            line_reached = event.end_mark.line + 1
            yield event
    except MarkedYAMLError as error:
        raise InputError(_syntax_fault(error, text, file)) from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(Fault(file, line, "The plan holds a control character.", "Delete it.")) from None
    except (YAMLError, AssertionError, ValueError, OverflowError, LookupError):
        # The parser lets Python's own errors through, for a version that it lacks or a character that does not exist.
        raise InputError(_unmarked_fault(text, file, line_reached)) from None


def _unmarked_fault(text: str, file: str, line_reached: int) -> Fault:
    """The parser gives no line for these, so it is looked for."""
    for number, written in enumerate(text.split("\n"), 1):
        if written.startswith("%YAML") and written.split()[1:2] not in (["1.1"], ["1.2"]):
            return Fault(file, number, "Plans are YAML 1.2, and this line asks for another version.", "Delete it.")
        if number >= line_reached and _BEYOND_UNICODE.search(written):
            return Fault(file, number, NO_CHARACTER, TYPE_IT)
    return Fault(file, line_reached, "This is not valid YAML.", "Check its brackets and quotes.")


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            Fault(str(path), None, f"Cannot read the plan: {error.strerror}.", "Check the path.")
        ) from None
    if len(content) > MAX_BYTES:
        raise InputError(Fault(str(path), None, f"A plan may hold at most {MAX_BYTES:,} bytes.", "Is this a plan?"))
    return content


def _decoded(content: bytes, path: Path) -> str:
    try:
        return content.decode("utf-16" if content.startswith((codecs.BOM_LE, codecs.BOM_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(Fault(str(path), line, "The plan is not UTF-8 text.", "Save it as UTF-8.")) from None


def _syntax_fault(error: MarkedYAMLError, text: str, file: str) -> Fault:
    line = (error.problem_mark or error.context_mark).line + 1
    written = "".join(text.splitlines()[line - 1 : line])
    if "\t" in written:
        return Fault(file, line, "YAML does not allow a tab here.", "Use spaces.")
    # The parser often stumbles only on the line after the slip.
    nearby = "".join(text.splitlines()[max(line - 2, 0) : line])
    usual = "Check indentation and brackets, and quote a value that holds ': ' or starts with a symbol or quote."
    remedy = retyping(written) or f"{usual} {retyping(nearby)}".strip()
    begun = f" ({error.context}, from line {error.context_mark.line + 1})" if error.context_mark else ""
    return Fault(file, line, f"This is not valid YAML: {error.problem}{begun}.", remedy)


class _Builder:
    """Turns parser events into values, within limits on depth and on what aliases expand to."""

    def __init__(self, file: str, stream: Iterator[Any]) -> None:
        self.file, self.stream = file, stream
        self.faults: list[Fault] = []
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def refuse(self, event: Any, cause: str, remedy: str) -> NoReturn:
        raise InputError(*self.faults, Fault(self.file, event.start_mark.line + 1, cause, remedy))

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.stream:
            if isinstance(event, events.DocumentStartEvent):
                if documents:
                    self.refuse(event, "A second YAML document starts here.", "Keep one plan in a file.")
                documents.append(self.value(next(self.stream), depth=0))
        return documents[0] if documents else None

    def value(self, event: Any, depth: int) -> Any:
        if depth > MAX_DEPTH:
            self.refuse(event, f"The plan nests more than {MAX_DEPTH} deep.", "Flatten it.")
        if isinstance(event, events.AliasEvent):
            return self.alias(event)
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            self.refuse(event, "YAML takes a leading '!' as a tag, and plans have none.", "To negate, write NOT.")
        before = self.values
        self.values += 1
        built: Any
        if isinstance(event, events.MappingStartEvent):
            built = self.mapping(event, depth)
        elif isinstance(event, events.SequenceStartEvent):
            built = [self.value(item, depth + 1) for item in self.until(events.SequenceEndEvent)]
        else:
            quoted = bool(event.style or event.tag)
            is_null = not quoted and event.value in NULLS
            built = None if is_null else Text.at(self.characters(event), event.start_mark.line + 1, quoted)
        if event.anchor:
            self.anchors[event.anchor] = built, self.values - before
        return built

    def characters(self, event: Any) -> str:
        """A scalar's text. JSON writes a rare character as two codes, such as \\ud83d\\ude00, which are joined here."""
        try:
            text: str = event.value.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeError:
            self.refuse(event, NO_CHARACTER, TYPE_IT)
        if "\0" in text:
            self.refuse(event, NO_CHARACTER, TYPE_IT)
        return text

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            self.refuse(event, f"No anchor '&{event.anchor}' is complete before this alias.", "Define it first.")
        built, size = self.anchors[event.anchor]
        self.values += size
        if self.values > MAX_VALUES:
            self.refuse(event, f"Aliases expand the plan past {MAX_VALUES:,} values.", "Use fewer nested aliases.")
        return built

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.stream), end):
            yield event

    def refuse_bare_key(self, event: Any, key: str) -> NoReturn:
        if re.fullmatch(r"\w+:[^ :].*", key):
            self.refuse(event, f"'{key}' is one word to YAML.", "Put a plain space after the colon.")
        cause = f"'{key}' has no value: inside {{…}}, a comma ends the expression or text before it."
        self.refuse(event, cause, retyping(key) or "An expression with a comma needs quotes around it.")

    def to_merge(self, event: Any, value: Any) -> dict[Any, Any]:
        """The keys that `<<` brings in. In a list of mappings, the first to have a key gives its value."""
        merged: dict[Any, Any] = {}
        for mapping in value if isinstance(value, list) else [value]:
            if not isinstance(mapping, dict):
                remedy = "Write `<<: *name`, or `<<: [*one, *other]`."
                self.refuse(event, "`<<` takes a mapping, or a list of mappings.", remedy)
            for key, item in mapping.items():
                merged.setdefault(key, item)
        return merged

    def mapping(self, start: Any, depth: int) -> Keys:
        keys = Keys()
        keys.line = start.start_mark.line + 1
        merged: dict[Any, Any] = {}
        for key_event in self.until(events.MappingEndEvent):
            key = self.value(key_event, depth + 1)
            value_event = next(self.stream)
            value = self.value(value_event, depth + 1)
            if not isinstance(key, Text):
                self.refuse(key_event, "A key must be a single word or value.", QUOTE_IT)
            if key.startswith("\N{NO-BREAK SPACE}"):
                self.refuse(key_event, "This line is indented with no-break spaces.", retyping(key))
            if start.flow_style and value is None and getattr(value_event, "value", None) == "":
                self.refuse_bare_key(key_event, key)
            if key == "<<" and (isinstance(value, dict) or not key.quoted):
                merged |= self.to_merge(key_event, value)
            elif key in keys:
                first = next(known.line for known in keys if known == key)
                cause = f"Duplicate key '{key}', first given on line {first}."
                self.faults.append(Fault(self.file, key.line, cause, "Keep one."))
            else:
                keys[key] = value
        keys.update({key: value for key, value in merged.items() if key not in keys})
        return keys
