"""What the plan says about a table's columns, in its dictionary and by the way it uses them."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

from sap_cli.data.listed_levels import level_lists
from sap_cli.data.readers.source import KnownNames
from sap_cli.data.uses import id_column, usages
from sap_cli.faults import Fault, suggest
from sap_cli.plan.base import Text
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.derivations import Derivation
from sap_cli.plan.sections.sources import SUBJECTS, ColumnSpec, ColumnType

# Patterns are enough here, since they only choose between spellings. NAME stands for the column.
_CONSTANT = r"'(?:[^']|'')*'|\d+(?:\.\d+)?"
_COMPARISON = rf"NAME\s*(?:==?|<>|!=|when|(?:not\s+)?in\s*\()((?:\s*(?:{_CONSTANT})\s*,)*\s*(?:{_CONSTANT}))"
_QUOTED = r"'(?:[^']|'')*'"
_IN_ANY_CASE = r"(?:(?:upper|lower|trim|coalesce)\s*\(\s*)*NAME(?:\s*(?:,\s*" + _QUOTED + r"\s*)?\))*"
_TESTS = r"==?|<>|!=|is\s+(?:not\s+)?distinct\s+from|(?:not\s+)?i?like"
# Further ways to ask whether a column holds some text.
_ASKING = (
    rf"{_IN_ANY_CASE}\s*(?:{_TESTS}|(?:not\s+)?in\s*[(\[])((?:\s*{_QUOTED}\s*,)*\s*{_QUOTED})",
    rf"({_QUOTED})\s*(?:{_TESTS})\s*(?:\w+\.)?{_IN_ANY_CASE}",
    rf"(?:contains|starts_with|ends_with|prefix|suffix)\s*\(\s*(?:\w+\.)?{_IN_ANY_CASE}\s*,\s*({_QUOTED})",
)
_SIMPLE_CASE = rf"case\s+(?:\w+\.)?{_IN_ANY_CASE}(\s+when\b.*?)\bend\b"
_ANY_COLUMN = "sap_this_column"
_USES = {
    "condition": r"(?:^|\b(?:not|and|or|when|where)\b)[\s(]*NAME[\s)]*(?:$|\b(?:and|or|then)\b)",
    "part": "NAME",
    "number": r"NAME\s*(?:[-+*/]|[<>]=?\s*\d)|[-+*/]\s*NAME",
    "spelt": (
        r"NAME\s*(?:\|\||::\s*(?:varchar|text)\b|as\s+(?:varchar|text)\b)"
        r"|(?:\|\||(?:concat(?:_ws)?\s*\(|(?:partition|group)\s+by\b)(?:[^()]*,)?)\s*(?:\w+\.)?NAME"
        r"|NAME\s*(?:==?|<>|!=|(?:not\s+)?in\s*\()\s*\w+\.\w|\w\.\w+\s*=\s*(?:\w+\.)?NAME"
    ),
    "moment": r"date_?(?:sub|diff)\s*\((?:[^(),]*,){1,2}\s*NAME\s*[,)]",
}


@dataclass(frozen=True)
class Expectation:
    """What the plan says about one column."""

    spec: ColumnSpec | None
    is_id: bool
    levels: tuple[str, ...]
    """From the dictionary, or else from the arms, outcomes and severities that the column holds."""
    compared_with: tuple[str, ...]
    """The constants in conditions such as `sex = 'F'` or `stage IN (1, 2)`."""
    uses: frozenset[str]
    """What it serves as on its own; `number` in arithmetic, `moment` in `date_sub`, `part` in any longer expression.

    It is a `group` as a cluster, stratum, subgroup, visit, term of a safety table, key of a look-up or the like.
    It is `spelt` where it is joined to text, parts rows into groups, or must equal a code or another table's column.
    It is an `event` in a time to event.
    """
    asked_for: tuple[str, ...] = ()
    """All the text that the plan looks for in it, or gives a label to."""
    numbers_named: tuple[float, ...] = ()
    """The numbers in the expressions that use it, as in `nullif(pain, 99)`."""
    missing_values: tuple[str, ...] | None = None
    blank: bool | None = None
    blank_is_per_person: bool = False
    """`subjects` is taken from this table and gives `blank`, so one row's value holds for all of a person's."""
    partial: Literal["first", "middle", "last"] | None = None

    @property
    def type(self) -> ColumnType | None:
        """The type that the dictionary declares, if it does."""
        return self.spec.declared_type if self.spec else None

    @property
    def names_groups(self) -> bool:
        """Whether its values name groups, even if they look like numbers."""
        return self.type == "category" or "group" in self.uses


class Expectations:
    """What the plan says about one table."""

    def __init__(self, plan: Plan, table: str) -> None:
        self.plan, self.table = plan, table
        self.id = id_column(plan, table)
        subjects = plan.data.get(Text(SUBJECTS))
        self._owners = [table, SUBJECTS] if subjects and subjects.source == table else [table]
        self._specs = [plan.data[Text(owner)] for owner in self._owners]
        # The expressions of any table see the columns of subjects.
        everywhere = SUBJECTS in self._owners
        self._levels = [(name, levels) for owner, name, levels in level_lists(plan) if everywhere or owner == table]
        self._uses: set[tuple[str, str]] = {(str(text), use) for _, text, use in usages(plan)}
        for spec in plan.data.values():
            self._uses |= {(str(text), "any") for text in spec.derive.values()} | {(spec.where or "", "condition")}
        dates = {str(date) for outcome in plan.outcomes.values() for date in outcome.dates}
        self._uses |= {(text, "moment") for text in dates} | {(text, "group") for text in _groups(plan) - dates}
        self._uses |= {(str(outcome.visit), "visit") for outcome in plan.outcomes.values() if outcome.visit}
        self._uses |= {(str(outcome.event), "event") for outcome in plan.outcomes.values() if outcome.event}
        self._derived = [(name, how) for spec in plan.data.values() for name, how in spec.derive.items()]

    @property
    def known_names(self) -> KnownNames:
        """What the plan expects the file's header to hold."""
        names = [self.id, *(name for name, _ in self._levels), *(name for spec in self._specs for name in spec.columns)]
        words = {str(name) for name in names if name}
        columns = frozenset(name.casefold() for name in words)
        for text, _ in self._uses:
            words |= {text.strip('"'), *re.findall(r"[^\W\d]\w*", re.sub(_QUOTED, "", text))}
        return KnownNames(self.id.casefold() if self.id else None, columns, frozenset(words))

    def mentions(self, heading: str, names: list[str]) -> bool:
        """Whether the plan names a column by this heading alone, with no number. The file's columns are `names`."""
        if heading.casefold() in self.known_names.columns:
            return True
        pattern = "NAME" if heading.isidentifier() else '(?=")NAME(?<=")'
        for text, _ in self._uses:
            unnumbered = re.sub(rf"{_QUOTED}|{re.escape(heading)} \(\d+\)", "", text, flags=re.IGNORECASE)
            is_another_name = any(_is_column(text, name) for name in names)
            if _is_column(text, heading) or (not is_another_name and _around(heading, pattern).search(unnumbered)):
                return True
        return False

    def of(self, name: str) -> Expectation:
        """All that the plan says about one column."""
        entries = [entry for spec in self._specs if (entry := spec.column(name))]
        entry = next((entry for entry in entries if entry.declared_type), entries[0] if entries else None)
        implied = [level for known, levels in self._levels if _is_column(known, name) for level in levels]
        uses, longer = self._uses_of(name)
        compared, asked_for, numbers = _constants(name, longer), _text_asked_for(name, longer), _numbers_in(longer)
        # A derived column that only renames this one is used in its place.
        for alias in self._aliases_of(name):
            alias_uses, alias_longer = self._uses_of(alias)
            uses |= alias_uses & {"group", "spelt", "condition", "event"}
            asked_for |= _text_asked_for(alias, alias_longer)
            declared = {each.declared_type for spec in self.plan.data.values() if (each := spec.column(alias))}
            uses |= {use for kind, use in (("category", "group"), ("boolean", "condition")) if kind in declared}
        missing_values = _first_given(entries, "missing_values")
        own_entry = self._specs[0].column(name)
        return Expectation(
            spec=entry,
            is_id=self.id is not None and _is_column(self.id, name),
            levels=tuple(dict.fromkeys(map(str, entry.levels if entry and entry.levels else implied))),
            compared_with=tuple(sorted(compared)),
            uses=frozenset(uses),
            asked_for=tuple(sorted(asked_for | {str(level) for entry in entries for level in entry.labels})),
            numbers_named=tuple(sorted(numbers)),
            missing_values=None if missing_values is None else tuple(str(word).strip() for word in missing_values),
            blank=_first_given(entries, "blank"),
            blank_is_per_person=own_entry is None or own_entry.blank is None,
            partial=_first_given(entries, "partial"),
        )

    def _aliases_of(self, name: str) -> list[str]:
        """The derived columns that only rename this one, or one another."""
        names = [name]
        for known in names:
            for alias, how in self._derived:
                if isinstance(how, str) and _is_column(how, known) and alias not in names:
                    names.append(alias)
        return names[1:]

    def _uses_of(self, name: str) -> tuple[set[str], list[str]]:
        """What a column serves as, and the longer expressions that hold it."""
        mentions = [(text, use) for text, use in self._uses if name.casefold() in text.casefold()]
        uses = {use for text, use in mentions if _is_column(text, name)}
        longer = [text for text, _ in mentions if not _is_column(text, name) and _around(name, "NAME").search(text)]
        for text in longer:
            # With one word in place of every name, each pattern is compiled only once.
            renamed = _around(name, "NAME").sub(_ANY_COLUMN, text)
            uses |= {use for use, pattern in _USES.items() if _around(_ANY_COLUMN, pattern).search(renamed)}
        return uses, longer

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
    return re.compile(pattern.replace("NAME", rf"(?<![\w'])\"?{re.escape(name)}\"?(?![\w'])"), re.IGNORECASE | re.S)


