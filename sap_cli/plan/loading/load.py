"""From a YAML file to a plan."""

from dataclasses import dataclass
from pathlib import Path

from sap_cli.faults import Fault, InputError, Refusal
from sap_cli.plan.base import Keys
from sap_cli.plan.loading.inheritance import expand_analyses
from sap_cli.plan.loading.structure import build_plan
from sap_cli.plan.loading.yaml_text import read_yaml
from sap_cli.plan.model import Plan
from sap_cli.plan.rules.consistency import inconsistencies, sound_part
from sap_cli.plan.rules.references import References


@dataclass(frozen=True)
class Reading:
    """What is wrong with a plan, and the part of it that is sound enough to check against data."""

    plan: Plan | None
    faults: list[Fault]


def load_plan(path: Path) -> Plan:
    """The plan, or an InputError with all its faults."""
    reading = read_plan(path)
    if reading.plan is None or reading.faults:
        raise InputError(*reading.faults)
    return reading.plan


def load_to_compare(path: Path) -> Plan:
    """As `load_plan`, but a plan whose meaning is clear is given even if it may not be run."""
    reading = read_plan(path)
    if reading.plan is None or _has_unclear_parts(reading.faults):
        raise InputError(*reading.faults)
    return reading.plan


def read_plan(path: Path) -> Reading:
    """Every fault that shows without data, in the order of their lines."""
    try:
        document, faults = read_yaml(path)
    except InputError as error:
        return Reading(None, error.faults)
    if not isinstance(document, Keys):
        return Reading(None, [Fault(str(path), 1, "This is not a plan.", "A plan starts with `sap: 1` and `trial:`.")])
    faults += expand_analyses(document, str(path))
    plan, structural, set_aside = build_plan(document, str(path))
    faults += structural
    if plan is not None:
        plan._path = path
        object.__setattr__(plan, "_file_sha256", getattr(document, "sha256", ""))
        references = References(plan, set_aside)
        faults += inconsistencies(references)
        plan = sound_part(references) if _has_unclear_parts(faults) else plan
    return Reading(plan, sorted(dict.fromkeys(faults), key=lambda fault: fault.line or 0))


def _has_unclear_parts(faults: list[Fault]) -> bool:
    return not all(isinstance(fault, Refusal) for fault in faults)
