"""Where ELSE, `if`, `greatest` or `least` makes a result of a missing value, and whether that is likely a mistake.

A blank is often no gap in the data: a day of death is blank for the living, and a flag is either Y or blank.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

from sap_cli.data.sql.names import mentions
from sap_cli.data.sql.sandbox import SqlError, quoted
from sap_cli.data.sql.stored_tables import Catalogue, StoredTable
from sap_cli.data.sql.syntax import (
    CONDITION,
    Node,
    Syntax,
    arguments,
    column_name,
    constant,
    function_name,
    nodes,
    rewrite,
)
from sap_cli.plan.base import Expression
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan

_TICKS = ("1", "1.0", "y", "yes", "true", "checked", "x")
_NAMES_THE_GAP = re.compile(r"\b(missing|unknown|n/?a|not (known|recorded|done|stated|evaluable))\b", re.IGNORECASE)
# The side of each comparison that holds the earlier time.
_EARLIER_SIDES = {
    "COMPARE_LESSTHAN": ("left",),
    "COMPARE_LESSTHANOREQUALTO": ("left",),
    "COMPARE_GREATERTHAN": ("right",),
    "COMPARE_GREATERTHANOREQUALTO": ("right",),
    "COMPARE_EQUAL": ("left", "right"),
    "COMPARE_BETWEEN": ("input",),
}


class Swallowing:
    """Rewrites an expression to keep its missing values, so that the two results can be compared."""

    def __init__(self, plan: Plan, catalogue: Catalogue, syntax: Syntax) -> None:
        self.plan, self.catalogue, self.syntax = plan, catalogue, syntax

    def keeping_missing(self, tree: Node) -> Node:
        """The same expression, but missing wherever ELSE, `if`, `greatest` or `least` would hide a missing value."""

        def keep(node: Node) -> Node:
            if node.get("class") == "CASE" and constant(node["else_expr"]) != "NULL":
                for check in node["case_checks"]:
                    node["else_expr"] = self._unless_missing(check["when_expr"], node["else_expr"])
            elif (name := function_name(node)) in ("greatest", "least", "if"):
                for argument in arguments(node)[: 1 if name == "if" else None]:
                    node = self._unless_missing(argument, node)
            return node

        return rewrite(tree, keep)

    def keeping_true_gaps(self, table: StoredTable, tree: Node) -> Node:
        """The same expression, but missing only where the result that it makes of a blank is likely wrong."""
        flags = self._flags(table, tree)

        def keep(node: Node) -> Node:
            name = function_name(node)
            if node.get("class") == "CASE":
                otherwise = node["else_expr"]
                for check in node["case_checks"]:
                    guard = self._doubtful_test(check["when_expr"], check["then_expr"], otherwise, flags)
                    node["else_expr"] = self._unless_missing(guard, node["else_expr"]) if guard else node["else_expr"]
            elif name == "if" and len(node["arguments"]) == 3:
                test, result, otherwise = arguments(node)
                if guard := self._doubtful_test(test, result, otherwise, flags):
                    return self._unless_missing(guard, node)
            elif name in ("greatest", "least"):
                return self._unless_only_a_limit_is_left(node)
            return node

        return rewrite(tree, keep)

    def _doubtful_test(self, test: Node, result: Node, otherwise: Node, flags: set[str]) -> Node | None:
        """A form of the test that is unknown only where falling through to `otherwise` is likely a mistake."""
        if constant(otherwise) == "NULL" or _NAMES_THE_GAP.search(constant(otherwise) or ""):
            return None
        may_never_come = set(self._times_that_may_never_come)
        # `WHEN died_on < seen_on THEN died_on ELSE seen_on` is least() written out.
        if _names([otherwise]):
            may_never_come |= _names([result]) - _names([otherwise])

        def settle(node: Node) -> Node:
            if "class" not in node:
                return node
            is_test = node["class"] == "COMPARISON" or node["type"] == "COMPARE_IN" or function_name(node) == CONDITION
            if is_test and _names([node]) and _names([node]) <= flags and node["type"] != "COMPARE_NOTEQUAL":
                return self.syntax.template("coalesce(test, false)", test=node)
            for side in _EARLIER_SIDES.get(node["type"], ()):
                others = [
                    node[other] for other in ("left", "right", "lower", "upper") if other in node and other != side
                ]
                is_a_code = node["type"] == "COMPARE_EQUAL" and not _names(others)
                for column in (part for part in nodes(node[side]) if _name(part) in may_never_come and not is_a_code):
                    return self.syntax.template("time IS NOT NULL AND test", time=column, test=node)
            return node

        return rewrite(test, settle)

    def _unless_only_a_limit_is_left(self, node: Node) -> Node:
        """The earliest or worst of those that are known is what is meant. `greatest(age, 60)` with no age is not."""
        measured = [argument for argument in arguments(node) if _names([argument])]
        if len(measured) in (0, len(node["arguments"])):
            return node
        if function_name(node) == "least" and all(_names([one]) & self._blank_means_no_event for one in measured):
            return node
        any_known = measured[0]
        for argument in measured[1:]:
            any_known = self.syntax.template("least(x, y)", x=any_known, y=argument)
        return self._unless_missing(any_known, node)

    def _unless_missing(self, test: Node, value: Node) -> Node:
        return self.syntax.template("CASE WHEN test IS NOT NULL THEN value END", test=test, value=value)

    def _flags(self, table: StoredTable, tree: Node) -> set[str]:
        """The columns that hold a tick or nothing, as ADaM's flags do."""
        flags = set()
        for one in mentions(self.catalogue, table, tree):
            if one.found:
                owner, column = one.found
                name = quoted(column.name)
                query = f"SELECT DISTINCT lower({name}::VARCHAR) FROM {owner.storage} WHERE {name} IS NOT NULL LIMIT 2"
                held = self.catalogue.sandbox.run(query)
                if len(held) == 1 and held[0][0] in _TICKS:
                    flags.add(one.name.casefold())
        return flags

    @cached_property
    def _times_that_may_never_come(self) -> set[str]:
        """The columns of which the plan takes the earliest, and those whose blank it takes as no event."""
        names = set(self._blank_means_no_event)
        outcomes = [text for outcome in self.plan.outcomes.values() for text in outcome.measured]
        for node in self._nodes_behind(outcomes):
            if function_name(node) == "least":
                measured = [_names([argument]) for argument in arguments(node) if _names([argument])]
                # What all the arguments share, such as the day of randomisation, is not one of the times.
                names |= set.union(*measured) - set.intersection(*measured) if measured else set()
        return names

    @cached_property
    def _blank_means_no_event(self) -> set[str]:
        """The columns that the definition of an event tests for a blank."""
        events = [text for one in self.plan.outcomes.values() for text in (one.event, one.competing) if text]
        names: set[str] = set()
        for node in self._nodes_behind(events):
            if node.get("type") in ("OPERATOR_IS_NULL", "OPERATOR_IS_NOT_NULL", "OPERATOR_COALESCE"):
                tested = node["children"][0]
                names |= _names([tested])
        return names

    def _nodes_behind(self, expressions: list[Expression]) -> list[Node]:
        """All the parts of these expressions, and of the derived columns that they rest on."""
        used, texts = rests_on(self.plan, expressions), list(expressions)
        for table in self.plan.data.values():
            texts += [how for name, how in table.derive.items() if isinstance(how, str) and name.casefold() in used]
        found: list[Node] = []
        for text in texts:
            # A fault in another expression is reported when that one is compiled.
            with suppress(SqlError, RecursionError):
                found += nodes(self.syntax.parse(text))
        return found


def _name(node: Node) -> str:
    return (column_name(node) or "").casefold()


def _names(trees: Iterable[Node]) -> set[str]:
    return {_name(node) for tree in trees for node in nodes(tree)} - {""}
