"""Expand `outcome: [a, b]` into one analysis for each outcome, as if each had been written out."""

from typing import Any

from sap_cli.plan.base import Keys, Text, line_of
from sap_cli.plan.sections.analyses import ROLES
from sap_cli.plan.sections.origin import Traced


def written_analyses(document: Keys) -> list[Keys]:
    """The entries of every role, leaving out whatever is too malformed to be one."""
    entries = []
    for role in ROLES:
        if isinstance(document.get(role), list):
            entries += [entry for entry in document[role] if isinstance(entry, Keys)]
    return entries


def expand_outcome_lists(document: Keys) -> None:
    """`cox` with `outcome: [af, stroke]` becomes `cox_af` and `cox_stroke`, also where `of` or a family names it."""
    lists = _OutcomeLists(document)
    for role in ROLES:
        if isinstance(document.get(role), list):
            document[role] = [analysis for entry in document[role] for analysis in lists.analyses(entry)]
    families = document.get("multiplicity")
    for family in families if isinstance(families, list) else []:
        if isinstance(family, Keys) and isinstance(family.get("members"), list):
            family["members"] = [member for written in family["members"] for member in lists.members(written)]


class _OutcomeLists:
    def __init__(self, document: Keys) -> None:
        self.defined = document.get("outcomes")
        self.by_id: dict[str, Keys] = {}
        for entry in written_analyses(document):
            if isinstance(entry.get("id"), str):
                self.by_id.setdefault(entry["id"], entry)

    def outcomes(self, entry: Keys, descendants: tuple[str, ...] = ()) -> list[str]:
        """The outcomes that an entry lists or inherits as a list. An entry with a single outcome has none."""
        if "outcome" in entry:
            return entry["outcome"] if _is_list_of_names(entry["outcome"]) else []
        return self.outcomes_of(entry.get("of"), descendants)

    def outcomes_of(self, id: object, descendants: tuple[str, ...] = ()) -> list[str]:
        if not isinstance(id, str) or id not in self.by_id or id in descendants:
            return []
        return self.outcomes(self.by_id[id], (*descendants, id))

    def analyses(self, entry: Any) -> list[Any]:
        if not isinstance(entry, Keys) or not isinstance(entry.get("id"), str):
            return [entry]
        outcomes = self.outcomes(entry)
        if not outcomes:
            return [self._with_one_parent(_copy(entry), entry.get("outcome"))]
        analyses = []
        for outcome in outcomes:
            analysis = self._with_one_parent(_copy(entry), outcome)
            analysis.origin.listed_as = entry["id"]
            analysis["id"] = _joined(entry["id"], "_", outcome)
            if "outcome" in entry:
                analysis["outcome"] = outcome
            for key in ("title", "label"):
                if isinstance(entry.get(key), str):
                    analysis[key] = _joined(entry[key], ": ", self._caption(outcome))
            analyses.append(analysis)
        return analyses

    def members(self, member: Any) -> list[Any]:
        id: Any = member.get("analysis") if isinstance(member, Keys) else member
        ids = [_joined(id, "_", outcome) for outcome in self.outcomes_of(id)]
        if not isinstance(member, Keys):
            return ids or [member]
        members = []
        for each in ids:
            members.append(_copy(member))
            members[-1]["analysis"] = each
        return members or [member]

    def _with_one_parent(self, analysis: Traced, outcome: object) -> Traced:
        """Of a parent that lists outcomes, the analysis of this outcome; or else of the first."""
        if choices := self.outcomes_of(analysis.get("of")):
            analysis["of"] = _joined(analysis["of"], "_", str(outcome) if outcome in choices else choices[0])
        return analysis

    def _caption(self, outcome: str) -> str:
        definition = self.defined.get(outcome) if isinstance(self.defined, Keys) else None
        title = (definition.get("title") or definition.get("label")) if isinstance(definition, Keys) else None
        return title if isinstance(title, str) else outcome


def _is_list_of_names(value: object) -> bool:
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        return False
    return 0 < len(value) == len(set(value))


def _copy(keys: Keys) -> Traced:
    copy = Traced(keys)
    copy.line = keys.line
    return copy


def _joined(written: str, between: str, suffix: str) -> Text:
    return Text.at(f"{written}{between}{suffix}", line_of(written))
