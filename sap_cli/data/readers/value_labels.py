"""Decide whether a Stata or SPSS column with value labels reaches the plan as its codes or as its labels."""

from collections import Counter
from dataclasses import replace

from sap_cli.data.expressions import NO, YES
from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.levels import folded
from sap_cli.data.readers.raw import RawColumn
from sap_cli.faults import some
from sap_cli.plan.base import NUMBER


def with_value_labels(column: RawColumn, expected: Expectation) -> tuple[RawColumn, bool]:
    """The column as its labels or its codes, whichever the plan speaks of; and whether it is a category."""
    labels, held = column.value_labels, set(column.spellings)
    is_category = held <= set(labels) and not expected.is_id
    # R saves a factor of numbers, such as doses, with the numbers as labels of the codes 1, 2, 3.
    are_numbers = held <= set(labels) and all(map(NUMBER.fullmatch, labels.values()))
    if are_numbers or _wants_labels(labels, expected, is_category):
        names = _distinct_names(labels)
        renamed = replace(
            column,
            spellings=[names.get(code, code) for code in column.spellings],
            stored="typed" if are_numbers else "text",
            value_labels={name: name for name in names.values()},
        )
        return renamed, is_category
    if expected.type is None and (labelled := [code for code in labels if code in held]):
        examples = some([f"{code} is '{labels[code]}'" for code in labelled])
        how = "was read as its codes" if is_category else "has labels for only some values, which stay as they are"
        column = replace(column, remarks=[*column.remarks, f"{how}: {examples}."])
    return column, is_category


def _wants_labels(labels: dict[str, str], expected: Expectation, is_category: bool) -> bool:
    if expected.is_id or expected.type in ("number", "date", "datetime"):
        return False
    named = set(map(folded, expected.levels or expected.compared_with))
    as_labels, as_codes = (len(named.intersection(map(folded, side))) for side in (labels.values(), labels))
    if as_labels or as_codes:
        return as_labels >= as_codes
    labelled_by_plan = expected.spec is not None and not set(labels).isdisjoint(expected.spec.labels)
    if not is_category or labelled_by_plan or "number" in expected.uses:
        return False
    # Yes and No make a condition whatever their codes, even where 0 is Yes.
    if all(label.casefold() in YES + NO for label in labels.values()):
        return True
    return expected.type != "boolean" and not expected.uses & {"condition", "part"}


def _distinct_names(labels: dict[str, str]) -> dict[str, str]:
    """Two codes with one label stay two levels."""
    uses = Counter(labels.values())
    return {code: label if uses[label] == 1 else f"{label} ({code})" for code, label in labels.items()}
