"""From the meaning in a lock back to a plan, so that data can be read as the locked plan would have read them."""

from pathlib import Path
from typing import Any

from sap_cli.plan.base import Text
from sap_cli.plan.locking.meaning import ORDERS, Meaning
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import ROLES

_SECTIONS_OF_ENTRIES = (*ROLES, "descriptive", "missingness", "multiplicity", "safety", "checks")


def restored(meaning: Meaning, path: Path) -> Plan:
    """The plan with this meaning, as if it were in the file at `path`. A lock does not keep the order of entries."""
    document = _as_typed({key: value for key, value in meaning.items() if key not in ORDERS})
    for section in _SECTIONS_OF_ENTRIES:
        document[section] = _listed(document.get(section, {}))
    document["design"] = {kind: _listed(entries) for kind, entries in document.get("design", {}).items()}
    for role in ROLES:
        for analysis in document[role]:
            fallbacks = analysis.pop("fallback", [])
            analysis["fallback"] = [{**analysis, **keys} for keys in fallbacks]
    for outcome in document.get("outcomes", {}).values():
        if "visits" in outcome:
            outcome["visits"] = dict(outcome["visits"])
    for table in document.get("data", {}).values():
        table["derive"] = _derivations(table.get("derive", {}))
    plan = Plan.model_validate(document)
    plan._path = path
    return plan


def _as_typed(value: Any) -> Any:
    """A copy in which all text counts as quoted, so that a level such as "8.0" keeps its spelling."""
    if isinstance(value, dict):
        return {_as_typed(key): _as_typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_typed(item) for item in value]
    return Text.at(value, None, quoted=True) if isinstance(value, str) else value


def _listed(entries: Meaning) -> list[Meaning]:
    return [{"id": id, **keys} for id, keys in entries.items()]


def _derivations(stored: Meaning) -> Meaning:
    derivations = {}
    for name, how in stored.items():
        derivations[name] = how["as"] if isinstance(how, dict) and "as" in how else how
    for name, how in list(derivations.items()):
        if isinstance(how, dict) and "impute" in how:
            # The plan makes this column by itself.
            del derivations[f"{name}_imputed"]
    return derivations
