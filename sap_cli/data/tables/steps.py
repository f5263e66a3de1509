"""A table's filter and derivations, and what each has to wait for. The order of the tables plays no part."""

from dataclasses import dataclass

from sap_cli.data.sql.expressions import Compiler
from sap_cli.data.sql.names import mentions, tables_read
from sap_cli.data.sql.stored_tables import Catalogue
from sap_cli.data.sql.syntax import Node
from sap_cli.faults import InputError
from sap_cli.plan.base import Expression, Text
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.derivations import Derivation, inputs_of


@dataclass(frozen=True, eq=False)
class Step:
    """A derivation, or with no `name` the table's filter."""

    table: str
    how: Expression | Derivation
    name: Text | None = None

    @property
    def is_filter(self) -> bool:
        """Whether this is the table's `where`."""
        return self.name is None

    @property
    def expressions(self) -> list[tuple[str, Expression]]:
        """Each that it reads, after the table that it is over."""
        return [(each.table or self.table, each.expression) for each in inputs_of(self.how)]


@dataclass(frozen=True)
class Reads:
    """What a step reads."""

    names: set[str]
    """Every name in it, in folded case."""
    sought: set[tuple[str, str]]
    """Each table and name that would be read, once that table has such a column."""
    tables: set[str]
    """The tables whose rows or columns it reads."""


class Steps:
    """The steps that have not been taken yet."""

    def __init__(self, plan: Plan, catalogue: Catalogue, compiler: Compiler) -> None:
        self.plan, self.catalogue, self.compiler = plan, catalogue, compiler
        self.pending: list[Step] = []
        self._reads: dict[Step, Reads] = {}

    def add_table(self, name: str) -> None:
        """Its derivations as listed, with its filter after the last that the filter names."""
        spec = self.plan.data[Text(name)]
        steps = [Step(name, how, column) for column, how in spec.derive.items()]
        if spec.where:
            step = Step(name, spec.where)
            named = [at for at, other in enumerate(steps) if str(other.name).casefold() in self.reads(step).names]
            steps.insert(named[-1] + 1 if named else 0, step)
        self.pending += steps
        # A new table changes what names can mean.
        self._reads.clear()

    def of_table(self, name: str) -> list[Step]:
        """A table's steps that are still to be taken, as the plan lists them."""
        return [step for step in self.pending if step.table == name]

    def needed_by(self, step: Step) -> list[Step]:
        """The derivations that make the columns which a step reads."""
        needed = []
        is_earlier = True
        for other in self.pending:
            if other is step:
                is_earlier = False
            elif not other.is_filter:
                is_read = (other.table, str(other.name).casefold()) in self.reads(step).sought
                if other.table != step.table:
                    needed += [other] if is_read else []
                # An earlier step that uses this one's name means the subject's column, and so must come first.
                elif is_earlier and (is_read or str(step.name).casefold() in self.reads(other).names):
                    needed.append(other)
        return needed

    def filters_before(self, step: Step) -> list[Step]:
        """The filters of the tables that a step reads."""
        tables = self.reads(step).tables
        return [other for other in self.pending if other.is_filter and other is not step and other.table in tables]

    def rests_on(self, step: Step, others: list[Step]) -> bool:
        """Whether a step is one of these, or needs one of them, directly or through others."""
        reached = [step]
        for each in reached:
            reached += [needed for needed in self.needed_by(each) if needed not in reached]
        return any(other in reached for other in others)

    def reads(self, step: Step) -> Reads:
        """The names and tables that a step reads."""
        if step not in self._reads:
            self._reads[step] = Reads(set(), set(), {step.table})
            for table, expression in step.expressions:
                self._add_reads(self._reads[step], table, expression)
        return self._reads[step]

    def _add_reads(self, reads: Reads, table: str, expression: str) -> None:
        tree = self._tree(table, expression)
        reads.tables.add(table)
        # A name that is no SQL, such as `Weight (kg)`, can be read only once its column is there.
        reads.names.add(expression.casefold())
        if table in self.catalogue.tables:
            for seen in self.catalogue.seen_from(self.catalogue.tables[table]):
                reads.sought.add((seen.name, expression.casefold()))
        if not tree:
            return
        named = {name.casefold() for name in tables_read(tree)}
        reads.tables.update(name for name in self.plan.data if name.casefold() in named)
        for mention in mentions(self.catalogue, self.catalogue.tables[table], tree):
            name = mention.name.casefold()
            reads.names.add(name)
            for candidate in mention.candidates:
                is_there = name in candidate.columns
                if is_there or name in map(str.casefold, self.plan.data[Text(candidate.name)].derive):
                    reads.tables.add(candidate.name)
                if is_there:
                    break
                reads.sought.add((candidate.name, name))

    def _tree(self, table: str, expression: str) -> Node:
        """Empty where the expression or its table is at fault, which taking the step will report."""
        if table not in self.catalogue.tables:
            return {}
        try:
            return self.compiler.tree(self.catalogue.tables[table], expression)
        except InputError:
            return {}
