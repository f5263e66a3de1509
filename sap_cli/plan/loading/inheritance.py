"""Expand `of` and `fallback`, so that every analysis states all its keys."""

from collections.abc import Mapping
from typing import Any

from sap_cli.faults import Fault, suggest
from sap_cli.plan.base import Keys, line_of
from sap_cli.plan.catalogue import METHODS, OPTIONS
from sap_cli.plan.catalogue.declaration import MethodSpec
from sap_cli.plan.loading.outcome_lists import expand_outcome_lists, written_analyses
from sap_cli.plan.loading.spelling import take_unknown_key
from sap_cli.plan.sections.analyses import PARTICIPANT, ROLES, Analysis
from sap_cli.plan.sections.origin import Traced, origin_of

_KEYS = tuple(Analysis.model_fields)
NOT_INHERITED = ("id", "of", "title", "label", "note", "group", "least_overlap")
# A fallback changes the model, never the question that it answers.
FIXED_IN_FALLBACK = (
    *NOT_INHERITED,
    "outcome",
    "population",
    "randomisation",
    "at",
    "compare",
    "overall",
    "trend",
    "by",
    "alpha",
    "interim",
    "margin",
    "estimand",
    "fallback",
)


def expand_analyses(document: Keys, file: str) -> list[Fault]:
    """Replace each analysis in `document` by its full form. One that cannot be expanded is removed."""
    faults = []
    # Unknown keys go first, as a misspelt `of` or `method` would send inheritance astray.
    for entry in written_analyses(document):
        faults += [take_unknown_key(entry, key, _KEYS, file) for key in list(entry) if key not in _KEYS]
    expand_outcome_lists(document)
    expander = _Expander(document, file)
    for role in ROLES:
        if isinstance(document.get(role), list):
            expanded = [expander.complete(entry) if isinstance(entry, Keys) else entry for entry in document[role]]
            document[role] = [entry for entry in expanded if entry is not None]
    return faults + expander.faults


class _Expander:
    def __init__(self, document: Keys, file: str) -> None:
        self.file = file
        self.faults: list[Fault] = []
        self.by_id: dict[str, Keys] = {}
        for entry in written_analyses(document):
            if isinstance(entry.get("id"), str):
                self.by_id.setdefault(entry["id"], entry)

    def complain(self, at: object, cause: str, remedy: str) -> None:
        self.faults.append(Fault(self.file, line_of(at), cause, remedy))

    def complete(self, written: Keys) -> Traced | None:
        entry = self.inherited(written, ())
        if entry is None:
            return None
        entry.origin.listed_as = origin_of(written).listed_as
        if (released := entry.origin.released_fallback) is not None:
            entry.origin.released_fallback = [_fallback_model(entry, changes) for changes in released]
        if isinstance(entry.get("fallback"), list):
            for changes in entry["fallback"]:
                self.check_fallback(changes)
            entry["fallback"] = [_fallback_model(entry, changes) for changes in entry["fallback"]]
        return entry

    def inherited(self, written: Keys, descendants: tuple[str, ...]) -> Traced | None:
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
        for key in entry.keys() - written.keys():
            entry.origin.inherited_from[key] = parent.origin.inherited_from.get(key, parent_id)
        if "fallback" not in written and isinstance(entry.get("fallback"), list):
            _inherit_fallbacks(entry, parent, written)
        return entry

    def check_fallback(self, changes: Any) -> None:
        for key in changes if isinstance(changes, Keys) else ():
            if key in FIXED_IN_FALLBACK:
                self.complain(key, f"A fallback cannot change `{key}`.", "Make that an analysis of its own.")


def _fallback_model(entry: Keys, changes: Any) -> Any:
    if not isinstance(changes, Keys):
        return changes
    model = _merged(entry, changes)
    model.pop("fallback", None)
    model.update({key: entry[key] for key in NOT_INHERITED if key in entry})
    return model


def _merged(parent: Keys, changes: Keys) -> Traced:
    """The parent's keys, less any that the new method does not take, under the changes. `null` unsets a key."""
    merged = Traced((key, value) for key, value in parent.items() if key not in NOT_INHERITED and key not in changes)
    merged.line = changes.line
    merged.update((key, value) for key, value in changes.items() if value is not None or key not in _KEYS)
    unused = set()
    for name, option in OPTIONS.items():
        if option.replaced_by and changes.get(option.replaced_by) and name not in changes:
            unused.add(name)
    spec = METHODS.get(str(merged.get("method")))
    if spec and merged.get("method") != parent.get("method"):
        unused |= set(OPTIONS).difference(_options_in_use(spec, merged), changes)
        if spec.fits_all_visits and "random" not in changes and isinstance(merged.get("random"), list):
            # The method's own covariance takes the place of the participant's intercept.
            merged["random"] = [term for term in merged["random"] if term != PARTICIPANT]
    merged.origin.fell_away = [key for key in merged if key in unused]
    for key in merged.origin.fell_away:
        del merged[key]
    return merged


