"""Put the tables into the sandbox, filter them, link them by id and derive their columns."""

from dataclasses import dataclass, replace

from sap_cli.data.catalogue import ID, ROW, Catalogue, StoredTable
from sap_cli.data.deriving import Deriver
from sap_cli.data.evaluation import RESULT, Evaluator
from sap_cli.data.expressions import Compiled, Compiler, Use
from sap_cli.data.messages import Messages, offenders
from sap_cli.data.names import mentions, tables_read
from sap_cli.data.sandbox import kind_of, literal, quoted
from sap_cli.data.storage import Storage
from sap_cli.data.syntax import Node
from sap_cli.data.table import Table
from sap_cli.faults import Fault, InputError, counted, suggest
from sap_cli.plan.base import NUMBER, Expression, Text
from sap_cli.plan.derivations import Derivation, inputs_of
from sap_cli.plan.model import Plan
from sap_cli.plan.sources import SUBJECTS
from sap_cli.results import Caption


@dataclass(frozen=True)
class Step:
    """A derivation, or with no `name` the table's filter."""

    table: str
    how: Expression | Derivation
    name: Text | None = None

    @property
    def expressions(self) -> list[tuple[str, Expression]]:
        """Each that it reads, after the table that it is over."""
        return [(each.table or self.table, each.expression) for each in inputs_of(self.how)]


