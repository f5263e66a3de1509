"""Take the names of the arms out of every title, id, level and sentence of a closed report."""

import re
from collections.abc import Iterable
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from sap_cli.plan.base import NUMBER, Model, Text
from sap_cli.plan.sections.factors import Factor

Part = TypeVar("Part")

WITHHELD = "[withheld]"
# A word this long in an arm's name, such as the drug in `Xanomeline High Dose`, tells the arm by itself.
_LONG_WORD = re.compile(r"[^\W\d_]{6,}")
_ORDINARY_WORDS = {"before", "combination", "management", "medical", "medium", "months", "programme", "program"}
_ORDINARY_WORDS |= {"standard", "therapy", "treatment", "weekly", "without", "followed", "control", "active"}
# Any column may have these among its levels, and so do sap's own tables.
_COMMON_LEVELS = {"yes", "no", "true", "false", "none", "low", "medium", "high", "normal"}
# These keys hold sap's own terms, or what is never printed.
_NOT_THE_USERS_WORDS = {"method", "measure", "statistic", "role", "effect", "test", "type", "file", "values"}


class Names:
    """The same text always becomes the same, and different texts stay different, so keys still match.

    `columns` are those that only one arm has. To say who lacks one would tell as much as a name does.
    """

    def __init__(self, names: Iterable[str], columns: Iterable[str] = ()) -> None:
        # Arms called 0 and 1, or Y and N, say nothing about a text that holds the same.
        whole = {name.casefold() for name in names if not NUMBER.fullmatch(name) and len(name) > 1}
        whole -= _COMMON_LEVELS
        words = {word for name in whole for word in _LONG_WORD.findall(name)} - _ORDINARY_WORDS
        longest_first = sorted(
            whole | words | {column.casefold() for column in columns}, key=lambda name: (-len(name), name)
        )
        # An id joins its words with underscores.
        spellings = [re.escape(name).replace(r"\ ", "[ _]") for name in longest_first] or ["(?!)"]
        self._pattern = re.compile(rf"(?<![^\W_])(?:{'|'.join(spellings)})(?![^\W_])", re.IGNORECASE)
        self._replacements: dict[str, str] = {}

    def are_in(self, text: str | None) -> bool:
        """Whether the text names an arm."""
        return bool(text and self._pattern.search(text))

    def withheld_from(self, part: Part) -> Part:
        """A plan, a run or any part of them, with no arm's name left in it."""
        return self._withheld(part)

    def _withheld(self, part: Any) -> Any:
        if isinstance(part, str):
            return self._text(part)
        if isinstance(part, Model):
            keys = {key: self._withheld(value) for key, value in part if key not in _NOT_THE_USERS_WORDS}
            # A remark under a table may tell the groups apart without naming them.
            keys |= {"note": None} if "note" in keys else {}
            return part.model_copy(update={key: value for key, value in keys.items() if value != getattr(part, key)})
        if is_dataclass(part) and not isinstance(part, type):
            names = [one.name for one in fields(part) if one.name not in _NOT_THE_USERS_WORDS]
            return replace(part, **{name: self._withheld(getattr(part, name)) for name in names})
        if isinstance(part, dict):
            return {self._withheld(key): self._withheld(value) for key, value in part.items()}
        if type(part) in (list, tuple):
            return type(part)(map(self._withheld, part))
        return part

    def _text(self, text: str) -> str:
        if not self.are_in(text):
            return text
        if text not in self._replacements:
            is_an_id = text.isidentifier() and ("_" in text or text.islower())
            plain = made = self._pattern.sub("withheld" if is_an_id else WITHHELD, text)
            number = 1
            while made in self._replacements.values():
                number += 1
                made = f"{plain}_{number}" if is_an_id else f"{plain} ({number})"
            self._replacements[text] = made
        made = self._replacements[text]
        if not isinstance(text, Text):
            return made
        same_kind = type(text).at(made, text.line)
        if isinstance(text, Factor):
            vars(same_kind).update(vars(text))
        return same_kind
