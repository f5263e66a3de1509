"""Who took part in each randomisation, and what becomes of one that only a single arm goes on to."""

import pandas as pd

from sap_cli.commands.committee.omissions import changed
from sap_cli.data.blinding.copies import FEWEST_TO_SPOT_A_COPY
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import ROLES
from sap_cli.plan.sections.people import ARMS
from sap_cli.results import Omission

WITHIN_AN_ARM = "Its randomisation took place in only some arms of another, so its numbers are those arms'."


def nested_randomisations(allocations: dict[str, pd.Series]) -> list[str]:
    """Those in which nobody of some arm of another took part. `allocations` has each one's true arms by id."""
    nested = []
    for name, own in allocations.items():
        for other in allocations.values():
            shared = other[other.index.isin(own.index)]
            if name != ARMS and len(shared) >= FEWEST_TO_SPOT_A_COPY and shared.nunique() < other.nunique():
                nested.append(name)
                break
    return nested


def without_randomisations(plan: Plan, names: list[str], why: str, omissions: list[Omission]) -> Plan:
    """The plan without these randomisations, their entries and the families that those belong to."""
    gone = [entry for entry in plan.entries_by_arm if set(entry.randomisation) & set(names)]
    ids = {entry.id for entry in gone}
    families = [one for one in plan.multiplicity if any(member.analysis in ids for member in one.members)]
    omissions += [Omission(plan.name_in_print(name), why) for name in names]
    omissions += [Omission(entry.caption(entry.id), why, str(entry.id)) for entry in (*gone, *families)]
    sections: dict[str, object] = {}
    for section in ("descriptive", "missingness", "safety"):
        sections[section] = [entry for entry in getattr(plan, section) if entry.id not in ids]
    for role in ROLES:
        kept = [analysis for analysis in getattr(plan, role) if analysis.id not in ids]
        sections[role] = [changed(analysis, of=None) if analysis.of in ids else analysis for analysis in kept]
    return changed(
        plan,
        randomisations={name: arms for name, arms in plan.randomisations.items() if name not in names},
        multiplicity=[family for family in plan.multiplicity if family not in families],
        **sections,
    )
