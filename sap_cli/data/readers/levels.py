"""Bring the spellings of a category into line with the plan, and with each other."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.raw import RawColumn
from sap_cli.faults import some
from sap_cli.plan.base import canonical


def folded(text: str) -> str:
    """What is left when letter case, spacing and the spelling of a number are set aside."""
    return canonical(" ".join(text.casefold().split()))


def matched(spellings: list[str], levels: Sequence[str]) -> list[str]:
    """Each spelling as the level that it alone can mean, if there is one."""
    rivals = Counter(map(folded, levels))
    by_folded = {folded(level): level for level in levels if rivals[folded(level)] == 1}
    exact = set(levels)
    return [text if text in exact else by_folded.get(folded(text), text) for text in spellings] if levels else spellings


def in_one_case(spellings: list[str], counts: np.ndarray, named: Sequence[str]) -> list[str]:
    """Spellings that differ only by letter case become the one that the plan names, or else the commonest."""
    spellings = matched(spellings, named)
    distinct = set(spellings)
    if len(set(map(str.casefold, distinct))) == len(distinct):
        return spellings
    totals: Counter[str] = Counter()
    for text, count in zip(spellings, counts.tolist(), strict=True):
        totals[text] += count
    commonest = {text.casefold(): text for text in sorted(distinct, key=lambda text: (totals[text], text))}
    # Where the plan names both `AA` and `Aa`, case has a meaning throughout.
    kept = {text.casefold() for text in named}
    return [text if text.casefold() in kept else commonest[text.casefold()] for text in spellings]


def respelling(before: list[str], after: list[str]) -> list[str]:
    """A remark on what changed, beyond the spelling of a number."""
    if before == after:
        return []
    pairs = {(old, new) for old, new in zip(before, after, strict=True) if old != new}
    changes = [f"'{old}' as '{new}'" for old, new in sorted(pairs) if canonical(old) != canonical(new)]
    return [f"was read with {some(changes)}. To keep such spellings apart, list each in its `levels`."] * bool(changes)


def with_value_labels(column: RawColumn, expected: Expectation) -> tuple[RawColumn, bool]:
    """The column as its labels or its codes, whichever the plan speaks of; and whether it is a category.

    Either way it has the same groups in the same order, so the choice changes names and never a number.
    """
    labels = column.value_labels
    held = set(column.spellings)
    is_category = held <= set(labels) and not expected.is_id
    if not _wants_labels(labels, expected, is_category):
        if not is_category and expected.type is None and (labelled := sorted(held & set(labels))):
            examples = some([f"{code} is '{labels[code]}'" for code in labelled])
            remark = f"has labels for only some values ({examples}), so all are taken as they stand."
            column = replace(column, remarks=[*column.remarks, remark])
        return column, is_category
    names = _distinct_names(labels)
    spellings = [names.get(code, code) for code in column.spellings]
    return replace(
        column, spellings=spellings, stored="text", value_labels={name: name for name in names.values()}
    ), True


def _wants_labels(labels: dict[str, str], expected: Expectation, is_category: bool) -> bool:
    if expected.is_id or expected.type in ("number", "date", "datetime"):
        return False
    named = set(map(folded, expected.levels or expected.compared_with))
    as_labels, as_codes = (len(named.intersection(map(folded, side))) for side in (labels.values(), labels))
    if as_labels or as_codes:
        return as_labels >= as_codes
    if expected.type == "boolean":
        return not set(labels) <= {"0", "1"}
    labelled_by_plan = expected.spec is not None and not set(labels).isdisjoint(expected.spec.labels)
    return is_category and not expected.is_calculated_with and not labelled_by_plan


def _distinct_names(labels: dict[str, str]) -> dict[str, str]:
    """Two codes with one label stay two levels."""
    uses = Counter(labels.values())
    return {code: label if uses[label] == 1 else f"{label} ({code})" for code, label in labels.items()}
