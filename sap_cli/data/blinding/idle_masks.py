"""A mask that cannot be applied is an error, unless what it names has yet to arrive with the allocation."""

from collections.abc import Collection

from sap_cli.data.blinding.hidden import folded, group_columns, people_table, texts_in
from sap_cli.data.table import Table
from sap_cli.faults import InputError, suggest
from sap_cli.plan.lineage import rests_on, words
from sap_cli.plan.model import Plan


def refuse_idle_masks(
    plan: Plan,
    tables: dict[str, Table],
    tables_of_people: Collection[str],
    id_columns: Collection[str],
    awaited: set[str],
) -> None:
    """Raise an InputError for the first name under `mask` or `only_in` that would hide nothing."""
    columns = _columns(tables, tables)
    other_tables_of_people = [name for name in tables_of_people if name != people_table(plan)]
    of_participants = [*_columns(tables, tables_of_people), *other_tables_of_people]
    for name in plan.blind.names:
        allowed = columns if name in plan.blind.mask else of_participants
        if name.casefold() in folded(id_columns):
            raise InputError(plan.fault(name, f"Cannot mask '{name}': it is the participant's id.", "Remove it."))
        if name.casefold() in folded(allowed) | awaited:
            continue
        if name.casefold() in folded([*columns, *plan.data]):
            cause = f"Cannot mask '{name}': `mask` takes columns, and `only_in` what belongs to participants."
            raise InputError(plan.fault(name, cause, "List the columns that tell the treatment under `mask`."))
        cause = f"Cannot mask '{name}': no file has that column. For a derived one, mask those it comes from."
        raise InputError(plan.fault(name, cause, suggest(name, allowed)))


def awaited_names(plan: Plan, tables: dict[str, Table], is_rehearsal: bool, has_allocation: bool) -> set[str]:
    """The tables and columns that would tell the treatment, and are absent only because the trial is still blind."""
    absent_files = folded([name for name, spec in plan.data.items() if spec.file and name not in tables])
    columns = folded(_columns(tables, tables))
    for spec in plan.data.values():
        columns |= folded(spec.derive)

    # A masked name that the plan uses elsewhere too is no slip of the pen.
    used_elsewhere: set[str] = set()
    for text in texts_in(plan.model_copy(update={"blind": None})):
        used_elsewhere |= words(text)
    absent_masks = (folded(plan.blind.names) & used_elsewhere) - columns - folded(tables)
    behind_the_arms = rests_on(plan, group_columns(plan))

    if is_rehearsal:
        # A rehearsal needs every masked column, but for those that the dummy makes needless.
        return absent_files | (absent_masks & behind_the_arms) if absent_files else set()
    if not has_allocation:
        return absent_files | absent_masks | (behind_the_arms - columns - folded(plan.data))
    return absent_files | absent_masks if absent_files else set()


def _columns(tables: dict[str, Table], names: Collection[str]) -> list[str]:
    return [column.name for name in names for column in tables[name].columns]
