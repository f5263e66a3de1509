"""Habits from R, SAS and Stata that SQL refuses, or worse, takes to mean something else."""

import re
from collections.abc import Iterator

from sap_cli.data.syntax import Node, arguments, column_name, constant, function_name, nodes
from sap_cli.faults import Concern, Fault, retyping
from sap_cli.plan.model import Plan

_AND_OR = "Join conditions with AND and OR."
# What an expression that has failed may hold, and what to write in its place.
_TRANSLATIONS = {
    r"%in%|\binlist\(": "Write x IN ('a', 'b').",
    r"\bis\.na\(|\bmissing\(|= *(NA\b|\.(?!\d))": "For a missing value, write x IS NULL or x IS NOT NULL.",
    r"^(as\.factor|factor|C)\(|^i\.\w+$": "Name the column alone, and give it `type: category` under `columns`.",
    r"\bifelse\(": "Write CASE WHEN … THEN … ELSE … END.",
    r"\w +(eq|ne|lt|le|gt|ge) +\S": "Compare with =, <>, <, <=, > and >=.",
    r"&|(?<!\|)\|(?!\|)": _AND_OR,
    r"(?<!['\d])\d{4}-\d\d-\d\d|'\d\d?[/.]\d\d?[/.]\d{4}'": "Write a date in single quotes, as '2024-12-31'.",
}


def translation(text: str) -> str:
    return retyping(text) or next((remedy for habit, remedy in _TRANSLATIONS.items() if re.search(habit, text)), "")


def slips(plan: Plan, text: str, tree: Node) -> Iterator[Fault]:
    """Conditions that SQL would work out without complaint, but never as they were meant."""
    for node in nodes(tree):
        if node.get("class") == "COMPARISON" and {function_name(node["left"]), function_name(node["right"])} & {*"&|"}:
            cause = f"In `{text}`, SQL takes & and | to combine bits, before it compares."
            yield plan.fault(text, cause, f"{_AND_OR} If bits are meant, derive them as a column.")
        elif node.get("type") == "CONJUNCTION_OR" and any(map(_is_a_value, node["children"])):
            cause = f"In `{text}`, one side of OR is a bare value, and is compared with nothing."
            yield plan.fault(text, cause, "For one of several values, write x IN (1, 2).")


def doubts(plan: Plan, text: str, tree: Node, is_term: bool) -> Iterator[Concern]:
    """What may be meant as SQL reads it, but more often is not."""
    if any(function_name(node) == "log" and len(node["arguments"]) == 1 for node in nodes(tree)):
        cause = f"In `{text}`, log() is to base 10, unlike that of R, SAS and Stata."
        yield plan.concern("easily_misread", text, cause, "Write ln() or log10().")
    elif is_term and _is_a_formula(tree):
        cause = f"`{text}` is no model formula: it is worked out as one number, which enters as one term."
        yield plan.concern("easily_misread", text, cause, "Part covariates with commas, or derive this as a column.")


def _is_a_value(node: Node) -> bool:
    return constant(node) is not None and node["literal"].get("kind") != "BOOLEAN"


def _is_a_formula(tree: Node) -> bool:
    """Columns joined by + and *, other than a column times itself."""
    if function_name(tree) not in ("+", "*") or len({column_name(node) for node in nodes(tree)} - {None}) < 2:
        return False
    return all(column_name(part) or _is_a_formula(part) for part in arguments(tree))
