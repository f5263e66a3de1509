"""Find the columns of a long file that are filled only in each person's first row, as REDCap exports them."""

from contextlib import suppress

from sap_cli.data.sql.expressions import Compiler, Use
from sap_cli.data.sql.filter_parts import compiled_quietly
from sap_cli.data.sql.sandbox import Sandbox, SqlError, literal, quoted
from sap_cli.data.sql.stored_tables import ID, ROW, StoredTable, spread_name
from sap_cli.data.table import Column
from sap_cli.data.tables.within_people import Within, within_people
from sap_cli.faults import InputError
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan


def spread_baseline_fields(compiler: Compiler, table: StoredTable) -> None:
    """Give each baseline field a copy that is filled in all of a person's rows. The column itself is unchanged."""
    plan, catalogue, sandbox = compiler.plan, compiler.catalogue, compiler.sandbox
    if not sandbox.run(f"SELECT 1 FROM {table.storage} GROUP BY {ID} HAVING count(*) > 1 LIMIT 1"):
        return
    beside_allocation = _only_in(sandbox, table, _allocation_row(plan, sandbox, table))
    in_first_rows = _only_in(sandbox, table, _first_row(plan, table))
    if not (found := beside_allocation | in_first_rows):
        return
    states = within_people(sandbox, table.storage, table.columns.values())
    found = {name for name in found if states[name] is Within.GAPS}
    found -= _outcomes_seen_once(plan, table, found, states)
    found -= _measured_at_follow_up(compiler, table, found - beside_allocation - _named_as_baseline(plan, table))
    # Away from the allocation, a rare value or a mark such as ADaM's ABLFL may be about that row alone.
    fields = {name for name in found if name in beside_allocation or _describes_most(sandbox, table, name)}
    for name in sorted(fields):
        _add_copy(sandbox, table, table.columns[name])
    table.in_first_rows, table.baseline_fields = frozenset(found), frozenset(fields)
    catalogue.refresh_views()


def _first_row(plan: Plan, table: StoredTable) -> str:
    """SQL that is true at a person's earliest visit; or, if the file has no column of visits, in their first line."""
    position = ROW
    for _, outcome in sorted(plan.outcomes.items()):
        visit = table.columns.get(str(outcome.visit).casefold()) if outcome.table == table.name else None
        if visit and visit.kind == "number":
            position = quoted(visit.name)
        elif visit and outcome.visit_order:
            # The visit that an outcome does not list is its baseline.
            order = ", ".join(map(literal, outcome.visit_order))
            position = f"coalesce(list_position([{order}], {quoted(visit.name)}::VARCHAR), 0)"
    return f"{position} = min({position}) OVER (PARTITION BY {ID})"


def _allocation_row(plan: Plan, sandbox: Sandbox, table: StoredTable) -> str | None:
    """SQL that is true in the row that holds a person's arm, if nobody has it in more than one."""
    arm = table.columns.get(plan.arms.variable.casefold()) if plan.arms else None
    if arm is None:
        return None
    repeated = f"SELECT 1 FROM {table.storage} GROUP BY {ID} HAVING count({quoted(arm.name)}) > 1 LIMIT 1"
    if sandbox.run(repeated):
        return None
    # Someone who was only screened has no such row, and takes no part in the judgement.
    return f"{quoted(arm.name)} IS NOT NULL OR count({quoted(arm.name)}) OVER (PARTITION BY {ID}) = 0"


def _only_in(sandbox: Sandbox, table: StoredTable, is_marked: str | None) -> set[str]:
    """The columns that are filled in some of the marked rows, and in no other."""
    if is_marked is None:
        return set()
    counts = ", ".join(f"count({quoted(column.name)})" for column in table.columns.values())
    rows = f'SELECT *, ({is_marked}) IS TRUE AS "sap marked" FROM {table.storage}'
    filled: dict[bool, set[str]] = {True: set(), False: set()}
    for marked, *totals in sandbox.run(f'SELECT "sap marked", {counts} FROM ({rows}) GROUP BY 1'):
        filled[marked] = {name for name, total in zip(table.columns, totals, strict=True) if total}
    return filled[True] - filled[False]


def _outcomes_seen_once(plan: Plan, table: StoredTable, found: set[str], states: dict[str, Within]) -> set[str]:
    """An outcome that nobody has had measured twice, as early in a trial, is no baseline field."""
    seen_once: set[str] = set()
    for outcome in plan.outcomes.values():
        if outcome.table == table.name:
            columns = rests_on(plan, outcome.measured) & table.columns.keys()
            if all(states[name] is Within.SAME for name in columns - found):
                seen_once |= columns
    return seen_once


def _named_as_baseline(plan: Plan, table: StoredTable) -> set[str]:
    """The columns that the plan adjusts for or splits by, and so takes to describe the person."""
    outcomes = {name: outcome for name, outcome in plan.outcomes.items() if outcome.table == table.name}
    terms = [outcome.baseline for outcome in outcomes.values()]
    for analysis in plan.analyses:
        if analysis.outcome in outcomes:
            terms += [*analysis.by, *(column.expression for column in analysis.columns)]
    return rests_on(plan, terms)


def _measured_at_follow_up(compiler: Compiler, table: StoredTable, columns: set[str]) -> set[str]:
    """Those filled at one of an outcome's own visits. A file that starts at week 4 has no baseline rows."""
    plan, measured = compiler.plan, set()
    for outcome in plan.outcomes.values():
        if outcome.table != table.name or not outcome.visit:
            continue
        try:
            filters = filter(None, (plan.data[outcome.table].where, outcome.where))
            tests = [_sql(compiler, table, where, "condition") for where in filters]
        except InputError:
            # It needs a column that is not derived yet. Visits that are picked in such a way leave the baseline out.
            continue
        if visit := table.columns.get(outcome.visit.casefold()):
            tests.append(f"coalesce(TRY_CAST({quoted(visit.name)} AS DOUBLE) > 0, {quoted(visit.name)} IS NOT NULL)")
        rows = f"FROM {quoted(table.name)} WHERE {' AND '.join(tests) or 'true'}"
        for name in columns:
            with suppress(SqlError):
                if compiler.sandbox.run(f"SELECT 1 {rows} AND {quoted(table.columns[name].name)} IS NOT NULL LIMIT 1"):
                    measured.add(name)
    return measured


def _sql(compiler: Compiler, table: StoredTable, expression: str, use: Use) -> str:
    return str(compiled_quietly(compiler, table, compiler.tree(table, expression), use).sql)


def _describes_most(sandbox: Sandbox, table: StoredTable, name: str) -> bool:
    """Whether at least half of the people have a value, and not all the same one."""
    column = quoted(table.columns[name].name)
    holders = f"count(DISTINCT {ID}) FILTER ({column} IS NOT NULL)"
    query = f"SELECT 2 * {holders} >= count(DISTINCT {ID}) AND count(DISTINCT {column}) > 1 FROM {table.storage}"
    return bool(sandbox.run(query)[0][0])


def _add_copy(sandbox: Sandbox, table: StoredTable, column: Column) -> None:
    copy = f"min({quoted(column.name)}) OVER (PARTITION BY {ID}) AS {quoted(spread_name(column.name))}"
    sandbox.run(f"CREATE OR REPLACE TABLE {table.storage} AS SELECT *, {copy} FROM {table.storage} ORDER BY {ROW}")
