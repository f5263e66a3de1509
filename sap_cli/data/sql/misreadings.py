"""Habits from R, SAS and Stata that SQL takes to mean something else."""

import re
from collections.abc import Iterator

from sap_cli.data.sql.remedies import AND_OR
from sap_cli.data.sql.sandbox import kind_of
from sap_cli.data.sql.sql_types import PartTypes
from sap_cli.data.sql.syntax import (
    Node,
    arguments,
    column_name,
    compared,
    constant,
    function_name,
    is_true_or_false,
    nodes,
)
from sap_cli.faults import Concern, Fault
from sap_cli.plan.model import Plan

_POWERS = ("^", "**")
_LONG_UNITS = re.compile(r"y|yrs?|(iso)?years?|mons?|months?|quarters?|dec(ade)?s?|cent\w*|c|mil(lenni\w+|s)?")


def never_as_meant(plan: Plan, text: str, tree: Node) -> Iterator[Fault]:
    """Conditions that SQL would work out without complaint, but never as they were meant."""
    for node in nodes(tree):
        if node.get("class") == "COMPARISON" and {function_name(node["left"]), function_name(node["right"])} & {*"&|"}:
            cause = f"In `{text}`, SQL takes & and | to combine bits, before it compares."
            yield plan.fault(text, cause, f"{AND_OR} If bits are meant, derive them as a column.")
        elif node.get("type") == "CONJUNCTION_OR" and any(map(_is_a_value, node["children"])):
            cause = f"In `{text}`, one side of OR is a bare value, and is compared with nothing."
            yield plan.fault(text, cause, "For one of several values, write x IN (1, 2).")


def doubts(plan: Plan, text: str, tree: Node, types: PartTypes, is_term: bool) -> Iterator[Concern]:
    """What may be meant as SQL reads it, but more often is not. One warning holds all, as one waiver covers all."""
    found = [doubt for node in nodes(tree) if (doubt := _misread(node, types))]
    if re.search(r"--[\w(.]", re.sub(r"'[^']*'|\"[^\"]*\"", "", text)):
        found.append(
            ("-- starts a comment, and the rest of the line is ignored", "Write x - (-y), or a space after --.")
        )
    if remedies := dict(found):
        cause = f"In `{text}`, {'; and '.join(remedies)}."
        yield plan.concern("easily_misread", text, cause, " ".join(remedies.values()))
    elif is_term and _is_a_formula(tree):
        cause = f"`{text}` is no model formula: it is worked out as one number, which enters as one term."
        yield plan.concern("easily_misread", text, cause, "Part covariates with commas, or derive this as a column.")


def _misread(node: Node, types: PartTypes) -> tuple[str, str] | None:
    """What SQL makes of this part, and what to write in its place."""
    name = function_name(node)
    given = arguments(node) if name else []
    if name == "log" and len(given) == 1:
        return "log() is to base 10, unlike that of R, SAS and Stata", "Write ln() or log10()."
    if name in ("//", "divide") and not all(_is_surely_whole(part, types) for part in given):
        cause = (
            f"{name} drops the remainder only between whole numbers, so one 61.5 in a column makes 45 // 10 give 4.5"
        )
        return cause, "Write floor(x / y)."
    if name in _POWERS and not _is_bracketed(given[0], node):
        if _is_negated(given[0]):
            return "-x ^ y is (-x) ^ y, unlike in R, SAS and Stata", "Write -(x ^ y) or (-x) ^ y."
        if function_name(given[0]) in _POWERS:
            return "x ^ y ^ z is (x ^ y) ^ z, unlike in R and SAS", "Write x ^ (y ^ z) or (x ^ y) ^ z."
    if name in ("date_diff", "datediff") and len(given) == 3:
        return _boundaries_counted(name, given, types)
    for moment, day in _ends_of_a_day(node):
        if _is_a_bare_date(day, types) and _has_a_time_of_day(moment, types):
            cause = "a date counts as the midnight at its start, so it comes before any time on the same day"
            return cause, "To compare days, write x::DATE for the date-time x."
    return None


