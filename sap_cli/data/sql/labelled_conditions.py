"""Let a column's value labels, and not its codes, say whether a condition holds."""

from sap_cli.data.sql.names import Mention
from sap_cli.data.sql.sandbox import literal
from sap_cli.data.sql.syntax import CONDITION, Node, Syntax, arguments, function_name, nodes


def apply_labels_to_conditions(syntax: Syntax, tree: Node, found: list[Mention]) -> None:
    """Change the tree in place, so that a code 0 labelled Yes is true even where the plan also speaks of codes.

    `found` are the names in this very tree.
    """
    columns = {id(one.node): one.found[1] for one in found if one.found}
    conditions = [node for node in nodes(tree) if function_name(node) == CONDITION]
    for condition in conditions:
        subject = arguments(condition)[0]
        column = columns.get(id(subject))
        if column is None or not column.as_condition:
            continue
        branches = ""
        for value, word in column.as_condition:
            branches += f"WHEN x::VARCHAR = {literal(value)} THEN {literal(word) if word else 'NULL'} "
        words = f"CASE {branches} WHEN x IS NOT NULL THEN x::VARCHAR END"
        condition["arguments"][0]["expression"] = syntax.template(words, x=subject)
