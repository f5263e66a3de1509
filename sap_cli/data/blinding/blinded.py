"""A plan and its tables once they are blinded, with the record of what was hidden."""

import re
from dataclasses import dataclass, field

from sap_cli.data.blinding.blinder import Blinder
from sap_cli.data.blinding.gate import Gate
from sap_cli.data.blinding.hidden import Hidden, folded, group_columns
from sap_cli.data.blinding.idle_masks import awaited_names, refuse_idle_masks
from sap_cli.data.blinding.reading import without_derivations
from sap_cli.data.table import Table
from sap_cli.faults import Fault, InputError, some
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.people import ARMS
from sap_cli.plan.sections.safeguards import Check


@dataclass
class Blinded:
    """A plan and its tables, in which nothing is left of who got what."""

    plan: Plan
    """Without the derivations that the dummy replaces, and the checks that it would make meaningless."""
    tables: dict[str, Table]
    allocation_is_present: bool
    randomised: set[str]
    """Their ids."""
    hidden: Hidden
    gate: Gate
    replaced: set[str]
    masked: set[str]
    skipped: list[Check]
    """The checks that rest on something hidden."""
    absent: set[str]
    """What would tell the treatment, and is in no file, in folded case."""
    possible_codes: set[str] = field(default_factory=set)
    """Columns that could be the allocation, in tables too small to tell, in folded case."""

    @property
    def notices(self) -> list[str]:
        """What a rehearsal says of itself."""
        notices = [f"A dummy allocation has replaced {some(sorted(self.replaced), most=20)}."]
        if self.plan.randomisations:
            notices.append("Who took part in a further randomisation is a dummy too, wherever it could tell an arm.")
        if self.masked:
            notices.append(f"Masked by shuffling: {some(sorted(self.masked), most=20)}.")
        if self.skipped:
            ids = ", ".join(f"'{check.id}'" for check in self.skipped)
            notices.append(f"Checks that need the real treatment were not run: {ids}.")
        return notices

    def explains(self, fault: Fault) -> bool:
        """Whether the fault is only that something which would tell the treatment has yet to arrive."""
        lacking = re.match(r"(?:No column|Unknown table|The dictionary lists) '(.+?)'", fault.cause)
        return bool(lacking and lacking[1].casefold() in self.absent)


def blind(plan: Plan, tables: dict[str, Table], is_rehearsal: bool = True) -> Blinded:
    """Blind the tables as they were read. Checks and locks are no rehearsal: they show no table of results."""
    blinder = Blinder(plan, tables, is_rehearsal)
    is_present = all(allocation.real is not None for allocation in blinder.allocations.values())
    absent = awaited_names(plan, tables, is_rehearsal, is_present)
    refuse_idle_masks(plan, tables, blinder.ids, blinder.id_columns.values(), absent)
    made = blinder.blinded_tables()
    names = {*blinder.replaced, *blinder.masked, *blinder.kit_lists, *plan.blind.names, *absent}
    first = blinder.allocations[ARMS]
    hidden = Hidden(plan, names, knows_who_was_randomised=first.real is not None or bool(plan.blind.randomised))
    for unit in (unit for arms in plan.allocations.values() for unit in arms.units):
        if hidden.reveals(unit):
            cause = f"A dummy allocation is dealt by '{unit}', which is masked or tells the treatment."
            remedy = "Use a column whose labels say nothing of the arms, and leave it out of `blind`."
            raise InputError(plan.fault(unit, cause, remedy))
    skipped = [check for check in plan.checks if hidden.reveals(check.fails_when, check.table)]
    rehearsed = without_derivations(plan, folded(group_columns(plan)))
    changes = {
        "data": {name: spec for name, spec in rehearsed.data.items() if name in tables or spec.source},
        "checks": [check for check in plan.checks if check not in skipped],
        "blind": plan.blind.model_copy(update={"dummy": True}),
    }
    ids: set[str] = set()
    for ids_of_rows in blinder.ids.values():
        ids.update(ids_of_rows.dropna().unique())
    return Blinded(
        plan=rehearsed.model_copy(update=changes),
        tables=made,
        allocation_is_present=is_present,
        randomised=set(first.dummy.index),
        hidden=hidden,
        gate=Gate(hidden, tables, ids),
        replaced=blinder.replaced,
        masked=blinder.masked,
        skipped=skipped,
        absent=absent,
        possible_codes=blinder.possible_codes,
    )
