"""Find text that an expression puts in the alphabet's order where it has another: Fatal after Mild, or 10 after 9."""

import re
from collections.abc import Callable
from itertools import chain
from typing import Any

from sap_cli.data.listed_levels import ordered_levels
from sap_cli.data.sql.names import mentions
from sap_cli.data.sql.passed_on import sources
from sap_cli.data.sql.sandbox import quoted
from sap_cli.data.sql.sql_types import PartTypes
from sap_cli.data.sql.stored_tables import Catalogue, StoredTable
from sap_cli.data.sql.syntax import Node, Syntax, constant, meetings
from sap_cli.data.table import Column
from sap_cli.faults import Caution
from sap_cli.plan.base import NUMBER
from sap_cli.plan.model import Plan

# With two levels, max(flag) is a usual way to ask whether any row has Y.
_FEWEST_ORDERED_LEVELS = 3
_DERIVE_A_NUMBER = "derive a number that gives the order, as in CASE x WHEN 'Low' THEN 1 WHEN 'High' THEN 2 END"


class TextOrder:
    """The places in one expression where a column of text is compared by size, or sorted."""

    def __init__(self, plan: Plan, catalogue: Catalogue, syntax: Syntax, table: StoredTable, tree: Node) -> None:
        self.plan, self.sandbox, self.tree = plan, catalogue.sandbox, tree
        self.types = PartTypes(catalogue, syntax, table, tree)
        self.columns = {id(one.node): one.found for one in mentions(catalogue, table, tree) if one.found}

    def doubt(self, text: str) -> Caution | None:
        """A warning, if the alphabet gives another answer than the column's levels or numbers would."""
        for parts, is_equality in meetings(self.tree):
            if is_equality:
                continue
            limits = [value for value in map(constant, parts) if value not in (None, "NULL")]
            for part in chain.from_iterable(map(sources, parts)):
                if id(part) not in self.columns or self.types.of(part) != "VARCHAR":
                    continue
                table, column = self.columns[id(part)]
                if found := self._other_order(table, column, list(map(str, limits))):
                    order, remedy = found
                    cause = f"`{text}` orders '{column.name}' as text, letter by letter, and not by {order}."
                    return Caution("easily_misread", cause, remedy)
        return None

    def _other_order(self, table: StoredTable, column: Column, limits: list[str]) -> tuple[str, str] | None:
        """The order that the alphabet breaks, and a remedy. `limits` are the constants that it is compared with."""
        allocations = [arms.variable.casefold() for arms in self.plan.allocations.values()]
        if column.name.casefold() in ((table.id or "").casefold(), *allocations):
            return None  # These have no order, and are only sorted to pick one.
        name = quoted(column.name)
        query = f"SELECT DISTINCT {name} FROM {table.storage} WHERE {name} IS NOT NULL"
        held = [value for (value,) in self.sandbox.run(query)]
        levels = column.levels or ordered_levels(self.plan, table.name, column.name) or column.order
        list_or_derive = f"List the values that are meant, as in x IN ('a', 'b'), or {_DERIVE_A_NUMBER}."
        if len(levels) >= _FEWEST_ORDERED_LEVELS and {*held, *limits} <= set(levels):
            return ("its levels", list_or_derive) if _differs(levels.index, held, limits) else None
        if all(map(NUMBER.fullmatch, [*held, *limits])):
            remedy = "Give it `type: number` under `columns`, and compare it with numbers that have no quotes."
            return ("size", remedy) if _differs(float, held, limits) else None
        return ("the numbers in it", list_or_derive) if _differs(_with_whole_numbers, held, limits) else None


def _differs(rank: Callable[[str], Any], held: list[str], limits: list[str]) -> bool:
    """Whether the alphabet puts some value on the other side of a limit or, with no limits, of another value."""
    if not limits:
        ranks = [rank(value) for value in sorted(held)]
        return ranks != sorted(ranks)
    return any((value < limit) != (rank(value) < rank(limit)) for value in held for limit in limits)


def _with_whole_numbers(text: str) -> str:
    """Text that sorts as a reader would: Week 4 before Week 12."""
    return re.sub(r"(?<![\d.])\d+", lambda digits: digits[0].zfill(20), text)
