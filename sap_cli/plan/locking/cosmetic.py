"""Changes that need an amendment, but make nothing post hoc: they alter how a number is printed, never what it is."""

from typing import Any

from sap_cli.plan.base import Text
from sap_cli.plan.catalogue import OPTIONS
from sap_cli.plan.locking.changes import Change
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.plan.sections.people import ITT
from sap_cli.plan.sections.simulation import SIMULATION

_WORDING = ("title", "label", "note", "definition", "labels", "unit", "decimals")
_FOR_THE_REVIEW = ("stratified_by", "measured_after")
_FOR_FIGURES = tuple(name for name, option in OPTIONS.items() if option.bears_on == "figure")
COSMETIC_KEYS = frozenset({*_WORDING, *_FOR_THE_REVIEW, *_FOR_FIGURES})


def is_cosmetic(plan: Plan, change: Change) -> bool:
    """Whether the change can move no number by itself. If it alters how a column is read, that is found apart."""
    key = _key_changed(change)
    if change.is_in_dictionary and not key:
        # A column's whole entry was added or removed.
        return COSMETIC_KEYS.issuperset(change.old or change.new or {})
    if change.path == ("populations", ITT):
        # It exists whether or not the plan has an entry for it.
        return COSMETIC_KEYS.issuperset(change.old or change.new or {})
    if change.section == "outcomes" and key == "better":
        # An analysis's own `better` bears on its numbers. An outcome's only words them.
        return True
    if change.section == "outcomes" and key == "unit":
        # A time that is worked out from dates is counted in its unit.
        outcome = plan.outcomes.get(Text(change.name))
        return outcome is None or not outcome.dates
    if (change.section, key) in (("descriptive", "variables"), ("safety", "criteria")):
        # A list is compared whole, so a new label in it shows as another list.
        return _without_titles(change.old) == _without_titles(change.new)
    return key in COSMETIC_KEYS


def changes_labels_of_levels(change: Change) -> bool:
    """Whether it adds, removes or alters the `labels` in a column's dictionary entry."""
    if not change.is_in_dictionary:
        return False
    if key := _key_changed(change):
        return key == "labels"
    return "labels" in (change.old or change.new or {})


def _without_titles(lines: list[dict[str, Any]] | None) -> list[dict[str, Any]]:
    untitled = []
    for line in lines or []:
        untitled.append({key: value for key, value in line.items() if key not in ("title", "label")})
    return untitled


def _key_changed(change: Change) -> str:
    """The key of the plan language that comes after the user's own names. Empty if a whole entry came or went."""
    if change.is_in_dictionary:
        return change.step(4)  # data.TABLE.columns.COLUMN.key
    if change.section == "design" or (change.section, change.step(2)) == ("randomisations", CONSORT):
        return change.step(3)  # design.interim.ID.key
    if change.section in ("arms", CONSORT, SIMULATION):
        return change.step(1)  # arms.key
    return change.step(2)  # primary.ID.key
