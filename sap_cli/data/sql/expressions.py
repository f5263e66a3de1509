"""Check an expression against a table's columns, and turn it into SQL that is safe to run."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from sap_cli.data.messages import Messages, offenders
from sap_cli.data.sql.decimals import DECIMAL_MACROS, as_on_paper
from sap_cli.data.sql.labelled_conditions import apply_labels_to_conditions
from sap_cli.data.sql.misreadings import doubts, slips, translation
from sap_cli.data.sql.names import Mention, link_subject_columns, mentions, own_names, spell_as_stored, tables_read
from sap_cli.data.sql.row_names import link_baseline_fields
from sap_cli.data.sql.sandbox import SqlError, kind_of, literal, quoted
from sap_cli.data.sql.sql_types import PartTypes
from sap_cli.data.sql.stored_tables import ID, ROW, Catalogue, StoredTable
from sap_cli.data.sql.swallowing import Swallowing
from sap_cli.data.sql.syntax import (
    BARE_FUNCTIONS,
    CONDITION,
    EQUALITIES,
    MAX_PADDING,
    Node,
    Syntax,
    arguments,
    branch_order,
    column_name,
    compared,
    constant,
    function_name,
    nodes,
)
from sap_cli.data.sql.text_dates import TextDates
from sap_cli.data.table import Column
from sap_cli.data.tables.clocks import CLOCK_MACROS, UTC, with_real_intervals
from sap_cli.faults import Fault, InputError, some, suggest
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.base import NUMBER, canonical
from sap_cli.results import Caption, number_text

# A `term` is a number or a category, whichever the column is. `text` is anything, to be printed.
Use = Literal["condition", "number", "category", "term", "text", "any"]

YES, NO = ("1", "1.0", "y", "yes", "true", "checked"), ("0", "0.0", "n", "no", "false", "unchecked")
_SPELLINGS = "A condition may hold only 0/1, Y/N, yes/no, true/false or Checked/Unchecked."
_QUOTING = "Text goes in single quotes, within double quotes if it is the whole value."
_CONDITION_MACRO = f"""
    CREATE MACRO {CONDITION}(x) AS CASE
        WHEN x IS NULL THEN NULL
        WHEN lower(x::VARCHAR) IN {YES} THEN true
        WHEN lower(x::VARCHAR) IN {NO} THEN false
        ELSE error('it takes ''' || x::VARCHAR || ''' as a condition') END
"""
_KINDS_FOR: dict[Use, tuple[str, ...]] = {
    "number": ("number", "boolean", "unknown"),
    "term": ("number", "boolean", "category", "text", "unknown"),
}


class AlreadyReported(InputError):
    """An expression depends on a part of the plan whose own fault has been reported."""


@dataclass(frozen=True)
class Compiled:
    table: StoredTable
    text: str
    column: Column
    """What its values are."""
    sql: str | None
    """None where it uses columns that only the absent data could describe."""
    sql_type: str = '"NULL"'
    hides_missing: str = "false"
    """SQL that is true in the rows where it turns a missing value into a result."""
    has_window: bool = False
    is_likely_wrong: str = "true"
    """SQL that is true in those of these rows where the result is unlikely to be what was meant."""


class Compiler:
    def __init__(self, plan: Plan, catalogue: Catalogue, messages: Messages) -> None:
        self.plan, self.catalogue, self.messages = plan, catalogue, messages
        self.sandbox = catalogue.sandbox
        self.syntax = Syntax(self.sandbox)
        self.swallowing = Swallowing(plan, catalogue, self.syntax)
        self.broken: set[str] = set()
        """Tables and derived columns, in folded case, that are at fault."""
        self.sandbox.run(f"{_CONDITION_MACRO}; {DECIMAL_MACROS}")
        if self.sandbox.time_zone != UTC:
            self.sandbox.run(CLOCK_MACROS)

    def tree(self, table: StoredTable, text: str) -> Node:
        """The expression's tree. A column's exact name is that column, whatever characters it holds."""
        may_be_unlisted = not table.complete and re.fullmatch(r"[^\W\d]\w*(\.\w+)+", text)
        try:
            return self.syntax.parse(quoted(text) if may_be_unlisted or self.catalogue.find(table, text) else text)
        except SqlError as error:
            if not table.complete and _could_be_a_name(text):
                return self.syntax.parse(quoted(text))
            raise self.refusal(table, text, error) from None
        except RecursionError:
            raise InputError(self.plan.fault(text, "This expression nests too deeply.", "Split it up.")) from None

    def compile(self, table: StoredTable, text: str, use: Use) -> Compiled:
        written = self.tree(table, text)
        if faults := list(slips(self.plan, text, written)):
            raise InputError(*faults)
        types = PartTypes(self.catalogue, self.syntax, table, written)
        for doubt in doubts(self.plan, text, written, types, is_term=use == "term"):
            self.messages.warn(doubt)
        found = mentions(self.catalogue, table, written)
        if not self._names_are_known(text, written, found):
            return Compiled(table, text, Column(text, "unknown", Caption(text)), None)
        is_column = column_name(written) is not None and found[0].found is not None
        tree = self.syntax.with_strict_conditions(written)
        tree = self.syntax.as_condition(tree) if use == "condition" else tree
        apply_labels_to_conditions(self.syntax, tree, mentions(self.catalogue, table, tree))
        faults = self._doubts(found, forgiven=is_column and use == "text")
        faults += self._comparison_faults(text, written, found) + self._condition_faults(table, text, tree)
        if faults:
            raise InputError(*faults)
        spell_as_stored(self.catalogue, table, tree)
        try:
            sql = self._sql(table, tree, use)
            sql_type = self.sandbox.types(f"SELECT {ROW}, {sql} FROM {quoted(table.name)}")[1]
        except SqlError as error:
            raise self.refusal(table, text, error) from None
        column = Column(text, kind_of(sql_type), Caption(text), order=branch_order(written))
        if is_column and found[0].found:
            named = found[0].found[1]
            column = replace(named, kind="boolean", levels=None) if use == "condition" else named
        if column.kind == "boolean":
            words = {"false": "No", "true": "Yes", **column.caption.levels}
            column = replace(column, caption=replace(column.caption, levels=words))
        self._require_kind(text, column, sql_type, use)
        if caution := TextDates(self.catalogue, self.syntax, table, tree).doubt(text):
            self.messages.warn(self.plan.concern(caution.code, text, caution.cause, caution.remedy))
        hides = is_likely_wrong = "false"
        if (strict := self.swallowing.keeping_missing(tree)) != tree:
            hides = f"({self._sql(table, strict, use)} IS NULL AND {sql} IS NOT NULL)"
            is_likely_wrong = f"({self._sql(table, self.swallowing.keeping_true_gaps(table, tree), use)} IS NULL)"
        has_window = any(node.get("class") == "WINDOW" for node in nodes(tree, into_subqueries=False))
        return Compiled(table, text, column, sql, sql_type, hides, has_window, is_likely_wrong)

    def _sql(self, table: StoredTable, tree: Node, use: Use) -> str:
        """A checked tree as SQL over the table's view. The tree is left as it was."""
        has_times = any(one.found and one.found[1].kind == "datetime" for one in mentions(self.catalogue, table, tree))
        tree = as_on_paper(self.syntax, PartTypes(self.catalogue, self.syntax, table, tree), tree)
        link_subject_columns(self.catalogue, table, tree)
        self.messages.notice(*link_baseline_fields(self.catalogue, table, tree, is_condition=use == "condition"))
        if has_times and self.sandbox.time_zone != UTC:
            tree = with_real_intervals(self.syntax, tree)
        return self.syntax.sql(tree)

    def refusal(self, table: StoredTable, text: str, error: SqlError) -> InputError:
        remedy = "Correct it: expressions are DuckDB SQL."
        if "any size" in str(error):
            remedy = f"Write any width or format out as a plain value, with widths of at most {MAX_PADDING}."
        elif translated := self._with_names_quoted(table, text) or translation(text):
            remedy = translated
        elif text.count("(") != text.count(")"):
            remedy = "Match its brackets. Inside [...] or {...}, an expression with a comma needs quotes."
        elif "VARCHAR" in str(error) and re.search(r"DATE|TIMESTAMP", str(error)):
            remedy = "If a column of text holds dates, give it `type: date` or `type: datetime` under `columns`."
        elif "(DATE, " in str(error):
            remedy = "To add days to a date, write start + INTERVAL (days) DAY."
        elif "syntax error" in str(error) and (nearest := suggest(text, self.catalogue.names(table))).startswith("Did"):
            remedy = nearest
        return InputError(self.plan.fault(text, f"Cannot use `{text}`: {error}.", remedy))

    def _names_are_known(self, text: str, tree: Node, found: list[Mention]) -> bool:
        """False where only the absent data could tell; an error where a name is certainly unknown."""
        for name in tables_read(tree):
            if name.casefold() in self.broken:
                raise AlreadyReported
            if not self.catalogue.table(name):
                raise InputError(self.plan.fault(text, f"Unknown table '{name}'.", suggest(name, self.plan.data)))
        made_up = own_names(tree)
        unknown = [one for one in found if not one.found and one.name.casefold() not in made_up]
        if any(one.name.casefold() in self.broken for one in unknown):
            raise AlreadyReported
        for one in unknown:
            if one.name.casefold() in BARE_FUNCTIONS:
                raise InputError(self.plan.fault(text, f"{one.name} is not fixed by the data.", "Write the value out."))
        # A name with no candidate tables is qualified by a subquery's alias, and DuckDB itself checks those.
        unknown = [one for one in unknown if one.candidates or one.node["column_names"][0].casefold() not in made_up]
        if certain := [one for one in unknown if one.is_surely_wrong]:
            raise InputError(*(self._unknown_column(text, one) for one in certain))
        self.messages.unchecked |= dict.fromkeys(f"{one.candidates[0].name}.{one.name}" for one in unknown)
        return not unknown and not any(one.found and _undescribed(*one.found) for one in found)

    def _unknown_column(self, text: str, mention: Mention) -> Fault:
        if mention.candidates and mention.name.casefold() in mention.candidates[0].varying:
            cause = f"'{mention.name}' varies within a person, so it is no column of `subjects`."
            return self.plan.fault(text, cause, "Correct the data, or derive one value a person with a subquery.")
        names = [column.name for table in mention.candidates for column in table.columns.values()]
        quoting = self._with_names_quoted(mention.candidates[0], text) if mention.candidates else ""
        if translated := quoting or translation(text):
            remedy = translated
        elif not mention.candidates:
            dotted = ".".join(mention.node["column_names"])
            cause = f"Unknown column '{dotted}'."
            return self.plan.fault(text, cause, f'Read another table in a subquery, or quote a name: "{dotted}".')
        elif not (remedy := suggest(mention.name, names)).startswith("Did"):
            is_allocation = self.plan.arms and text == self.plan.arms.variable
            remedy += " Before unblinding, use --blind." if is_allocation else f" {_QUOTING}"
        table = mention.candidates[0]
        remedy += "" if table.has_data else " If the file has it, add it to `columns`."
        place = f"table '{table.name}'" if table.has_data else f"the dictionary of '{table.name}'"
        return self.plan.fault(text, f"No column '{mention.name}' in {place}.", remedy)

    def _doubts(self, found: list[Mention], forgiven: bool) -> list[Fault]:
        columns = [one.found[1] for one in found if one.found]
        self.messages.notice(*(remark for column in columns for remark in column.remarks))
        for column in columns:
            for concern in column.concerns:
                self.messages.warn(concern)
        return [column.doubt for column in columns if column.doubt and not forgiven]

    def _comparison_faults(self, text: str, tree: Node, found: list[Mention]) -> list[Fault]:
        by_node = {id(one.node): one for one in found if one.found}
        faults = []
        for sides in filter(None, map(_compared, nodes(tree))):
            named = [by_node[id(side)] for side in sides if id(side) in by_node]
            if len(named) == 2 and (named[0].alias, named[0].found) == (named[1].alias, named[1].found):
                cause = f"`{text}` compares '{named[0].name}' with itself."
                faults.append(self.plan.fault(text, cause, "Name each side's table, as in ae.id = subjects.id."))
            elif len(named) == 1 and named[0].found:
                values = [value for value in map(constant, sides) if value and value != "NULL"]
                faults += self._level_faults(text, *named[0].found, values)
            if "NULL" in map(constant, sides):
                cause = f"`{text}` compares with NULL or blank text, which is never true: blank is missing."
                faults.append(self.plan.fault(text, cause, "Write IS NULL or IS NOT NULL."))
        return faults

    def _level_faults(self, text: str, table: StoredTable, column: Column, values: list[str]) -> list[Fault]:
        if column.levels:
            levels = {*column.levels, *map(canonical, column.levels)}
            return [
                self.plan.fault(text, f"'{value}' is not a level of '{column.name}'.", suggest(value, column.levels))
                for value in values
                if value not in levels and canonical(value) not in levels
            ]
        if column.kind == "text" and table.has_data and values:
            held = self._distinct(table, column)
            if absent := [value for value in values if value not in held]:
                cause = f"No row of '{table.name}' has '{absent[0]}' in '{column.name}'."
                remedy = suggest(absent[0], held).replace("Choose from", "It has")
                self.messages.warn(self.plan.concern("value_not_in_data", text, cause, remedy))
        return []

    def _distinct(self, table: StoredTable, column: Column) -> list[str]:
        name = quoted(column.name)
        query = f"SELECT DISTINCT {name}::VARCHAR FROM {table.storage} WHERE {name} IS NOT NULL ORDER BY 1"
        return [value for (value,) in self.sandbox.run(query)]

    def _condition_faults(self, table: StoredTable, text: str, tree: Node) -> list[Fault]:
        """Check the whole of each column that serves as a condition: a filter could hide its 2s."""
        conditions = {id(arguments(node)[0]) for node in nodes(tree) if function_name(node) == CONDITION}
        faults = []
        for one in mentions(self.catalogue, table, tree):
            if id(one.node) not in conditions or not one.found or one.found[1].kind == "boolean":
                continue
            owner, column = one.found
            name, written = quoted(column.name), self._as_written(column.name)
            allowed = ", ".join(map(literal, YES + NO))
            query = f"SELECT {ROW}, {ID}, {name} FROM {owner.storage} WHERE lower({name}::VARCHAR) NOT IN ({allowed})"
            if column.kind in ("date", "datetime", "time"):
                cause = f"Column '{column.name}' serves as a condition, but is a {column.kind}."
                faults.append(self.plan.fault(text, cause, f"Write {_fit_for_yaml(f'{written} IS NOT NULL')}."))
            elif bad := self.sandbox.run(f"{query} ORDER BY 1"):
                lines, ids, values = map(list, zip(*bad, strict=True))
                cause = f"Column '{column.name}' serves as a condition in `{text}`, but holds {offenders(ids, values)}."
                remedy = _comparing_remedy(written, values[0])
                faults.append(Fault(owner.file, lines[0], cause, remedy, column=column.name))
            elif others := [level for level in column.levels or () if level.lower() not in YES + NO]:
                cause = f"Column '{column.name}' serves as a condition, but has the levels {some(others)}."
                faults.append(self.plan.fault(text, cause, _comparing_remedy(written, others[0])))
        return faults

    def _as_written(self, name: str) -> str:
        """A column's name as a longer expression must give it: in double quotes, unless it is a plain word."""
        try:
            is_plain = self.syntax.parse(name).get("column_names") == [name] and name.casefold() not in BARE_FUNCTIONS
        except SqlError:
            is_plain = False
        return name if is_plain else quoted(name)

    def _with_names_quoted(self, table: StoredTable, text: str) -> str:
        """A remedy, if the expression holds a name such as Weight (kg) without its double quotes."""
        held = [name for name in self.catalogue.names(table) if name.casefold() in text.casefold()]
        awkward = [name for name in held if not name.isidentifier() and not NUMBER.fullmatch(name)]
        if not awkward:
            return ""
        names = "|".join(map(re.escape, sorted(awkward, key=len, reverse=True)))
        quotation_or_name = rf"""'[^']*'|"[^"]*"|(?<!\w)({names})(?!\w)"""
        mended = re.sub(quotation_or_name, lambda found: quoted(found[1]) if found[1] else found[0], text, flags=re.I)
        return f"Put the name in double quotes: {_fit_for_yaml(mended)}." if mended != text else ""

    def _require_kind(self, text: str, column: Column, sql_type: str, use: Use) -> None:
        # A category of numbers can still be counted or averaged.
        kind = kind_of(sql_type) if use == "number" else column.kind
        if (use in _KINDS_FOR and kind not in _KINDS_FOR[use]) or (kind == "other" and use not in ("text", "any")):
            wanted = "a number" if use == "number" else "a number or a category"
            timing = kind in ("date", "datetime", "time") or sql_type == "INTERVAL"
            remedy = (
                "Count the time in a unit, as in date_sub('day', start, stop)." if timing else "Derive one from it."
            )
            given = sql_type.lower() if kind == "other" else kind
            raise InputError(self.plan.fault(text, f"`{text}` must be {wanted}, but it is of type {given}.", remedy))


def _comparing_remedy(name: str, held: object) -> str:
    value = number_text(held) if isinstance(held, float) else str(held) if isinstance(held, int) else literal(str(held))
    return f"{_SPELLINGS} Compare it with a value, as in {_fit_for_yaml(f'{name} = {value}')}."


def _fit_for_yaml(expression: str) -> str:
    """YAML would take an opening quote as its own, and end the value where the name ends."""
    return f"({expression})" if expression.startswith('"') else expression


def _could_be_a_name(text: str) -> bool:
    """Such as `group`, `6mwt` or `Days in hospital`, which are no SQL. Only the absent data could tell."""
    is_sql = re.search(r"\b(AND|OR|NOT|IS|IN|(?i:when|select)) | (AND|OR|NOT|IS|IN)$|\w\(", text)
    return bool(re.fullmatch(r"\w([\w .%#?/-]|\([\w .%/]+\))*", text)) and not is_sql


def _undescribed(table: StoredTable, column: Column) -> bool:
    return column.kind == "unknown" and not table.has_data


def _compared(node: Node) -> list[Node]:
    """The sides of a test of equality."""
    return compared(node) if node.get("type") in EQUALITIES else []