def _boundaries_counted(name: str, given: list[Node], types: PartTypes) -> tuple[str, str] | None:
    unit = (constant(given[0]) or "").lower()
    remedy = f"For the time completed, write date_sub('{unit}', start, stop)."
    if _LONG_UNITS.fullmatch(unit):
        cause = f"{name}('{unit}', …) counts changes of the calendar, so 31 December to 1 January can count as 1"
        return cause, remedy
    if not any(_has_a_time_of_day(moment, types) for moment in given[1:]):
        return None
    if unit in ("day", "days", "d"):
        cause = f"{name}('{unit}', …) counts midnights, so 23:00 to 01:00 counts as 1"
        return cause, f"{remedy} For calendar days, write date_diff('day', start::DATE, stop::DATE)."
    if unit in ("hour", "hours", "h", "hr", "hrs"):
        return f"{name}('{unit}', …) counts changes of the hour, so 09:59 to 10:01 counts as 1", remedy
    return None


def _ends_of_a_day(node: Node) -> list[tuple[Node, Node]]:
    """Each x and y of which a comparison asks whether x is at most y. On y's own day, the time of x decides that."""
    sides = compared(node)
    match node.get("type"):
        case "COMPARE_LESSTHANOREQUALTO" | "COMPARE_GREATERTHAN":
            return [(sides[0], sides[1])]
        case "COMPARE_GREATERTHANOREQUALTO" | "COMPARE_LESSTHAN":
            return [(sides[1], sides[0])]
        case "COMPARE_EQUAL" | "COMPARE_NOTEQUAL":
            return [(sides[0], sides[1]), (sides[1], sides[0])]
        case "COMPARE_BETWEEN":
            value, lower, upper = sides
            return [(lower, value), (value, upper)]
    return []


def _is_a_bare_date(node: Node, types: PartTypes) -> bool:
    if text := constant(node):
        return bool(re.fullmatch(r"\d{4}-\d\d-\d\d", text))
    return types.of(node) == "DATE"


def _has_a_time_of_day(moment: Node, types: PartTypes) -> bool:
    """A date plus some months is a date-time to SQL, but is always midnight."""
    if kind_of(types.of(moment)) not in ("datetime", "time"):
        return False
    if moment["class"] == "FUNCTION" and function_name(moment) in ("+", "-"):
        return any(_has_a_time_of_day(part, types) for part in arguments(moment))
    kinds = {kind_of(types.of(node)) for node in nodes(moment) if column_name(node)}
    return bool(kinds & {"datetime", "time", "text"}) and function_name(moment) not in ("date_trunc", "datetrunc")


def _is_surely_whole(node: Node, types: PartTypes) -> bool:
    """A constant or a cast. A column is whole only until the data gain a fraction."""
    return node.get("class") in ("CONSTANT", "CAST") and types.of(node).endswith(("INT", "INTEGER"))


def _is_bracketed(base: Node, power: Node) -> bool:
    """Brackets leave no node, but make the base start later than its power. A chain's inner links have no place."""
    return bool(base["query_location_length"]) and base["query_location"] != power["query_location"]


def _is_negated(node: Node) -> bool:
    is_minus = function_name(node) == "-" and len(node["arguments"]) == 1
    return is_minus or (constant(node) or "").startswith("-")


def _is_a_value(node: Node) -> bool:
    return constant(node) is not None and not is_true_or_false(node)


def _is_a_formula(tree: Node) -> bool:
    """Columns joined by + and *, other than a column times itself."""
    if function_name(tree) not in ("+", "*") or len({column_name(node) for node in nodes(tree)} - {None}) < 2:
        return False
    return all(column_name(part) or _is_a_formula(part) for part in arguments(tree))