class Assembly:
    """Steps run in the plan's order within a table. Across tables, each waits for the columns that it reads."""

    def __init__(self, plan: Plan, catalogue: Catalogue, compiler: Compiler, messages: Messages) -> None:
        self.plan, self.catalogue, self.compiler, self.messages = plan, catalogue, compiler, messages
        self.sandbox = catalogue.sandbox
        self.storage = Storage(plan, catalogue, messages)
        self.evaluator = Evaluator(plan, catalogue, messages)
        self.faults: list[Fault] = []
        self.pending: dict[str, list[Step]] = {}

    def assemble(self, tables: dict[str, Table]) -> list[Fault]:
        self.compiler.broken |= {name.casefold() for name, spec in self.plan.data.items() if spec.file} - {
            name.casefold() for name in tables
        }
        self.faults += self.storage.add_all(tables)
        self.pending = {name: self.steps(name) for name in self.catalogue.tables}
        subjects = self.plan.data.get(Text(SUBJECTS))
        if subjects and subjects.source in self.catalogue.tables:
            self.take_subjects_from(str(subjects.source))
        if SUBJECTS in self.catalogue.tables:
            self.link()
        while any(self.pending.values()):
            waiting = [steps[0] for steps in self.pending.values() if steps]
            # In a circle nothing is ready, and the first step then reports the column that it lacks.
            self.take(next((step for step in waiting if self.is_ready(step)), waiting[0]))
        return self.faults

    def steps(self, name: str) -> list[Step]:
        """The filter comes first, or else straight after the last derived column that it uses."""
        spec = self.plan.data[Text(name)]
        steps = [Step(name, how, column) for column, how in spec.derive.items()]
        if spec.where:
            used = {name for name, _ in self.names_in(Step(name, spec.where))}
            after = [position + 1 for position, step in enumerate(steps) if str(step.name).casefold() in used]
            steps.insert(max(after, default=0), Step(name, spec.where))
        return steps

    def names_in(self, step: Step) -> list[tuple[str, list[str]]]:
        """Each name in the step, with the tables in which it could still turn up."""
        names: list[tuple[str, list[str]]] = []
        for table, expression in step.expressions:
            tree = self.tree(table, expression)
            names += [] if tree else [(expression.casefold(), [])]
            for one in mentions(self.catalogue, self.catalogue.tables[table], tree) if tree else []:
                tables = [candidate.name for candidate in one.candidates]
                names.append((one.name.casefold(), tables[: tables.index(one.found[0].name)] if one.found else tables))
        return names

    def tree(self, table: str, expression: str) -> Node:
        """Empty where the expression or its table is at fault, which taking the step will report."""
        try:
            return (
                self.compiler.tree(self.catalogue.tables[table], expression) if table in self.catalogue.tables else {}
            )
        except InputError:
            return {}

    def other_tables(self, step: Step) -> list[str]:
        read = [name for table, text in step.expressions for name in (table, *tables_read(self.tree(table, text)))]
        return [name for name in self.plan.data if name != step.table and name.casefold() in map(str.casefold, read)]

    def is_ready(self, step: Step) -> bool:
        for table in self.other_tables(step):
            if any(later.name is None for later in self.pending.get(table, [])):
                return False
        return not any(
            str(later.name).casefold() == name
            for name, tables in self.names_in(step)
            for table in tables
            if table != step.table
            for later in self.pending[table]
        )

    def take_subjects_from(self, source: str) -> None:
        """First run the steps that need no subject, so that subjects can take their results too."""
        derived = {name.casefold() for name in self.plan.data[Text(SUBJECTS)].derive}
        while self.pending[source]:
            step = self.pending[source][0]
            needs_subject = any(name in derived and tables for name, tables in self.names_in(step))
            if needs_subject or self.other_tables(step) or SUBJECTS in str(step.how).casefold():
                break
            self.take(step)
        self.faults += self.storage.add_subjects_from(self.catalogue.tables[source])
        if SUBJECTS in self.catalogue.tables:
            self.pending = {SUBJECTS: self.steps(SUBJECTS), **self.pending}

    def link(self) -> None:
        self.faults += self.storage.strangers()
        steps = self.pending[SUBJECTS]
        # A filter may be what leaves one row a person.
        if steps and steps[0].name is None and self.is_ready(steps[0]):
            self.take(steps[0])
        self.faults += self.storage.duplicates()

    def take(self, step: Step) -> None:
        self.pending[step.table].pop(0)
        table = self.catalogue.tables[step.table]
        try:
            if step.name:
                self.derive(table, step.name, step.how)
            elif isinstance(step.how, Expression):
                self.filter(table, step.how)
        except InputError as error:
            self.faults += error.faults
            self.compiler.broken.add(str(step.name).casefold())

    def filter(self, table: StoredTable, where: Expression) -> None:
        self.evaluator.store(self.compiler.compile(table, where, "condition"))
        ((dropped, unknown),) = self.sandbox.run(
            f"SELECT count(*) FILTER (value IS NOT TRUE), count(*) FILTER (value IS NULL) FROM {RESULT}"
        )
        self.sandbox.run(f"DELETE FROM {table.storage} WHERE {ROW} NOT IN (SELECT {ROW} FROM {RESULT} WHERE value)")
        if dropped:
            why = f", {unknown} of them because it was unknown" if unknown else ""
            self.messages.notice(f"The filter `{where}` dropped {counted(dropped, 'row')} of '{table.name}'{why}.")

    def derive(self, table: StoredTable, name: Text, how: Expression | Derivation) -> None:
        if name.casefold() in table.columns:
            raise InputError(self.plan.fault(name, f"'{table.name}' already has a column '{name}'.", "Use a new name."))
        spec = self.plan.data[Text(table.name)].column(name)
        declared = spec.declared_type if spec else None
        use: Use = "condition" if declared == "boolean" else "number" if declared == "number" else "any"
        compiled = self.compile(table, name, how, use)
        self.evaluator.store(compiled)
        caption = replace(compiled.column.caption, label=name) if compiled.column.name != how else Caption(name)
        column = replace(compiled.column, name=name, caption=caption, remarks=(), concerns=()).described_by(spec)
        if declared in ("date", "datetime") and compiled.column.kind not in (declared, "unknown"):
            cause = f"'{name}' is declared a {declared}, but is of type {compiled.column.kind}."
            raise InputError(self.plan.fault(name, cause, "Change one of them."))
        self.check_levels(table, name, column.levels or (), compiled.column.order)
        sql_type = "VARCHAR" if declared == "text" else "BIGINT" if declared == "number" and not compiled.sql else None
        self.storage.add_column(table, column if compiled.sql else replace(column, kind="unknown"), sql_type)

    def compile(self, table: StoredTable, name: Text, how: Expression | Derivation, use: Use) -> Compiled:
        if not isinstance(how, Derivation):
            return self.compiler.compile(table, how, use)
        compiled = Deriver(self.compiler, self.evaluator).compile(table, name, how)
        wanted, kind = "boolean" if use == "condition" else use, kind_of(compiled.sql_type)
        if use != "any" and kind not in (wanted, "unknown"):
            cause = f"'{name}' is declared a {wanted}, but is of type {kind}."
            raise InputError(self.plan.fault(name, cause, "Change one of them."))
        return compiled

    def check_levels(self, table: StoredTable, name: Text, levels: tuple[str, ...], branches: tuple[str, ...]) -> None:
        if not levels:
            return
        if strays := [branch for branch in branches if branch not in levels]:
            cause = f"'{name}' can be '{strays[0]}', which is not among its levels."
            raise InputError(self.plan.fault(name, cause, suggest(strays[0], levels)))
        if kind_of(self.sandbox.types(f"SELECT value FROM {RESULT}")[0]) == "number":
            outside = f"value NOT IN ({', '.join(level for level in levels if NUMBER.fullmatch(level)) or 'value + 1'})"
        else:
            outside = f"value::VARCHAR NOT IN ({', '.join(map(literal, levels))})"
        if bad := self.sandbox.run(f"SELECT {ID}, value FROM {RESULT} WHERE {outside} ORDER BY {ROW}"):
            ids, values = map(list, zip(*bad, strict=True))
            cause = f"{quoted(name)} in '{table.name}' has values outside its levels: {offenders(ids, values)}."
            raise InputError(self.plan.fault(name, cause, "Add them to `levels`, or correct the derivation."))
