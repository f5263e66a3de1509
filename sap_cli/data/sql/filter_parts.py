"""Take a filter on a long table apart: what it says about the person, and what about the visit."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

from sap_cli.data.messages import Messages
from sap_cli.data.sql.expressions import Compiled, Compiler, Use
from sap_cli.data.sql.row_names import names_of_the_row
from sap_cli.data.sql.stored_tables import StoredTable
from sap_cli.data.sql.syntax import Node, arguments, column_name, constant, function_name, nodes
from sap_cli.plan.base import Expression, Text


def compiled_quietly(compiler: Compiler, table: StoredTable, tree: Node, use: Use) -> Compiled:
    """A part of an expression, whose warnings have been given for the whole."""
    quiet = copy(compiler)
    quiet.messages = Messages()
    return quiet.compile(table, compiler.syntax.sql(tree), use)


def joined_by_and(tree: Node) -> list[Node]:
    """The conditions that must all be true."""
    if tree.get("type") != "CONJUNCTION_AND":
        return [tree]
    return [part for child in tree["children"] for part in joined_by_and(child)]


@dataclass(frozen=True)
class FilterParts:
    compiler: Compiler
    table: StoredTable
    is_the_persons: Callable[[str], bool]
    """Whether one of the table's own columns, named in folded case, describes the person and not the visit."""

    def about_the_person(self, where: str) -> Compiled:
        """The filter, with everything that it asks of a visit taken as met.

        For `region = 'EU' AND NOT rescued` this is `region = 'EU'`. Where it is false, no visit could pass.
        """
        tree = self._at_best(self.compiler.tree(self.table, where), wanted=True)
        return compiled_quietly(self.compiler, self.table, tree, "condition")

    def goes_by_the_visit(self, tree: Node) -> bool:
        """Whether an expression can differ between one person's visits."""
        in_windows: set[int] = set()
        for window in nodes(tree, into_subqueries=False):
            if window.get("class") == "WINDOW":
                # A summary of all of a person's rows, or of a whole site's, is the same in each of them.
                if window["orders"] or any(map(self.goes_by_the_visit, window["partitions"])):
                    return True
                in_windows |= {id(node) for node in nodes(window)}
        names = names_of_the_row(self.compiler.catalogue, self.table, tree)
        return not all(id(name.node) in in_windows or self.is_the_persons(name.name.casefold()) for name in names)

    def _at_best(self, node: Node, wanted: bool) -> Node:
        """The condition, with each test of a visit replaced by the answer that helps to make it `wanted`."""
        syntax = self.compiler.syntax
        if not self.goes_by_the_visit(node):
            # AND makes a condition of Y or 1, which can then stand beside true and false.
            return syntax.template("x AND true", x=node)
        if definition := self._definition(node):
            return self._at_best(definition, wanted)
        if node["class"] == "CONJUNCTION" or node["type"] == "OPERATOR_COALESCE":
            return {**node, "children": [self._at_best(child, wanted) for child in node["children"]]}
        if node["type"] == "OPERATOR_NOT":
            return {**node, "children": [self._at_best(node["children"][0], not wanted)]}
        if node["class"] == "CAST":
            return self._at_best(node["child"], wanted)
        if node["class"] == "CASE":
            return self._case_at_best(node, wanted)
        if function_name(node) == "if" and len(node["arguments"]) == 3:
            test, yes, no = arguments(node)
            return self._at_best(syntax.template("CASE WHEN t THEN y ELSE n END", t=test, y=yes, n=no), wanted)
        if case := self._comparison_as_a_case(node):
            return self._case_at_best(case, wanted)
        return syntax.parse("true" if wanted else "false")

    def _case_at_best(self, case: Node, wanted: bool) -> Node:
        """The best of the branches that some visit could reach."""
        best = self._at_best(case["else_expr"], wanted)
        for check in reversed(case["case_checks"]):
            best = self.compiler.syntax.template(
                "CASE WHEN always THEN branch WHEN sometimes THEN branch OR rest ELSE rest END"
                if wanted
                else "CASE WHEN always THEN branch WHEN sometimes THEN branch AND rest ELSE rest END",
                always=self._at_best(check["when_expr"], wanted=False),
                sometimes=self._at_best(check["when_expr"], wanted=True),
                branch=self._at_best(check["then_expr"], wanted),
                rest=best,
            )
        return best

    def _comparison_as_a_case(self, node: Node) -> Node | None:
        """`(a AND b) IS TRUE`, or `flag = 'Y'` for a flag that a CASE derives, with the test moved into each branch."""
        if node["class"] != "COMPARISON" or constant(node["right"]) is None:
            return None
        tested = node["left"]["child"] if node["left"]["class"] == "CAST" else node["left"]
        tested = self._definition(tested) or tested
        if tested["class"] == "CONJUNCTION" or tested["type"] == "OPERATOR_NOT":
            tested = self.compiler.syntax.template("CASE WHEN x THEN true WHEN NOT x THEN false END", x=tested)
        if tested["class"] != "CASE":
            return None
        checks = [{**check, "then_expr": {**node, "left": check["then_expr"]}} for check in tested["case_checks"]]
        otherwise = {**node, "left": tested["else_expr"]}
        if constant(tested["else_expr"]) == "NULL":
            # Only IS TRUE and its kin give an answer for a blank.
            answer = {"COMPARE_NOT_DISTINCT_FROM": "false", "COMPARE_DISTINCT_FROM": "true"}.get(node["type"], "NULL")
            otherwise = self.compiler.syntax.parse(answer)
        return {**tested, "case_checks": checks, "else_expr": otherwise}

    def _definition(self, node: Node) -> Node | None:
        """What a condition that is a derived column of this table stands for."""
        name = str(column_name(node)).casefold()
        for derived, how in self.compiler.plan.data[Text(self.table.name)].derive.items():
            # In its own definition, the name would be the subject's column.
            if derived.casefold() == name and isinstance(how, Expression) and name in self.table.columns:
                tree = self.compiler.tree(self.table, how)
                if not any(str(column_name(part)).casefold() == name for part in nodes(tree)):
                    return tree
        return None
