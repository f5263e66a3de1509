"""The analyses: each primary one in prose, and the others in tables that say only what is new."""

from functools import cached_property

from sap_cli.plan.catalogue import METHODS
from sap_cli.plan.sections.analyses import ROLES, Analysis
from sap_cli.report.analysed import capitalised
from sap_cli.report.document import Block, Section
from sap_cli.report.plain_words import in_a_sentence
from sap_cli.report.sap_document.blocks import in_lines, paragraphs, text_table
from sap_cli.report.sap_document.statements import (
    MODEL_TOPICS,
    Statements,
    differences,
    factors,
    in_prose,
    statements,
    subject,
    words_for,
)
from sap_cli.report.sap_document.wording import as_a_sentence, joined
from sap_cli.report.source import Source

# The general principles say what holds where an analysis says nothing of these.
GENERAL_TOPICS = ("population", "missing", "inference", "missing_baseline", "covariates", "strata", "random", "firth")
# Even a primary analysis need not say that it lacks these.
_SELDOM_THERE = ("strata", "random", "firth")
# Nor need it have this fine print, where the table of conventions does.
_FINE_PRINT = ("arm_interval", "beyond_follow_up", "curve", "mean_weights", "quadrature", "standardised_variance")
SENSITIVITY = "Each is the same as the analysis that it varies, except as stated."
SUBGROUP = "Each repeats the analysis that it varies, within the subgroups shown."


