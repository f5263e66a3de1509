"""Read a plan's files at a time when the allocation may be absent from them."""

from pathlib import Path

from sap_cli.data.blinding.gate import WHO_MAY_SEE, naming_nobody
from sap_cli.data.blinding.hidden import folded, group_columns, read_by
from sap_cli.data.table import Table
from sap_cli.data.tables.database import read_tables
from sap_cli.data.uses import linked_tables
from sap_cli.faults import Fault, InputError
from sap_cli.plan.lineage import rests_on
from sap_cli.plan.model import Plan

BYTES_SEARCHED = 65_536
_PACKED = (b"\x1f\x8b", b"PK")


def read_before_unblinding(plan: Plan, is_rehearsal: bool = True) -> tuple[Plan, dict[str, Table]]:
    """Read the tables, but do without an absent file that serves only to tell the treatment.

    A rehearsal needs such a file if anything but the allocation is derived from it. Checks and locks do not.
    """
    if plan.arms is None:
        raise InputError(plan.fault(plan, "This plan has no allocation to blind.", "It needs `arms`."))
    optional = _optional_tables(plan, is_rehearsal)
    data = {}
    for name, spec in plan.data.items():
        if name.casefold() not in optional or (plan.path.parent / str(spec.file)).exists():
            data[name] = spec
    tables, faults = read_tables(_with_open_levels(plan.model_copy(update={"data": data})))
    if faults:
        raise InputError(*(_unreadable(plan, fault) for fault in faults))
    return plan, tables


def without_derivations(plan: Plan, names: set[str]) -> Plan:
    """The plan without the derived columns of these names, which are in folded case."""
    data = {}
    for table, spec in plan.data.items():
        kept = {name: how for name, how in spec.derive.items() if name.casefold() not in names}
        data[table] = spec.model_copy(update={"derive": kept})
    return plan.model_copy(update={"data": data})


def _optional_tables(plan: Plan, is_rehearsal: bool) -> set[str]:
    optional = rests_on(plan, group_columns(plan))
    others = without_derivations(plan, folded(group_columns(plan)))
    for spec in others.data.values():
        optional -= rests_on(others, [spec.where])
    for spec in others.data.values():
        for how in spec.derive.values():
            names = rests_on(others, read_by(how))
            if is_rehearsal:
                optional -= names
            elif names & folded(plan.blind.mask):
                optional |= names
    return optional - folded(linked_tables(plan))


def _with_open_levels(plan: Plan) -> Plan:
    """A misspelt arm would be read as blank, and so who is in the dummy allocation would depend on it."""
    groups, data = folded(group_columns(plan)), {}
    for table, spec in plan.data.items():
        columns = dict(spec.columns)
        for name, entry in spec.columns.items():
            if name.casefold() in groups:
                columns[name] = entry.model_copy(update={"type": entry.declared_type, "levels": None})
        data[table] = spec.model_copy(update={"columns": columns})
    return plan.model_copy(update={"data": data})


def _unreadable(plan: Plan, fault: Fault) -> Fault:
    """A ragged line may be ragged because of its arm, as with the comma in `Active, 50 mg`."""
    if fault.file == str(plan.path) or fault.line is None or not _may_hold_the_treatment(plan, Path(fault.file)):
        return fault
    unnamed = naming_nobody(fault)
    return Fault(fault.file, None, unnamed.cause, f"{unnamed.remedy} {WHO_MAY_SEE}".strip())


def _may_hold_the_treatment(plan: Plan, path: Path) -> bool:
    try:
        with path.open("rb") as file:
            start = file.read(BYTES_SEARCHED)
    except OSError:
        return True
    text = start.replace(b"\0", b"").decode(errors="replace").casefold()
    arms = [arm for each in plan.allocations.values() for arm in each.levels if len(arm) > 1]
    telling = rests_on(plan, group_columns(plan)) | folded([*plan.blind.names, *arms])
    return start.startswith(_PACKED) or not text.isascii() or any(name in text for name in telling)
