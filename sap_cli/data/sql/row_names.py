"""Which names in an expression stand for a value in the very row that it is worked out for."""

from collections.abc import Iterator

from sap_cli.data.sql.names import Mention, mentions
from sap_cli.data.sql.stored_tables import Catalogue, StoredTable, spread_name
from sap_cli.data.sql.syntax import Node, column_name, nodes


def names_of_the_row(catalogue: Catalogue, table: StoredTable, tree: Node) -> list[Mention]:
    """The table's own columns, but not those of `subjects`, nor those that a subquery reads from other rows."""
    in_other_rows = {id(node) for query in _queries_on(table, tree) for node in nodes(query)}
    return [
        mention
        for mention in mentions(catalogue, table, tree)
        if mention.found
        and mention.found[0].name == table.name
        and mention.alias == table.name.casefold()
        and id(mention.node) not in in_other_rows
    ]


def link_baseline_fields(catalogue: Catalogue, table: StoredTable, tree: Node, is_condition: bool) -> list[str]:
    """Point each baseline field at its copy that is filled in all of a person's rows, and give a notice for each.

    Two uses keep the file's blanks: a window's summary, which would count the copies, and the lone condition
    `x IS NOT NULL`, which is a way to pick the baseline rows.
    """
    if not table.baseline_fields:
        return []
    if is_condition and tree.get("type") == "OPERATOR_IS_NOT_NULL" and column_name(tree["children"][0]):
        return []
    windows = [node for node in nodes(tree) if node.get("class") == "WINDOW"]
    summarised = {id(node) for window in windows for node in nodes(window["arguments"])}
    notices = []
    for mention in names_of_the_row(catalogue, table, tree):
        assert mention.found
        name = mention.found[1].name
        if name.casefold() in table.baseline_fields and id(mention.node) not in summarised:
            mention.node["column_names"][-1] = spread_name(name)
            notices.append(f"Column '{name}' of '{table.name}' is filled only in a person's first row, and serves all.")
    return notices


def _queries_on(table: StoredTable, tree: Node) -> Iterator[Node]:
    """The subqueries that read this table under its own name, and so hide the outer row."""
    for node in nodes(tree):
        for source in nodes(node.get("from_table"), into_subqueries=False):
            is_table = source.get("type") == "BASE_TABLE"
            if is_table and (source["alias"] or source["table_name"]).casefold() == table.name.casefold():
                yield node
