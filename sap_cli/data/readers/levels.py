"""Bring the spellings of a category into line with the plan, and with each other."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sap_cli.faults import some
from sap_cli.plan.base import NUMBER, canonical

_STRAIGHT = str.maketrans("‘’“”–—", "''\"\"--", "\u200b\ufeff")


def folded(text: str) -> str:
    """What is left when the spelling of a number is set aside, along with all that `_plain` ignores."""
    return canonical(_plain(text))


def _plain(text: str) -> str:
    """Without regard to letter case, spacing and a word processor's punctuation."""
    return " ".join((text if text.isascii() else text.translate(_STRAIGHT)).casefold().split())


def matched(spellings: list[str], levels: Sequence[str]) -> list[str]:
    """Each spelling as the level that it alone can mean, if there is one."""
    rivals = Counter(map(folded, levels))
    by_folded = {folded(level): level for level in levels if rivals[folded(level)] == 1}
    if not levels:
        return spellings
    exact, held = set(levels), set(spellings)
    names = []
    for text in spellings:
        level = text if text in exact else by_folded.get(folded(text), text)
        # Where the data hold both, ward 1.10 is not ward 1.1.
        is_another_code = level in held and bool(NUMBER.fullmatch(text)) and not float(text).is_integer()
        names.append(text if is_another_code else level)
    return names


def unified(spellings: list[str], counts: np.ndarray, named: Sequence[str]) -> list[str]:
    """Spellings that differ only by case or spacing become the one that the plan names, or else the commonest."""
    spellings = matched(spellings, named)
    distinct = list(set(spellings))
    keys = list(map(_plain, distinct))
    if len(set(keys)) == len(keys):
        return spellings
    key_of = dict(zip(distinct, keys, strict=True))
    totals: Counter[str] = Counter()
    for text, count in zip(spellings, counts.tolist(), strict=True):
        totals[text] += count
    commonest = {key_of[text]: text for text in sorted(distinct, key=lambda text: (totals[text], text))}
    # Where the plan names `AA` and `Aa`, case has a meaning, so `aa` stays apart too.
    kept = set(map(_plain, named))
    return [text if key_of[text] in kept else commonest[key_of[text]] for text in spellings]


def respelling(before: list[str], after: list[str]) -> list[str]:
    """A remark on what changed, beyond the spelling of a number."""
    if before == after:
        return []
    pairs = {(old, new) for old, new in zip(before, after, strict=True) if old != new}
    changes = [f"'{old}' as '{new}'" for old, new in sorted(pairs) if canonical(old) != canonical(new)]
    if not changes:
        return []
    return [f"was read with {some(changes)}. To keep such spellings apart, list each in its `levels`."]
