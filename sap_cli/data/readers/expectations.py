"""What the plan says about a table's columns, in its dictionary and by the way it uses them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sap_cli.data.storage import id_column
from sap_cli.data.uses import usages
from sap_cli.faults import Fault, suggest
from sap_cli.plan.base import Text
from sap_cli.plan.model import Plan
from sap_cli.plan.sources import SUBJECTS, ColumnSpec, ColumnType

# Patterns are enough here, since they only choose between spellings. NAME stands for the column.
_CONSTANT = r"'(?:[^']|'')*'|\d+(?:\.\d+)?"
_COMPARISON = rf"NAME\s*(?:==?|<>|!=|when|(?:not\s+)?in\s*\()((?:\s*(?:{_CONSTANT})\s*,)*\s*(?:{_CONSTANT}))"
_USES = {
    "part": "NAME",
    "number": r"NAME\s*(?:[-+*/]|[<>]=?\s*\d)|[-+*/]\s*NAME",
    "moment": r"date_?(?:sub|diff)\s*\((?:[^(),]*,){1,2}\s*NAME\s*[,)]",
}


@dataclass(frozen=True)
class Expectation:
    spec: ColumnSpec | None
    is_id: bool
    levels: tuple[str, ...]
    """From the dictionary, or else from the arms, outcomes and severities that the column holds."""
    compared_with: tuple[str, ...]
    """The constants in conditions such as `sex = 'F'` or `stage IN (1, 2)`."""
    uses: frozenset[str]
    """What it serves as on its own; `number` in arithmetic, `moment` in `date_sub`, `part` in any longer expression."""

    @property
    def type(self) -> ColumnType | None:
        return self.spec.declared_type if self.spec else None


class Expectations:
    def __init__(self, plan: Plan, table: str) -> None:
        self.plan, self.table = plan, table
        self.id = id_column(plan, table)
        subjects = plan.data.get(Text(SUBJECTS))
        self._owners = [table, SUBJECTS] if subjects and subjects.source == table else [table]
        self._specs = [plan.data[Text(owner)] for owner in self._owners]
        # The expressions of any table see the columns of subjects.
        everywhere = SUBJECTS in self._owners
        self._levels = [(name, levels) for owner, name, levels in _level_lists(plan) if everywhere or owner == table]
        self._uses: set[tuple[str, str]] = {(str(text), use) for _, text, use in usages(plan)}
        for spec in plan.data.values():
            self._uses |= {(str(text), "any") for text in spec.derive.values()} | {(spec.where or "", "condition")}

    @property
    def known_names(self) -> frozenset[str]:
        names = [self.id, *(name for name, _ in self._levels), *(name for spec in self._specs for name in spec.columns)]
        return frozenset(name.casefold() for name in names if name)

    def of(self, name: str) -> Expectation:
        entries = [entry for spec in self._specs if (entry := spec.column(name))]
        entry = next((entry for entry in entries if entry.declared_type), entries[0] if entries else None)
        implied = [level for known, levels in self._levels if _is_column(known, name) for level in levels]
        levels = tuple(dict.fromkeys(map(str, entry.levels if entry and entry.levels else implied)))
        is_id = self.id is not None and _is_column(self.id, name)
        mentions = [(text, use) for text, use in self._uses if name.casefold() in text.casefold()]
        longer = [text for text, _ in mentions if not _is_column(text, name)]
        uses = {use for text, use in mentions if _is_column(text, name)}
        uses |= {use for use, pattern in _USES.items() for text in longer if _around(name, pattern).search(text)}
        lists = [match[1] for text in longer for match in _around(name, _COMPARISON).finditer(text)]
        constants = {text.strip("'").replace("''", "'") for found in lists for text in re.findall(_CONSTANT, found)}
        return Expectation(entry, is_id, levels, tuple(sorted(constants)), frozenset(uses))

    def absent_columns(self, names: list[str], file: str) -> list[Fault]:
        """A fault for each entry of the dictionary that is neither in the file nor derived."""
        names = [*names, *(name for spec in self._specs for name in spec.derive)]
        known = {name.casefold() for name in names}
        return [
            self.plan.fault(
                name, f"The dictionary lists '{name}', which is not in {file} or derived.", suggest(name, names)
            )
            for spec in self._specs
            for name in spec.columns
            if name.casefold() not in known
        ]


def _around(name: str, pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace("NAME", rf"(?<![\w'])\"?{re.escape(name)}\"?(?![\w'])"), re.IGNORECASE)


def _is_column(expression: str, name: str) -> bool:
    return expression.strip('"').casefold() == name.casefold()


def _level_lists(plan: Plan) -> Iterator[tuple[str, str, Sequence[str]]]:
    """Each table and expression whose levels the plan lists outside the dictionary."""
    if plan.arms:
        groups = [plan.arms.variable, *(population.arm for population in plan.populations.values())]
        yield from ((SUBJECTS, group, plan.arms.levels) for group in groups if group)
    for outcome in plan.outcomes.values():
        values = [outcome.value, outcome.baseline, *(outcome.visits or {}).values()]
        yield from ((outcome.table, value, outcome.levels) for value in values if value and outcome.levels)
        if outcome.visit and outcome.visit_order:
            yield outcome.table, outcome.visit, outcome.visit_order
    for events in plan.safety:
        if events.severity:
            yield events.table, events.severity.variable, events.severity.levels
