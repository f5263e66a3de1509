"""Work out which column each name in an expression means."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from sap_cli.data.sql.stored_tables import Catalogue, StoredTable, hidden_name
from sap_cli.data.sql.syntax import Node, column_name, nodes
from sap_cli.data.table import Column
from sap_cli.plan.sections.sources import SUBJECTS

# The tables in reach, innermost first, each under its alias.
Scope = list[tuple[str, StoredTable]]


@dataclass(frozen=True)
class Mention:
    """A name in an expression. `found` is None where no table in reach has such a column."""

    node: Node
    name: str
    candidates: list[StoredTable]
    alias: str = ""
    found: tuple[StoredTable, Column] | None = None

    @property
    def is_surely_wrong(self) -> bool:
        """An unknown name may be a column that a partial dictionary leaves out, unless it nearly matches one."""
        name = self.name.casefold()
        near = get_close_matches(name, [known for table in self.candidates for known in table.columns], cutoff=0.85)
        # Visits and items differ only in a number.
        misspelt = any(re.sub(r"\d", "", known) != re.sub(r"\d", "", name) for known in near)
        return misspelt or all(table.complete for table in self.candidates)


def tables_read(tree: Node) -> list[str]:
    """The tables that an expression's subqueries name, less those that it defines itself."""
    defined = {entry["key"].casefold() for node in nodes(tree) for entry in node.get("cte_map", {}).get("map", [])}
    read = [node["table_name"] for node in nodes(tree) if node.get("type") == "BASE_TABLE"]
    return [name for name in read if name.casefold() not in defined]


def own_names(tree: Node) -> set[str]:
    """The names that an expression makes up for itself: aliases in its subqueries, and parameters of lambdas."""
    made = []
    for node in nodes(tree):
        made += [node.get("alias"), *node.get("column_name_alias", []), *node.get("aliases", [])]
        if node.get("class") == "LAMBDA":
            made += [column_name(part) for part in nodes(node["lhs"])]
    return {name.casefold() for name in made if name}


def mentions(catalogue: Catalogue, table: StoredTable, tree: Node) -> list[Mention]:
    """Every name in an expression over this table, with the column that it means."""
    scope: Scope = [(table.name.casefold(), table)]
    scope += [(SUBJECTS, subjects) for subjects in catalogue.seen_from(table)[1:]]
    return list(_mentions(catalogue, tree, scope))


def spell_as_stored(catalogue: Catalogue, table: StoredTable, tree: Node) -> None:
    """Give each name the letter case of its column or table, since DuckDB itself matches case only from A to Z."""
    made_up = own_names(tree)
    for one in mentions(catalogue, table, tree):
        names = one.node["column_names"]
        if one.found and not (one.name + one.found[1].name).isascii():
            names[-1] = one.found[1].name
        if len(names) > 1 and names[-2].casefold() not in made_up and (owner := catalogue.table(names[-2])):
            names[-2] = owner.name
    for node in nodes(tree):
        is_table = node.get("type") == "BASE_TABLE"
        if is_table and not node["table_name"].isascii() and (read := catalogue.table(node["table_name"])):
            node |= {"table_name": read.name, "qualified_name": {"path": [read.name]}}


def link_subject_columns(catalogue: Catalogue, table: StoredTable, tree: Node) -> None:
    """Point each `subjects.x` in another table's expression at the column of that table's view that holds it."""
    if table.name != SUBJECTS:
        # Without the link in scope, these are the mentions that no subquery explains.
        for one in _mentions(catalogue, tree, [(table.name.casefold(), table)]):
            if not one.candidates and one.node["column_names"][0].casefold() == SUBJECTS:
                clashes = one.name.casefold() in table.columns
                one.node["column_names"] = [table.name, hidden_name(one.name) if clashes else one.name]


def _mentions(catalogue: Catalogue, tree: Any, scope: Scope) -> Iterator[Mention]:
    if isinstance(tree, dict) and column_name(tree):
        yield _resolve(catalogue, tree, scope)
    elif isinstance(tree, dict):
        yield from _mentions(catalogue, list(tree.values()), _opened(catalogue, tree) + scope)
    elif isinstance(tree, list):
        for part in tree:
            yield from _mentions(catalogue, part, scope)


def _opened(catalogue: Catalogue, node: Node) -> Scope:
    sources = [part for part in nodes(node.get("from_table"), False) if part.get("type") == "BASE_TABLE"]
    named = [(source["alias"] or source["table_name"], catalogue.table(source["table_name"])) for source in sources]
    return [(alias.casefold(), table) for alias, table in named if table]


def _resolve(catalogue: Catalogue, node: Node, scope: Scope) -> Mention:
    *qualifiers, name = node["column_names"]
    if qualifiers:
        scope = [(alias, table) for alias, table in scope if alias == qualifiers[-1].casefold()][:1]
    candidates = [seen for _, table in scope for seen in catalogue.seen_from(table)]
    for alias, table in scope:
        if found := catalogue.find(table, name):
            return Mention(node, name, candidates, alias, found)
    return Mention(node, name, candidates)
