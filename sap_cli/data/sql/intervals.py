"""Make a difference of zoned times the time that really passed, even across a change of the clocks."""

from sap_cli.data.sql.syntax import Node, Syntax, arguments, function_name, rewrite

UTC = "UTC"
# Between zoned times, DuckDB counts a day of 23 hours as a whole day. It also has no cast from them to TIME.
CLOCK_MACROS = """
    CREATE MACRO sap_elapsed
        (stop TIMESTAMPTZ, start TIMESTAMPTZ, plain INTERVAL) AS timezone('UTC', stop) - timezone('UTC', start),
        (stop TIMESTAMP, start TIMESTAMP, plain INTERVAL) AS plain,
        (stop, start, plain) AS plain;
    CREATE MACRO sap_local_clock(x TIMESTAMPTZ) AS x::TIMESTAMP, (x TIMESTAMP) AS x, (x VARCHAR) AS x, (x) AS x;
"""


def with_real_intervals(syntax: Syntax, tree: Node) -> Node:
    """The same expression, but a difference of zoned times is the time that passed, and `::TIME` is local."""

    def mend(node: Node) -> Node:
        if function_name(node) == "-" and len(node["arguments"]) == 2:
            later, earlier = arguments(node)
            return syntax.template("sap_elapsed(later, earlier, plain)", later=later, earlier=earlier, plain=node)
        if node.get("class") == "CAST" and node["type_expr"].get("type_name", "").upper() == "TIME":
            node["child"] = syntax.template("sap_local_clock(x)", x=node["child"])
        return node

    return rewrite(tree, mend)
