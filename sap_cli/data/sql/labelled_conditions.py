"""Let a column's value labels, and not its codes, say whether a condition holds.

Labels stay with a value wherever an expression only passes it on, as `coalesce`, CASE and a subquery do.
"""

from sap_cli.data.sql.names import Mention
from sap_cli.data.sql.passed_on import sources, steps_to
from sap_cli.data.sql.sandbox import literal
from sap_cli.data.sql.syntax import CONDITION, Node, Syntax, arguments, constant, function_name, nodes
from sap_cli.data.yes_no import NO, YES

_PICK_BY_SIZE = ("min", "max", "least", "greatest")


class Labels:
    """What the values of a tree's parts stand for in a condition. `found` are the names in that very tree."""

    def __init__(self, found: list[Mention]) -> None:
        self._columns = {id(one.node): one.found[1] for one in found if one.found}

    def words(self, part: Node) -> dict[str, str]:
        """The word for each value of a part. Empty if it has no labels, or mixes labelled codes with plain ones."""
        words: dict[str, str] = {}
        plain_values: set[str] = set()
        for source in sources(part):
            column = self._columns.get(id(source))
            if column and column.as_condition:
                for value, word in column.as_condition:
                    if words.setdefault(value, word) != word:
                        return {}
            elif (value_written := constant(source)) is not None:
                plain_values.add(value_written)
            else:
                plain_values.update(YES + NO)
        # In coalesce(cured, 0), where the code 0 is Yes, nothing says whether the 0 is that code or false.
        if any(_is_reversed(value, words[value]) for value in plain_values & words.keys()):
            return {}
        return words

    def picks_by_reversed_codes(self, part: Node) -> bool:
        """Whether it takes the largest or smallest of codes among which Yes comes before No."""
        for step in steps_to(part):
            if function_name(step) in _PICK_BY_SIZE:
                code_of = {word: value for value, word in self.words(step).items() if value.isdigit()}
                if "yes" in code_of and "no" in code_of and int(code_of["yes"]) < int(code_of["no"]):
                    return True
        return False


def condition_subjects(tree: Node) -> list[Node]:
    """The parts of a strict tree that serve as conditions."""
    return [arguments(node)[0] for node in nodes(tree) if function_name(node) == CONDITION]


def apply_labels_to_conditions(syntax: Syntax, tree: Node, labels: Labels) -> None:
    """Change the tree in place, so that a code 0 labelled Yes is true even where the plan also speaks of codes."""
    conditions = [node for node in nodes(tree) if function_name(node) == CONDITION]
    for condition in conditions:
        subject = arguments(condition)[0]
        branches = ""
        for value, word in labels.words(subject).items():
            branches += f"WHEN x::VARCHAR = {literal(value)} THEN {literal(word) if word else 'NULL'} "
        if branches:
            in_words = f"CASE {branches} WHEN x IS NOT NULL THEN x::VARCHAR END"
            condition["arguments"][0]["expression"] = syntax.template(in_words, x=subject)


def _is_reversed(value: str, word: str) -> bool:
    return (value in YES and word == "no") or (value in NO and word == "yes")