def _options_in_use(spec: MethodSpec, keys: Mapping[Any, Any]) -> set[str]:
    """A method that fits all visits only through `cluster: participant` has no other use for options about them."""
    may_fit_all_visits = spec.fits_all_visits or "random" in spec.options or keys.get("cluster") == PARTICIPANT
    inheritable = set(spec.options) - set(spec.not_inherited)
    return inheritable if may_fit_all_visits else inheritable - {"visit_interactions", "average"}


def _asked_of_method(spec: MethodSpec, changes: Keys, entry: Keys) -> set[str]:
    """Those of its options that are not inherited, which the fallback or the analysis sets for this very method."""
    askers = [keys for keys in (changes, entry) if keys.get("method") == spec.name]
    return {name for name in spec.not_inherited if any(keys.get(name) for keys in askers)}


def _inherit_fallbacks(entry: Traced, parent: Traced, written: Keys) -> None:
    """Keep those of the parent's fallbacks that still apply, and that leave the child's question as it is."""
    released = parent.origin.released_fallback
    released = parent["fallback"] if released is None else released
    entry.origin.released_fallback = [changes for changes in released if _still_applies(changes, entry)]
    entry["fallback"] = []
    for changes in parent["fallback"]:
        if not isinstance(changes, Keys):
            entry["fallback"].append(changes)
            continue
        is_for_another_outcome = entry.get("outcome") != parent.get("outcome") and _has_outcome_values(changes)
        is_unfit = is_for_another_outcome or _undoes(changes, entry, written) or _clashes(changes, entry)
        if _still_applies(changes, entry) and not is_unfit:
            entry["fallback"].append(changes)


def _still_applies(changes: Any, entry: Keys) -> bool:
    """Whether a parent's fallback makes sense for an analysis that may have another method, or subgroups.

    Locks of format 1 hold the fallbacks that pass this test alone, so it must stay as it is.
    """
    if not isinstance(changes, Keys) or not (spec := METHODS.get(str(changes.get("method", entry.get("method"))))):
        return True
    in_use = _options_in_use(spec, {**entry, **changes}) | _asked_of_method(spec, changes, entry)
    takes_options = set(OPTIONS).intersection(changes).issubset(in_use)
    changes_something = any(entry.get(key) != value for key, value in changes.items())
    return takes_options and changes_something and (spec.regression or not entry.get("by"))


def _undoes(changes: Keys, entry: Keys, written: Keys) -> bool:
    """Whether the fallback sets a key that the child itself sets, or has a method that would drop one."""
    model = _merged(entry, changes)
    own_keys = [key for key in written if key not in NOT_INHERITED]
    return any(key in changes or model.get(key) != entry.get(key) for key in own_keys)


def _clashes(changes: Keys, entry: Keys) -> bool:
    """Whether the fallback asks for something that cannot go with the rest of this analysis."""
    model = _merged(entry, changes)
    missing = model.get("missing")
    imputes = isinstance(missing, Keys) and missing.get("method") == "multiple_imputation"
    spec = METHODS.get(str(model.get("method")))
    if imputes and "method" in changes and not (spec and spec.can_be_pooled):
        return True
    for name, option in OPTIONS.items():
        if _is_set(model, name) and any(_is_set(changes, other) for other in option.excluded):
            return True
        if not _is_set(changes, name):
            continue
        if option.needs and not _is_set(model, option.needs):
            return True
        if any(_is_set(model, other) for other in (*option.excluded, option.replaced_by) if other):
            return True
    return False


def _is_set(keys: Keys, option: str) -> bool:
    """Whether an option, as it is written, departs from its default."""
    written = keys.get(option)
    return bool(written) and str(written).lower() != str(OPTIONS[option].default).lower()


def _has_outcome_values(changes: Keys) -> bool:
    missing = changes.get("missing")
    return isinstance(missing, Keys) and any(key in missing for key in ("value", "delta", "tipping_point"))