class Analyses:
    """The plan's analyses, numbered in the order that the document tells them."""

    def __init__(self, source: Source) -> None:
        self.source, self.plan = source, source.plan
        self.by_role = {role: [each for each in getattr(self.plan, role) if not each.group] for role in ROLES}
        self.by_group = {
            name: [each for each in self.plan.analyses if each.group == name] for name in self.plan.report.groups
        }
        self.in_order = [each for part in (*self.by_role.values(), *self.by_group.values()) for each in part]
        self.numbers = {str(analysis.id): number for number, analysis in enumerate(self.in_order, 1)}
        self._told_in_full = list(self.plan.primary)

    @cached_property
    def told(self) -> dict[str, Statements]:
        """The statements of each analysis, by id."""
        return {analysis.id: statements(self.source, analysis) for analysis in self.plan.analyses}

    def title(self, analysis: Analysis) -> str:
        """Its title, or else its outcome."""
        return analysis.caption(subject(self.source, analysis))

    def sections(self) -> list[Section]:
        """A section for each role and group, and then the conventions of the methods."""
        sections = [
            self._primary(),
            Section("Secondary analyses", self._table("secondary", "Secondary analyses", self.by_role["secondary"])),
            Section("Sensitivity analyses", self._sensitivity()),
            Section("Subgroup analyses", self._subgroups()),
        ]
        for name, title in self.plan.report.groups.items():
            sections.append(Section(title, self._table(name, title, self.by_group[name])))
        return [*sections, Section("Conventions of the methods", self._conventions())]

    def _primary(self) -> Section:
        parts = [Section(self.title(analysis), self._in_full(analysis)) for analysis in self.plan.primary]
        if len(parts) == 1:
            return Section("Primary analysis", parts[0].blocks)
        return Section("Primary analyses", sections=parts)

    def _in_full(self, analysis: Analysis) -> list[Block]:
        """A paragraph each for the question, the model, the inference and any fallbacks."""
        told = {}
        for topic, statement in self.told[analysis.id].items():
            is_a_convention = topic in _FINE_PRINT and topic in self._shared[analysis.method]
            if topic != "outcome" and not (statement.is_usual and (topic in _SELDOM_THERE or is_a_convention)):
                told[topic] = statement
        who = _taken(told, "randomisation", "population", "where")
        inference = _taken(told, "inference", "margin", "missing", "imputation", "shifts", "least_overlap")
        fallback = _taken(told, "fallback")
        outcome = in_a_sentence(subject(self.source, analysis))
        if definition := self.plan.outcomes[analysis.outcome].definition:
            outcome += f", defined as follows: {in_a_sentence(definition)}"
        question = [as_a_sentence(f"Analysis {self.numbers[analysis.id]} is of {outcome}"), in_prose(who)]
        claim = joined([in_prose(inference), self._families(analysis)])
        return paragraphs(joined(question), in_prose(told), claim, in_prose(fallback), analysis.note)

    def _families(self, analysis: Analysis) -> str:
        members = [member.analysis for family in self.plan.multiplicity for member in family.members]
        return "Its claim is decided by the rule given under Multiplicity." if analysis.id in members else ""

    def _table(self, name: str, title: str, analyses: list[Analysis]) -> list[Block]:
        rows = []
        for analysis in analyses:
            outcome = subject(self.source, analysis)
            heading = self.title(analysis)
            if not heading.casefold().startswith(outcome.casefold()):
                heading += f"\nOutcome: {outcome}"
            rows.append((str(self.numbers[analysis.id]), heading, in_lines(self._method(analysis), analysis.note)))
        return text_table(f"{name}-analyses", title, ("No.", "Analysis", "Method"), rows)

    def _method(self, analysis: Analysis) -> str:
        """By reference to an earlier analysis, where that is much the shorter way; or else in full."""
        if analysis.of and self.plan.role(analysis) in ("sensitivity", "subgroup"):
            changes = in_prose(differences(self.told[analysis.id], self.told[analysis.of]))
            return _as_for(self.numbers[analysis.of], changes)
        in_full = joined(statement.text for statement in self._unusual(analysis).values())
        references = []
        for earlier in self._told_in_full:
            if earlier.method == analysis.method:
                changes_made = differences(self.told[analysis.id], self.told[earlier.id])
                changes_made.pop("outcome", None)
                references.append(_as_for(self.numbers[earlier.id], in_prose(changes_made)))
        shortest = min(references, key=len, default=in_full)
        if len(shortest) < 0.6 * len(in_full):
            return shortest
        self._told_in_full.append(analysis)
        return in_full

    def _unusual(self, analysis: Analysis) -> Statements:
        """The method, and then whatever neither the general principles nor the conventions have said."""
        told = self.told[analysis.id]
        unusual = {"method": told["method"]}
        for topic, statement in told.items():
            is_said_elsewhere = topic in GENERAL_TOPICS or topic in self._shared[analysis.method]
            if topic != "outcome" and not (statement.is_usual and is_said_elsewhere):
                unusual[topic] = statement
        return unusual

    def _changes(self, analysis: Analysis) -> tuple[str, Statements]:
        """The number of the analysis that it varies, and what differs. One that varies none is told in full."""
        told = self.told[analysis.id]
        if not analysis.of:
            return "None", {"outcome": told["outcome"], **self._unusual(analysis)}
        changes = differences(told, self.told[analysis.of])
        if analysis.method != self.plan.analysis(analysis.of).method:
            changes |= {topic: each for topic, each in self._unusual(analysis).items() if topic in MODEL_TOPICS}
        return str(self.numbers[analysis.of]), changes

    def _sensitivity(self) -> list[Block]:
        rows = []
        for analysis in self.by_role["sensitivity"]:
            varies, changes = self._changes(analysis)
            text = in_lines(in_prose(changes) or "Nothing differs.", analysis.note)
            rows.append((str(self.numbers[analysis.id]), self.title(analysis), varies, text))
        heads = ("No.", "Analysis", "Varies", "What differs")
        return text_table("sensitivity-analyses", "Sensitivity analyses", heads, rows, SENSITIVITY)

    def _subgroups(self) -> list[Block]:
        analyses = self.by_role["subgroup"]
        models = [self.told[analysis.id].get("subgroup_model") for analysis in analyses]
        shared = models[0] if len(set(models)) == 1 else None
        rows = []
        for analysis, model in zip(analyses, models, strict=True):
            varies, changes = self._changes(analysis)
            _taken(changes, "by", "subgroup_model")
            subgroups = [capitalised(factor) for factor in factors(words_for(self.source, analysis), analysis)]
            remarks = joined([model.text if model and not shared else "", in_prose(changes)])
            text = in_lines(*subgroups, remarks, analysis.note)
            rows.append((str(self.numbers[analysis.id]), self.title(analysis), varies, text))
        table = text_table("subgroup-analyses", "Subgroup analyses", ("No.", "Analysis", "Varies", "Subgroups"), rows)
        return [*paragraphs(joined([SUBGROUP, shared.text if shared else ""])), *table] if table else []

    @cached_property
    def _shared(self) -> dict[str, Statements]:
        """For each method, the defaults that hold for each of its analyses that does not state another choice."""
        shared: dict[str, Statements] = {}
        for method in dict.fromkeys(analysis.method for analysis in self.in_order):
            users = [self.told[analysis.id] for analysis in self.in_order if analysis.method == method]
            defaults = {topic: each for told in users for topic, each in told.items() if each.is_usual}
            shared[method] = {}
            for topic, default in defaults.items():
                holds = all(topic in told and (told[topic] == default or not told[topic].is_usual) for told in users)
                if holds and topic not in GENERAL_TOPICS:
                    shared[method][topic] = default
        return shared

    def _conventions(self) -> list[Block]:
        rows = []
        for method, defaults in self._shared.items():
            if defaults:
                rows.append((METHODS[method].label, in_prose(defaults)))
        title = "Conventions, which hold unless an analysis says otherwise"
        return text_table("conventions", title, ("Method", "Conventions"), rows)


def _taken(told: Statements, *topics: str) -> Statements:
    """Remove these topics, and return those that were there."""
    return {topic: told.pop(topic) for topic in topics if topic in told}


def _as_for(number: int, changes: str) -> str:
    return f"As for analysis {number}, except as follows. {changes}" if changes else f"As for analysis {number}."
