"""Expand `of` and `fallback`, so that every analysis states all its keys."""

from typing import Any

from sap_cli.faults import Fault, suggest
from sap_cli.plan.analyses import PARTICIPANT, ROLES, Analysis
from sap_cli.plan.base import Keys, line_of
from sap_cli.plan.methods import METHODS, OPTIONS
from sap_cli.plan.spelling import take_unknown_key

_KEYS = tuple(Analysis.model_fields)
NOT_INHERITED = ("id", "of", "title", "label")
# A fallback changes the model, never the question that it answers.
FIXED_IN_FALLBACK = (
    *NOT_INHERITED,
    "outcome",
    "population",
    "at",
    "by",
    "alpha",
    "interim",
    "margin",
    "estimand",
    "fallback",
)


def expand_analyses(document: Keys, file: str) -> list[Fault]:
    """Replace each analysis in `document` by its full form. One that cannot be expanded is removed."""
    expander = _Expander(document, file)
    for role in ROLES:
        if isinstance(document.get(role), list):
            expanded = [expander.complete(entry) if isinstance(entry, Keys) else entry for entry in document[role]]
            document[role] = [entry for entry in expanded if entry is not None]
    return expander.faults


class _Expander:
    def __init__(self, document: Keys, file: str) -> None:
        self.file = file
        self.faults: list[Fault] = []
        lists = [document[role] for role in ROLES if isinstance(document.get(role), list)]
        entries = [entry for entries in lists for entry in entries if isinstance(entry, Keys)]
        self.by_id: dict[str, Keys] = {}
        for entry in entries:
            self.take_unknown_keys(entry)
            if isinstance(entry.get("id"), str):
                self.by_id.setdefault(entry["id"], entry)

    def take_unknown_keys(self, entry: Keys) -> None:
        """Before inheritance, which a misspelt `of` or `method` would send astray."""
        self.faults += [take_unknown_key(entry, key, _KEYS, self.file) for key in list(entry) if key not in _KEYS]

    def complain(self, at: object, cause: str, remedy: str) -> None:
        self.faults.append(Fault(self.file, line_of(at), cause, remedy))

    def complete(self, written: Keys) -> Keys | None:
        entry = self.inherited(written, ())
        if entry is not None and isinstance(entry.get("fallback"), list):
            entry["fallback"] = [self.fallback(entry, changes) for changes in entry["fallback"]]
        return entry

    def inherited(self, written: Keys, descendants: tuple[str, ...]) -> Keys | None:
        parent_id = written.get("of")
        if not isinstance(parent_id, str):
            return _merged(Keys(), written)
        if parent_id not in self.by_id:
            self.complain(parent_id, f"No analysis has the id '{parent_id}'.", suggest(parent_id, self.by_id))
            return None
        if parent_id in descendants:
            self.complain(parent_id, f"'{parent_id}' inherits from itself through `of`.", "Break the circle.")
            return None
        parent = self.inherited(self.by_id[parent_id], (*descendants, parent_id))
        if parent is None:
            return None
        entry = _merged(parent, written)
        if "fallback" not in written and isinstance(entry.get("fallback"), list):
            entry["fallback"] = [changes for changes in entry["fallback"] if _still_applies(changes, entry)]
        return entry

    def fallback(self, entry: Keys, changes: Any) -> Any:
        if not isinstance(changes, Keys):
            return changes
        for key in changes:
            if key in FIXED_IN_FALLBACK:
                self.complain(key, f"A fallback cannot change `{key}`.", "Make that an analysis of its own.")
        model = _merged(entry, changes)
        model.pop("fallback", None)
        model.update({key: entry[key] for key in NOT_INHERITED if key in entry})
        return model


def _merged(parent: Keys, changes: Keys) -> Keys:
    """The parent's keys, less any that the new method does not take, under the changes. `null` unsets a key."""
    merged = Keys((key, value) for key, value in parent.items() if key not in NOT_INHERITED and key not in changes)
    merged.line = changes.line
    merged.update((key, value) for key, value in changes.items() if value is not None or key not in _KEYS)
    if changes.get("strata") and "test" not in changes:
        # Stratified proportions have a test of their own.
        merged.pop("test", None)
    if (spec := METHODS.get(str(merged.get("method")))) and merged.get("method") != parent.get("method"):
        for key in OPTIONS.difference(spec.options, changes):
            merged.pop(key, None)
        if merged["method"] == "mmrm" and "random" not in changes and isinstance(merged.get("random"), list):
            # An MMRM's covariance takes the place of the participant's intercept.
            merged["random"] = [term for term in merged["random"] if term != PARTICIPANT]
    return merged


def _still_applies(changes: Any, entry: Keys) -> bool:
    """Whether a parent's fallback makes sense for an analysis that may have another method, or subgroups."""
    if not isinstance(changes, Keys) or not (spec := METHODS.get(str(changes.get("method", entry.get("method"))))):
        return True
    takes_options = OPTIONS.intersection(changes).issubset(spec.options)
    changes_something = any(entry.get(key) != value for key, value in changes.items())
    return takes_options and changes_something and (spec.regression or not entry.get("by"))
