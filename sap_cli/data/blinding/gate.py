"""The one gate through which every message of a blind command passes.

A message that rests on something hidden loses its people, lines and values. In a blind run, every other message
loses its people and lines too, since a column that nobody thought to mask may tell the treatment as well.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from sap_cli.data.blinding.hidden import Hidden, folded, texts_in
from sap_cli.data.table import Table
from sap_cli.faults import Concern, Fault, InputError, shortage
from sap_cli.plan.lineage import words

Message = TypeVar("Message", bound=Fault)

WHO_MAY_SEE = "`sap validate` shows where, to someone who may see the arms."
_WHERE_TO_LOOK = "A blind run names nobody: `sap validate --blind` shows where."
# A list such as `'x' (participant 1, line 2), 'y' (participant 5, line 6) and 3 more.`, to the end of the message.
_OFFENDERS = re.compile(r"(?::|, but holds) '.*' \((?:participant|lines?|rows?) .*", re.DOTALL)
_OFFENDER = re.compile(r"\s*(?<!\w)'.*' \((?:participant|lines?|rows?) .*", re.DOTALL)
_PLACES = re.compile(r"\b(lines?|rows?):? \d+(?:, \d+)*(?: and \d+ more)?(?![\w.]\w)")
_PARTICIPANTS = re.compile(r"\bparticipants? ", re.IGNORECASE)
_REST_OF_LIST = re.compile(r" and (?:\d+ more|others)")
_QUOTED = re.compile(r"""(?<!\w)(['"])(.*?)\1(?!\w)""")
_ABOUT_A_COLUMN = re.compile(r"Column '.+?' [^:]*(?=: )")
_SUGGESTION = re.compile(r"Did you mean '.*?'\?\s*|(?:Choose from|It has): .*?\.(?: |$)")


class WithheldError(RuntimeError):
    """Stands for an unforeseen error in a blind command."""


class Gate:
    """Built from the true tables, so that it knows their ids and columns."""

    def __init__(self, hidden: Hidden, tables: dict[str, Table], ids: Collection[str]) -> None:
        self.hidden, self._plan, self._tables, self._ids = hidden, hidden.plan, tables, set(ids)
        self._longest_id = max(map(len, self._ids), default=0)
        self._hidden_files = {table.file for name, table in tables.items() if name.casefold() in hidden.in_files}
        self.names_nobody = False
        """Set for a blind run."""

    def fault(self, fault: Message, is_hidden: bool = False) -> Message:
        """The error or warning, as a blind user may see it."""
        is_hidden = is_hidden or self.rests_on_hidden(fault)
        if not (is_hidden or self.names_nobody):
            return fault
        cause = self._cause(fault, is_hidden)
        line = fault.line if fault.file == str(self._plan.path) else None
        remedy = self._without_people(fault.remedy)
        if is_hidden:
            suggests_a_value = "It has: " in remedy or self._without_values(remedy) != remedy
            if cause != fault.cause or suggests_a_value:
                remedy = self._without_values(_SUGGESTION.sub("", remedy))
            if fault.column:
                remedy = _without_examples(remedy)
        if (cause, line) != (fault.cause, fault.line) and "`sap check" not in remedy:
            remedy = f"{remedy} {WHO_MAY_SEE if is_hidden else _WHERE_TO_LOOK}".strip()
        return replace(fault, line=line, cause=cause, remedy=remedy)

    def sentence(self, text: str) -> str:
        """A notice, footnote or failure. These come from the blinded tables, so only whom they name could mislead."""
        return self._without_people(text) if self.names_nobody or self._mentions_hidden(text) else text

    def rests_on_hidden(self, fault: Fault) -> bool:
        """Whether the message names anything that tells the treatment, or is about such a file."""
        about = fault.about if isinstance(fault, Concern) else ""
        if fault.file in self._hidden_files or self.hidden.reveals(fault.column, about):
            return True
        return self._mentions_hidden(fault.cause)

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Whatever is raised inside passes through the gate."""
        try:
            with unexpected_errors_withheld():
                yield
        except InputError as error:
            raise InputError(*map(self.fault, error.faults)) from None

    def _cause(self, fault: Fault, is_hidden: bool) -> str:
        is_about_a_column = fault.file != str(self._plan.path) and (fault.column or _ABOUT_A_COLUMN.match(fault.cause))
        # A reader's warning about an open column names nobody, and is of little use without its values.
        if is_about_a_column and (is_hidden or not isinstance(fault, Concern)):
            return naming_nobody(fault).cause
        cause = _without_places(self._without_people(fault.cause))
        return self._without_values(cause) if is_hidden else cause

    def _mentions_hidden(self, text: str) -> bool:
        """Messages put the names and expressions that they are about in quotes."""
        named = re.findall(r"`([^`]*)`", text) + [found[2] for found in _QUOTED.finditer(text)]
        named += re.findall(r"(?<!\w)'(.*)'(?!\w)", text)
        secret = self.hidden.names | self.hidden.parts
        return any(words(name) & self.hidden.names or name.casefold() in secret for name in named)

    def _without_people(self, text: str) -> str:
        text = _without_offenders(text)
        for found in reversed(list(_PARTICIPANTS.finditer(text))):
            if end := self._end_of_ids(text, found.end()):
                text = f"{text[: found.start()]}some participants{text[end:]}"
        return text

    def _end_of_ids(self, text: str, start: int) -> int | None:
        """Where a list of ids that begins here ends. An id may itself hold a space, a comma or a full stop."""
        end = None
        while after := self._end_of_id(text, start):
            end, start = after, after + len(", ")
            if not text.startswith(", ", after):
                break
        rest = _REST_OF_LIST.match(text, end) if end else None
        return rest.end() if rest else end

    def _end_of_id(self, text: str, start: int) -> int | None:
        for end in range(min(start + self._longest_id, len(text)), start, -1):
            if text[start:end] in self._ids and not text[end : end + 1].isalnum():
                return end
        # The rows of a table with no id are numbered.
        number = re.match(r"\d+\b", text[start:])
        return start + number.end() if number else None

    def _without_values(self, text: str) -> str:
        """Whatever is in quotes, and is neither written in the plan nor a column's name, may be a value."""
        return _QUOTED.sub(lambda found: found[0] if self._is_known(found[2]) else "a value", text)

    def _is_known(self, text: str) -> bool:
        return text in self._written or text.casefold() in self._columns

    @cached_property
    def _written(self) -> str:
        return "\n".join(texts_in(self._plan))

    @cached_property
    def _columns(self) -> set[str]:
        return folded([column.name for table in self._tables.values() for column in table.columns])


def naming_nobody(fault: Message) -> Message:
    """A reader's fault or warning with no person, line or value left in it, for when any column could tell."""
    about = _ABOUT_A_COLUMN.match(fault.cause)
    cause = _without_places(_without_offenders(f"{about[0]}." if about else fault.cause))
    cause = re.sub(r", but holds\.$", ", but holds something else.", cause)
    summary = re.sub(r"`.*?`", "", cause).replace(f"'{fault.column}'", "")
    if fault.column and re.search(r"\d|(?<!\w)['\"]", summary):
        # Even its summary quotes or counts values.
        cause = f"Column '{fault.column}' has values that need attention."
    cause = re.sub(r"\bfor participants? [^:]*?(?=: |\.$)", "for some participants", cause)
    cause = re.sub(r"^This (row|line)\b", r"A \1", cause)
    remedy = _SUGGESTION.sub("", fault.remedy) if cause != fault.cause else fault.remedy
    return replace(fault, line=None, cause=cause, remedy=_without_examples(_without_offenders(remedy)))


@contextmanager
def unexpected_errors_withheld() -> Iterator[None]:
    """The text of an error that nothing foresaw may quote any value, so only its kind and its traceback are kept."""
    try:
        yield
    except (InputError, OSError, WithheldError):
        raise
    except Exception as error:
        if shortage(error):
            raise
        withheld = WithheldError(f"{type(error).__name__}, whose text a blind command does not show")
        raise withheld.with_traceback(error.__traceback__) from None


def _without_examples(remedy: str) -> str:
    """A reader's remedy may spell out a value, as in `missing_values: [999]`. Such a sentence goes."""
    sentences = re.split(r"(?<=[.?]) (?=[A-Z`])", remedy)
    return " ".join(one for one in sentences if not re.search(r"\d|\[[^\]]|(?<![\w`])'", one.replace("0/1", "")))


def _without_offenders(text: str) -> str:
    if found := _OFFENDERS.search(text):
        head = text[: found.start()]
        is_unfinished = found[0].startswith(",") or head.endswith("holds")
        text = f"{head.removesuffix(', but holds')}, but holds something else." if is_unfinished else f"{head}."
    return _OFFENDER.sub(" some values.", text)


def _without_places(text: str) -> str:
    # A backtick encloses the plan's own words, such as ROWS 2 PRECEDING.
    parts = text.split("`")
    parts[::2] = [_PLACES.sub(lambda found: f"some {found[1].rstrip('s')}s", part) for part in parts[::2]]
    return "`".join(parts)
