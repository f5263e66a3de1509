"""Follow a value through the parts of an expression that pass it on unchanged: `coalesce`, CASE, a subquery."""

from sap_cli.data.sql.syntax import Node, arguments, function_name

_PASS_ON_ANY_ARGUMENT = ("least", "greatest", "ifnull")
_PASS_ON_FIRST_ARGUMENT = frozenset(
    """min max first last any_value arbitrary mode nullif arg_min arg_max argmin argmax min_by max_by lag lead
    first_value last_value nth_value""".split()  # noqa: SIM905
)


def sources(part: Node) -> list[Node]:
    """The columns, constants and calculations from which a part takes its value."""
    return [step for step in steps_to(part) if not _passed_on(step)]


def steps_to(part: Node) -> list[Node]:
    """A part, and all the parts through which its value reaches it unchanged."""
    steps = [part]
    for step in steps:
        steps += _passed_on(step)
    return steps


def _passed_on(node: Node) -> list[Node]:
    """The parts of which a node gives back one, unchanged."""
    name = function_name(node)
    if node.get("type") == "OPERATOR_COALESCE":
        return node["children"]
    if node.get("class") == "CASE":
        return [*(check["then_expr"] for check in node["case_checks"]), node["else_expr"]]
    if node.get("subquery_type") == "SCALAR":
        return node["subquery"]["node"].get("select_list", [])
    if name in _PASS_ON_ANY_ARGUMENT:
        return arguments(node)
    if name in _PASS_ON_FIRST_ARGUMENT:
        return arguments(node)[:1]
    return arguments(node)[1:] if name == "if" else []
