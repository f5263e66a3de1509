"""The levels that a plan lists outside its dictionary: for arms, ordinal outcomes, visits and severities."""

from collections.abc import Iterator, Sequence

from sap_cli.plan.model import Plan
from sap_cli.plan.sections.sources import SUBJECTS


def level_lists(plan: Plan) -> Iterator[tuple[str, str, Sequence[str]]]:
    """Each table and expression, with its levels."""
    for column, randomisation in plan.group_columns.items():
        if arms := plan.under(randomisation).arms:
            yield SUBJECTS, column, arms.levels
    yield from _ordered_lists(plan)


def ordered_levels(plan: Plan, table: str, column: str) -> tuple[str, ...]:
    """A column's levels from low to high, or from early to late. Empty if the plan gives it no such order."""
    for owner, expression, levels in _ordered_lists(plan):
        if table in (owner, SUBJECTS) and expression.strip('"').casefold() == column.casefold():
            return tuple(map(str, levels))
    return ()


def _ordered_lists(plan: Plan) -> Iterator[tuple[str, str, Sequence[str]]]:
    for outcome in plan.outcomes.values():
        values = [outcome.value, outcome.baseline, *(outcome.visits or {}).values()]
        yield from ((outcome.table, value, outcome.levels) for value in values if value and outcome.levels)
        if outcome.visit and outcome.visit_order:
            yield outcome.table, outcome.visit, outcome.visit_order
    for events in plan.safety:
        if events.severity:
            yield events.table, events.severity.variable, events.severity.levels
