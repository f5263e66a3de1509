"""Check that every name in a plan refers to something."""

from collections.abc import Collection, Iterator

from sap_cli.faults import Fault, suggest
from sap_cli.plan.base import Entry, Text
from sap_cli.plan.catalogue import methods_for
from sap_cli.plan.factorial import arms_by_name
from sap_cli.plan.flows import further_flow_ids
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.sections.derivations import DERIVED, Derivation
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.plan.sections.people import ITT, Arms
from sap_cli.plan.sections.simulation import SIMULATION
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import Descriptive

RESERVED_IDS = (CONSORT, SIMULATION, DERIVED)
RESERVED_ARM = "Overall"


class References:
    """`set_aside` names the parts that are missing from the plan for faults of their own."""

    def __init__(self, plan: Plan, set_aside: Collection[str]) -> None:
        self.plan = plan
        self.set_aside = set_aside

    def of(self, entry: Entry) -> "References":
        """Those of the plan under an entry's randomisation."""
        return References(self.plan.of(entry), self.set_aside)

    def faults(self) -> Iterator[Fault]:
        """Every name in the plan that is reserved, repeated or unknown."""
        yield from self.ids()
        yield from self.tables()
        yield from self.tables_named()
        yield from self.arms()
        for outcome in self.plan.outcomes.values():
            yield from self.outcome_taken_from(outcome)
        for described in self.plan.descriptive:
            yield from self.descriptive(described)
            yield from self.population(described.population)
        for name in (*(one.population for one in self.plan.safety), *(one.population for one in self.plan.analyses)):
            yield from self.population(name)

    def population(self, name: Text) -> Iterator[Fault]:
        """A fault if no population has this name."""
        return self.known(name, "population", [ITT, *self.plan.populations])

    def known(self, name: Text, kind: str, choices: Collection[str]) -> Iterator[Fault]:
        """A fault, with the nearest choice, if a name is not among the choices."""
        section = "data" if kind == "table" else f"{kind}s"
        if name not in choices and name not in self.set_aside and section not in self.set_aside:
            yield self.plan.fault(name, f"Unknown {kind} '{name}'.", suggest(name, choices) or "Define it.")

    def ids(self) -> Iterator[Fault]:
        """Ids that are reserved or repeated."""
        seen: dict[str, Text] = {}
        for entry in (*self.plan.entries, *self.plan.multiplicity, *self.plan.design.entries):
            if entry.id in (*RESERVED_IDS, *further_flow_ids(self.plan)):
                yield self.plan.fault(entry.id, f"The id '{entry.id}' is reserved.", "Choose another.")
            elif entry.id in seen:
                cause = f"Duplicate id '{entry.id}', also on line {seen[entry.id].line}."
                yield self.plan.fault(entry.id, cause, "Give each entry its own id.")
            seen.setdefault(entry.id, entry.id)

    def tables(self) -> Iterator[Fault]:
        """Faults in how the tables are named, and in which is taken from which."""
        plan = self.plan
        if plan.arms and SUBJECTS not in plan.data and not {SUBJECTS, "data"} & {*self.set_aside}:
            yield plan.fault(plan.arms, "The plan has `arms` but no table named `subjects`.", "Add it under `data`.")
        for name, table in plan.data.items():
            if sum(name.casefold() == other.casefold() for other in plan.data) > 1:
                yield plan.fault(name, f"Another table is also named '{name}', but for letter case.", "Rename one.")
            if table.source and name != SUBJECTS:
                yield plan.fault(table.source, "Only `subjects` can be taken `from` another table.", "Give a `file`.")
            elif table.source:
                yield from self.known(table.source, "table", [other for other in plan.data if other != name])
                if not table.id:
                    yield plan.fault(table.source, "`from` needs an `id`.", "Name the participant's id column.")

    def tables_named(self) -> Iterator[Fault]:
        """Tables that are used but not defined."""
        for outcome in self.plan.outcomes.values():
            yield from self.known(outcome.table, "table", [*self.plan.data, SUBJECTS])
        for table in (*(events.table for events in self.plan.safety), *(check.table for check in self.plan.checks)):
            yield from self.known(table, "table", self.plan.data)
        for table in self.plan.simulation.tables if self.plan.simulation else []:
            yield from self.known(table, "table", self.plan.data)
        for spec in self.plan.data.values():
            for how in spec.derive.values():
                if isinstance(how, Derivation) and how.table:
                    yield from self.known(how.table, "table", self.plan.data)

    def outcome_taken_from(self, outcome: Outcome) -> Iterator[Fault]:
        """What a binary outcome is `of` must be a time to event that is followed for long enough."""
        if outcome.of is None or outcome.by_time is None:
            return
        plan = self.plan
        yield from self.known(outcome.of, "outcome", plan.outcomes)
        source = plan.outcomes.get(outcome.of)
        if source and source.type != "time_to_event":
            yield plan.fault(outcome.of, f"'{outcome.of}' is not a time to event.", "Name one that is.")
        elif source and source.at_most and source.at_most < outcome.by_time:
            cause = f"'{outcome.of}' is followed only up to {source.at_most:g}, which is before {outcome.by_time:g}."
            yield plan.fault(outcome.key("by_time"), cause, "Lower `by_time`, or raise its `at_most`.")

    def arms(self) -> Iterator[Fault]:
        """Arms that are unknown or reserved, and entries that need arms where there are none."""
        plan, arms = self.plan, self.plan.arms
        if arms is None:
            needing = [*plan.descriptive, *plan.missingness, *plan.analyses, *plan.safety]
            if needing and "arms" not in self.set_aside:
                yield plan.fault(needing[0].id, "Analyses and tables need `arms`.", "Add that section.")
            return
        yield from self.allocation(arms)
        for arm in plan.blind.only_in:
            yield from self.known(arm, "arm", list(arms_by_name(plan)))
        everyone = plan.population(ITT)
        if everyone.where or everyone.arm:
            yield plan.fault(everyone, "`itt` is always everyone, as randomised.", "Give this population another name.")

    def allocation(self, arms: Arms) -> Iterator[Fault]:
        """Faults within one randomisation."""
        plan = self.plan
        for arm in (arms.control, *arms.labels):
            yield from self.known(arm, "arm", arms.levels)
        for arm in arms.levels:
            if arm == RESERVED_ARM:
                yield plan.fault(arm, f"The arm name '{arm}' is reserved.", "Derive another name.")
        if arms.period and not arms.cluster:
            yield plan.fault(arms.period, "`period` needs `cluster`.", "Name the clusters, or remove `period`.")

    def descriptive(self, table: Descriptive) -> Iterator[Fault]:
        """Faults in the table and the outcomes that a descriptive table names."""
        plan = self.plan
        yield from self.known(table.table, "table", [*plan.data, SUBJECTS])
        for name in table.outcome_names:
            yield from self.known(name, "outcome", plan.outcomes)
            if name in plan.outcomes and plan.outcomes[name].type == "time_to_event":
                cause = f"'{name}' is a time to event, whose summaries must allow for censoring."
                yield plan.fault(name, cause, f"Use an analysis with the method {methods_for('time_to_event')[0]}.")
