"""What a plan uses of its data: which tables, linked by which ids, and every expression on them."""

from collections.abc import Iterator

from sap_cli.data.sql.expressions import Use
from sap_cli.plan.base import Expression, Text
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.derivations import Derivation
from sap_cli.plan.sections.outcomes import Outcome, OutcomeType
from sap_cli.plan.sections.simulation import Simulation
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import Consort, Descriptive, Safety

VALUE_USE: dict[OutcomeType, Use] = {
    "continuous": "number",
    "count": "number",
    "binary": "condition",
    "ordinal": "category",
}
Usage = tuple[str, Expression, Use]


def baseline_use(outcome: Outcome) -> Use:
    return "number" if outcome.type in ("continuous", "count") else "term"


def usages(plan: Plan) -> Iterator[Usage]:
    yield from _derivations(plan)
    yield from _people(plan)
    for outcome in plan.outcomes.values():
        yield from _outcome(outcome)
    for analysis in plan.analyses:
        for model in (analysis, *analysis.fallback):
            if model.outcome in plan.outcomes:
                yield from _analysis(model, plan.outcomes[model.outcome].per_person)
    yield from _tables(plan)
    if plan.simulation:
        yield from _simulation(plan.simulation)


def _derivations(plan: Plan) -> Iterator[Usage]:
    for name, table in plan.data.items():
        for how in table.derive.values():
            if isinstance(how, Derivation):
                yield from ((each.table or name, each.expression, each.use) for each in how.inputs)


def _people(plan: Plan) -> Iterator[Usage]:
    for arms in plan.allocations.values():
        yield from _each(SUBJECTS, "category", arms.variable, *arms.units)
        yield from _each(SUBJECTS, "text", *arms.stratified_by)
    for population in plan.populations.values():
        yield from _each(SUBJECTS, "condition", population.where)
        yield from _each(SUBJECTS, "category", population.arm)
    yield from _each(SUBJECTS, "condition", plan.blind.randomised)
    for flow in (plan.consort, *(further.consort for further in plan.randomisations.values())):
        yield from _flow(flow)


def _flow(flow: Consort) -> Iterator[Usage]:
    boxes = [*flow.allocation, *flow.follow_up]
    yield from _each(SUBJECTS, "condition", *(box.where for box in boxes))
    yield from _each(SUBJECTS, "category", *(box.per for box in boxes))
    yield from _each(SUBJECTS, "category", *(box.reason for box in (*boxes, flow.excluded) if box))


def _tables(plan: Plan) -> Iterator[Usage]:
    for table in plan.descriptive:
        yield from _descriptive(table)
    for entry in plan.missingness:
        yield from _each(SUBJECTS, "text", *entry.variables)
        if entry.dropout:
            yield from _each(SUBJECTS, "term", *entry.dropout.baseline)
            yield from _each(SUBJECTS, "condition", entry.dropout.adherence)
    for events in plan.safety:
        yield from _safety(events)
    for check in plan.checks:
        yield from _each(check.table, "condition", check.fails_when)
        yield from _each(check.table, "text", *check.show)


def _safety(entry: Safety) -> Iterator[Usage]:
    table = entry.table
    yield from _each(table, "condition", entry.where, *(one.where for one in entry.criteria))
    yield from _each(table, "category", *entry.classes, entry.severity.variable if entry.severity else None)
    yield from _each(table, "text", *entry.listing)
    yield from _each(SUBJECTS, "number", entry.exposure)
    yield from _each(SUBJECTS, "category", entry.by)
    if measured := entry.measurements:
        yield from _each(table, "number", measured.value, measured.baseline, measured.low, measured.high)
        yield from _each(table, "category", measured.unit)
        yield from _each(table, "condition", measured.after_baseline)


def _descriptive(entry: Descriptive) -> Iterator[Usage]:
    table = entry.table
    yield from _each(table, "condition", entry.where)
    yield from _each(table, "category", entry.by, entry.per, entry.recruitment.date if entry.recruitment else None)
    for described in entry.variables:
        yield from _each(table, "category", described.variable)
        yield from _each(table, "condition", described.count, described.where)
    if entry.pivot:
        yield from _each(table, "category", *entry.pivot.down, entry.pivot.across)
        yield from _each(table, "text", entry.pivot.text)


def _outcome(outcome: Outcome) -> Iterator[Usage]:
    yield from _each(outcome.table, "condition", outcome.where, outcome.event, outcome.competing)
    yield from _each(outcome.table, "number", outcome.time, outcome.exposure)
    yield from _each(outcome.table, "category", outcome.visit, *outcome.dates)
    yield from _each(SUBJECTS, "number", outcome.follow_up)
    yield from _each(outcome.per_person.table, baseline_use(outcome.per_person), outcome.baseline)
    if outcome.type in VALUE_USE:
        yield from _each(outcome.table, VALUE_USE[outcome.type], outcome.value, *(outcome.visits or {}).values())


def _analysis(analysis: Analysis, outcome: Outcome) -> Iterator[Usage]:
    yield from _each(outcome.table, "condition", analysis.where)
    for column in analysis.columns:
        yield outcome.table, column.expression, column.use
    for by in analysis.by:
        yield outcome.table, by, "number" if by.is_continuous else "category"
    if analysis.missing and outcome.type in VALUE_USE:
        yield from _each(outcome.table, VALUE_USE[outcome.type], analysis.missing.value)
        yield from _each(outcome.table, "term", *analysis.missing.auxiliary)


def _simulation(spec: Simulation) -> Iterator[Usage]:
    yield from _each(spec.table, "category", spec.day)
    yield from _each(spec.table, "number", *spec.counts.values(), *spec.unaffected.values())
    if spec.recorded:
        yield from _each(spec.recorded.table, "category", spec.recorded.first, spec.recorded.last)


def _each(table: str, use: Use, *expressions: Expression | None) -> Iterator[Usage]:
    return ((table, expression, use) for expression in expressions if expression is not None)


def id_column(plan: Plan, name: str) -> Text | None:
    """A table's own `id`, or else that of `subjects`."""
    subjects = plan.data.get(Text(SUBJECTS))
    return plan.data[Text(name)].id or (subjects.id if subjects else None)


def linked_tables(plan: Plan) -> set[str]:
    """The tables whose rows belong to participants. Any other, such as unit costs, is only read in subqueries."""
    named = [
        SUBJECTS,
        *(outcome.table for outcome in plan.outcomes.values()),
        *(entry.table for entry in plan.descriptive),
        *(events.table for events in plan.safety),
    ]
    return {*named, *(table.source for table in plan.data.values() if table.source)}


def outcome_tables(plan: Plan) -> set[str]:
    """The tables besides `subjects` that hold an outcome, or the subjects themselves."""
    named: set[str] = {outcome.table for outcome in plan.outcomes.values()}
    named.update(table.source for table in plan.data.values() if table.source)
    return named - {SUBJECTS}