def _first_given(entries: list[ColumnSpec], key: str) -> Any:
    return next((getattr(entry, key) for entry in entries if getattr(entry, key) is not None), None)


def _unquoted(constant: str) -> str:
    return constant.strip("'").replace("''", "'")


def _constants(name: str, expressions: list[str]) -> set[str]:
    constants: set[str] = set()
    for text in expressions:
        for match in _around(name, _COMPARISON).finditer(text):
            constants.update(map(_unquoted, re.findall(_CONSTANT, match[1])))
    return constants


def _text_asked_for(name: str, expressions: list[str]) -> set[str]:
    asked = []
    for text in expressions:
        # The patterns are slow to compile, and find only what is in quotes.
        if "'" not in text:
            continue
        for pattern in _ASKING:
            for match in _around(name, pattern).finditer(text):
                asked += re.findall(_QUOTED, match[1])
        for match in _around(name, _SIMPLE_CASE).finditer(text):
            asked += re.findall(rf"when\s+({_QUOTED})", match[1], re.IGNORECASE)
    return set(map(_unquoted, asked))


def _numbers_in(expressions: list[str]) -> set[float]:
    return {float(number) for text in expressions for number in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", text)}


def _groups(plan: Plan) -> set[str]:
    """The expressions whose values name groups. A variable that a table describes may be a measurement."""
    as_category = Counter(str(text) for _, text, use in usages(plan) if use == "category")
    described = Counter(str(one.variable) for table in plan.descriptive for one in table.variables)
    strata = [str(name) for arms in plan.allocations.values() for name in arms.stratified_by]
    groups = {*(as_category - described), *strata}
    for table in plan.data.values():
        for how in table.derive.values():
            if isinstance(how, Derivation):
                groups.update(map(str, [*how.match, *how.match.values()]))
    return groups


def _is_column(expression: str, name: str) -> bool:
    return expression.strip('"').casefold() == name.casefold()
