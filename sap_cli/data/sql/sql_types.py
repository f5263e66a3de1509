"""The SQL type of any part of an expression, even of one inside a subquery."""

from sap_cli.data.sql.names import mentions
from sap_cli.data.sql.sandbox import SqlError, kind_of
from sap_cli.data.sql.stored_tables import Catalogue, StoredTable
from sap_cli.data.sql.syntax import Node, Syntax, column_name, nodes

UNKNOWN = '"NULL"'


class PartTypes:
    """DuckDB is asked about each part alone, with a blank of the right type in place of each column."""

    def __init__(self, catalogue: Catalogue, syntax: Syntax, table: StoredTable, tree: Node) -> None:
        self._catalogue, self._syntax = catalogue, syntax
        self._columns = {id(one.node): one.found for one in mentions(catalogue, table, tree) if one.found}
        self._aliased = {
            node["alias"].casefold(): node for node in nodes(tree) if node.get("alias") and "class" in node
        }
        self._known: dict[int, str] = {}

    def of(self, part: Node) -> str:
        """`part` is a node of the very tree that was given, and not a copy."""
        if id(part) not in self._known:
            # An alias may be defined by way of its own name.
            self._known[id(part)] = UNKNOWN
            self._known[id(part)] = self._work_out(part)
        return self._known[id(part)]

    def is_number(self, part: Node) -> bool:
        """Whether it is a number of any SQL type."""
        return kind_of(self.of(part)) == "number"

    def is_binary(self, part: Node) -> bool:
        """Whether it is held as a binary fraction. Whole numbers and literals such as 0.1 are exact."""
        return self.of(part) == "DOUBLE"

    def _work_out(self, part: Node) -> str:
        if found := self._columns.get(id(part)):
            return self._catalogue.sql_type(*found)
        if name := column_name(part):
            aliased = self._aliased.get(name.casefold())
            return self.of(aliased) if aliased else UNKNOWN
        try:
            alone = self._without_columns(part) | {"alias": ""}
            return self._syntax.type_of(alone)
        except SqlError:
            return UNKNOWN

    def _without_columns(self, part: Node) -> Node:
        # Standing in for operations whose type is known keeps a long sum from being parsed over and over.
        is_replaceable = column_name(part) or (id(part) in self._known and part.get("is_operator"))
        if is_replaceable and (sql_type := self.of(part)) != UNKNOWN:
            return self._syntax.parse(f"NULL::{sql_type}") | {"alias": part["alias"]}
        copy: Node = {}
        for key, value in part.items():
            if isinstance(value, list):
                copy[key] = [self._without_columns(item) if isinstance(item, dict) else item for item in value]
            else:
                copy[key] = self._without_columns(value) if isinstance(value, dict) else value
        return copy
