"""Runners write of columns by their names and of filters in SQL. A reader is given labels and words."""

import re
from collections.abc import Mapping

from sap_cli.report.plain_words import PlainWords

_REASON_OF_FILTER = re.compile(r"(Outside the filter|Filter unknown) \((.*)\)", re.DOTALL)
_REASON_OF_GAP = re.compile(r"Missing (.*)", re.DOTALL)
# A name that is also an English word, such as `time`, is a column only where it stands as an item of a list.
_BEFORE_A_COLUMN = r"(?:(?<=\bfor )|(?<=\bby )|(?<=\bof )|(?<=\band )|(?<=\bgiven )|(?<=, )|(?<=\())"
_AFTER_A_COLUMN = r"(?= \(| and |[.,;:)](?:\s|$)|\)|$)"


def only_where(words: PlainWords, where: str) -> str:
    """A filter in words. One that has no simple words is left to the appendix of definitions."""
    return words.of(where) or "its filter holds (see the definitions)"


def reason_in_words(words: PlainWords, reason: str) -> str:
    """Why someone was left out: `Missing nodes` as `Missing positive lymph nodes`."""
    if found := _REASON_OF_FILTER.fullmatch(reason):
        condition = words.of(found[2])
        return f"{found[1]} ({condition})" if condition else found[1]
    if (found := _REASON_OF_GAP.fullmatch(reason)) and words.is_column(found[1]):
        return f"Missing {words.label(found[1])}"
    return reason


def with_labels(sentence: str, labels: Mapping[str, str]) -> str:
    """A runner's sentence, with each of these names replaced by its label."""
    patterns = []
    for name in sorted(labels, key=len, reverse=True):
        is_a_word = name.isalpha()
        before, after = (_BEFORE_A_COLUMN, _AFTER_A_COLUMN) if is_a_word else (r"(?<![\w`'])", r"(?![\w`'])")
        patterns.append(before + re.escape(name) + after)
    return re.sub("|".join(patterns), lambda found: labels[found[0]], sentence) if patterns else sentence
