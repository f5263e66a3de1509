"""`subjects: {from: TABLE}`: one row a person, taken from a long table."""

from dataclasses import replace

from sap_cli.data.messages import Messages, participants
from sap_cli.data.sql.sandbox import quoted
from sap_cli.data.sql.stored_tables import ID, ROW, Catalogue, StoredTable
from sap_cli.data.tables.within_people import Within, within_people
from sap_cli.faults import Fault, some
from sap_cli.plan.base import Text
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.sources import SUBJECTS

# Where no larger share of the people has several rows, the file is more likely to hold a slip than visits.
FEW_REPEATED = 0.2


class SubjectsFrom:
    """Someone whose every visit the table's filter drops is still a participant."""

    def __init__(self, plan: Plan, catalogue: Catalogue, messages: Messages, source: StoredTable) -> None:
        self.plan, self.catalogue, self.messages, self.source = plan, catalogue, messages, source
        self.sandbox, self.spec = catalogue.sandbox, plan.data[Text(SUBJECTS)]
        self.derived = {name.casefold() for name in self.spec.derive}
        self.allocation = rests_on(plan, [arms.variable for arms in plan.allocations.values()])

    def add(self) -> list[Fault]:
        """Store `subjects`, with the columns that take at most one value within each person."""
        source = self.source
        candidates = [column for name, column in source.columns.items() if name not in self.derived]
        states = within_people(self.sandbox, source.storage, candidates)
        columns = {}
        for column in candidates:
            name = column.name.casefold()
            if states[name] is Within.GAPS:
                blank = f"'{column.name}' is blank in some of a person's rows of '{source.name}'"
                column = replace(column, remarks=(*column.remarks, f"{blank}; the others gave its value."))
            if states[name] is not Within.VARIES:
                columns[name] = column.described_by(self.spec.column(column.name))
        subjects = StoredTable(SUBJECTS, source.file, source.has_data, source.complete, source.id, columns)
        subjects.varying = frozenset(source.columns.keys() - columns.keys() - self.derived)
        self._store(subjects)
        self._warn_of_repeated_ids()
        return [
            self.plan.fault(name, f"'{name}' varies within a person, so it is no column of subjects.", "Correct it.")
            for name in self.spec.columns
            if name.casefold() not in self.derived and name.casefold() not in columns
        ]

    def _store(self, subjects: StoredTable) -> None:
        source = self.source
        is_kept = f"{ROW} IN (SELECT {ROW} FROM {source.storage})"
        rows = source.unfiltered if source.has_dropped else source.storage
        in_any_row = self._steady_columns(subjects) if source.has_dropped else set(subjects.columns)
        items = [f"min({ROW}) AS {ROW}", ID]
        for name, column in subjects.columns.items():
            only_kept = "" if name in in_any_row else 'FILTER ("sap kept")'
            items.append(f"min({quoted(column.name)}) {only_kept} AS {quoted(column.name)}")
        marked = f'SELECT *, {is_kept} AS "sap kept" FROM {rows}'
        self.sandbox.run(f"CREATE TABLE {subjects.storage} AS SELECT {', '.join(items)} FROM ({marked}) GROUP BY {ID}")
        if (self.allocation & subjects.columns.keys()) - in_any_row:
            self._warn_of_lost_allocations()
        self.catalogue.tables[SUBJECTS] = subjects
        self.catalogue.refresh_views()

    def _steady_columns(self, subjects: StoredTable) -> set[str]:
        """The columns whose value may come from a row that the filter dropped, as it is not about that visit."""
        source = self.source
        states = within_people(self.sandbox, source.unfiltered, subjects.columns.values())
        may_have_gaps = source.in_first_rows | self.allocation
        steady = {name for name, state in states.items() if state is Within.SAME}
        steady |= {name for name, state in states.items() if state is Within.GAPS and name in may_have_gaps}
        return steady - source.only_in_kept_rows

    def _warn_of_lost_allocations(self) -> None:
        source = self.source
        lost = f"SELECT {ID} FROM {source.dropped} WHERE {ID} NOT IN (SELECT {ID} FROM {source.storage}) ORDER BY {ROW}"
        if ids := [id for (id,) in self.sandbox.run(lost)]:
            where = str(self.plan.data[Text(source.name)].where)
            cause = f"The filter `{where}` leaves no row to give the arm of {participants(ids)}: they go uncounted."
            remedy = "Move the filter to the outcome's `where`, and derive the arm in `subjects`."
            self.messages.warn(self.plan.concern("many_left_out", self.spec.source or "", cause, remedy))

    def _warn_of_repeated_ids(self) -> None:
        plan, source = self.plan, self.source
        read_by_row = [outcome.table for outcome in plan.outcomes.values()]
        read_by_row += [entry.table for entry in plan.descriptive] + [events.table for events in plan.safety]
        if source.name in read_by_row:
            return
        by_id = f"SELECT {ID}, list({ROW} ORDER BY {ROW}) AS lines FROM {source.storage} GROUP BY 1"
        repeats = self.sandbox.run(f"FROM ({by_id}) WHERE len(lines) > 1 ORDER BY lines")
        ((people,),) = self.sandbox.run(f"SELECT count(DISTINCT {ID}) FROM {source.storage}")
        if 0 < len(repeats) <= FEW_REPEATED * people:
            listed = some([f"'{id}' (rows {some(lines)})" for id, lines in repeats])
            cause = f"Nearly every id in '{source.name}' has one row, but these are taken as one person each: {listed}."
            remedy = "If they are different people, correct the id."
            self.messages.warn(plan.concern("repeated_id", self.spec.id or "", cause, remedy))
