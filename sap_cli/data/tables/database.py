"""A plan's tables, assembled, with every expression in the plan checked against them. Needs no data."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace

from sap_cli.data.messages import Messages
from sap_cli.data.sql.expressions import AlreadyReported, Compiled, Compiler, Use
from sap_cli.data.sql.stored_tables import Catalogue
from sap_cli.data.table import Column, Table
from sap_cli.data.tables.assembly import Assembly
from sap_cli.data.tables.censoring_flag import warn_if_censoring_is_the_event
from sap_cli.data.tables.clocks import on_local_clocks
from sap_cli.data.tables.descriptive_rules import descriptive_faults
from sap_cli.data.tables.storage import table_from_dictionary
from sap_cli.data.tables.time_spans import date_faults
from sap_cli.data.uses import usages
from sap_cli.faults import Fault, InputError
from sap_cli.plan.model import Plan


class Database:
    """`faults` lists all that is wrong; nothing may be computed from a database that has any."""

    def __init__(self, plan: Plan, tables: dict[str, Table]) -> None:
        self.plan, self.tables = plan, tables
        self.hashes = {str(plan.data[name].file): tables[name].sha256 for name in plan.data if name in tables}
        self.messages = Messages()
        time_zone, tables = on_local_clocks(plan, tables)
        self.catalogue = Catalogue(time_zone)
        self.compiler = Compiler(plan, self.catalogue, self.messages)
        self._compiled: dict[tuple[str, str, Use], Compiled] = {}
        tables = {name: self._with_arms(table) for name, table in tables.items()}
        self.faults = Assembly(plan, self.catalogue, self.compiler, self.messages).assemble(tables)
        for table, expression, use in usages(plan):
            try:
                self.compile(table, expression, use)
            except InputError as error:
                self.faults += error.faults
        for outcome in plan.outcomes.values():
            warn_if_censoring_is_the_event(plan, outcome, self.messages)
            with suppress(InputError):
                self.faults += date_faults(self, outcome)
        for entry in plan.descriptive:
            # An expression that cannot be compiled has just been reported.
            with suppress(InputError):
                self.faults += descriptive_faults(self.under(entry.randomisation), entry)

    def under(self, randomisation: Sequence[str]) -> "Database":
        """The same tables, with the plan under this randomisation."""
        view = copy(self)
        view.plan = self.plan.under(randomisation)
        return view

    @property
    def has_data(self) -> bool:
        """False where any table is known only from its dictionary."""
        return all(table.has_data for table in self.catalogue.tables.values())

    def compile(self, table: str, expression: str, use: Use) -> Compiled:
        """An expression on a table, checked for this use. Each is compiled once."""
        key = (table, expression, use)
        if key not in self._compiled:
            if table not in self.catalogue.tables:
                raise AlreadyReported
            compiled = self.compiler.compile(self.catalogue.tables[table], expression, use)
            self._compiled[key] = replace(compiled, column=self._as_a_factor(compiled.column, expression, use))
        return self._compiled[key]

    def _as_a_factor(self, column: Column, expression: str, use: Use) -> Column:
        """As a term or a subgroup in the analysis of another, an allocation keeps its arms' order and labels."""
        name = self.plan.randomisation_in(expression)
        if name is None:
            return column
        arms, caption = self.plan.allocations[name], column.caption
        labels = {str(arm): str(label) for arm, label in arms.labels.items()}
        caption = replace(caption, label=arms.caption(caption.label), levels={**caption.levels, **labels})
        # Arms coded 0, 1 and 2 are no straight line.
        kind = "category" if use == "term" and column.kind == "number" else column.kind
        return replace(column, kind=kind, caption=caption, order=tuple(map(str, arms.levels)))

    def _with_arms(self, table: Table) -> Table:
        """Without data, the arms describe their own column, so that a misspelt arm is caught."""
        if table.values is not None:
            return table
        arms = {each.variable.casefold(): tuple(each.levels) for each in self.plan.allocations.values()}
        columns = [
            replace(column, kind="category", levels=column.levels or arms[column.name.casefold()])
            if column.name.casefold() in arms and column.kind in ("category", "text", "unknown")
            else column
            for column in table.columns
        ]
        return replace(table, columns=columns)


def read_tables(plan: Plan, described: Collection[str] = ()) -> tuple[dict[str, Table], list[Fault]]:
    """Read every file, but take the `described` tables from their dictionaries alone."""
    tables: dict[str, Table] = {}
    faults: list[Fault] = []
    for name, spec in plan.data.items():
        if spec.file is None:
            continue
        if name in described:
            tables[name] = table_from_dictionary(plan, name)
            continue
        from sap_cli.data.readers import read_table

        try:
            tables[name] = read_table(plan, name)
        except InputError as error:
            faults += error.faults
    return tables, faults
