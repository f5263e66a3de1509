"""The whole plan."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from sap_cli.faults import Caution, Concern, Fault, WarningCode
from sap_cli.plan.base import Entry, Flag, Level, Model, Text, Titled, line_of
from sap_cli.plan.sections.analyses import ROLES, Analysis
from sap_cli.plan.sections.error_control import Family
from sap_cli.plan.sections.missingness import Missingness
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.plan.sections.people import ITT, Arms, Population
from sap_cli.plan.sections.prose import Prose
from sap_cli.plan.sections.reporting import Reporting
from sap_cli.plan.sections.safeguards import Blinding, Check, Waiver
from sap_cli.plan.sections.simulation import Simulation
from sap_cli.plan.sections.sources import SUBJECTS, TableSpec
from sap_cli.plan.sections.summaries import Consort, Descriptive, Safety
from sap_cli.plan.sections.trial_design import TrialDesign

CONSORT = "consort"


class Trial(Titled):
    """Which trial this is."""

    id: Text
    """A short name, or the registry number."""
    version: Text | None = None
    """The version of this plan."""
    synthetic: Flag = False
    """The data are made up. Every report then says so."""
    credit: Text | None = None
    """Where the data come from; printed in the report."""
    author: Text | None = None
    """Who is responsible for the report; printed under its title."""
    data_cut: Text | None = None
    """The date of the data, such as 2025-03-31; printed under the title. No lock holds it."""

    @field_validator("data_cut")
    @classmethod
    def _is_a_date(cls, written: Text | None) -> Text | None:
        try:
            return written and Text.at(date.fromisoformat(written).isoformat(), written.line)
        except ValueError:
            raise ValueError("must be a date such as 2025-03-31") from None


class Plan(Model):
    """A statistical analysis plan."""

    sap: Annotated[Literal[1], BeforeValidator(lambda written: 1 if written == "1" else written)]
    """The version of the plan format."""
    trial: Trial
    """Which trial this is."""
    seed: int = Field(20_250_101, ge=0)
    """Drives all randomness."""
    data: dict[Text, TableSpec] = {}
    """The tables, by name. `subjects` has one row a person."""
    arms: Arms | None = None
    """The randomised allocation."""
    populations: dict[Text, Population] = {}
    """Sets of participants, by name. `itt`, everyone randomised, always exists."""
    outcomes: dict[Text, Outcome] = {}
    """What is measured, by name."""
    descriptive: list[Descriptive] = []
    """Tables that describe participants."""
    missingness: list[Missingness] = []
    """Tables that describe what is missing."""
    primary: list[Analysis] = []
    """The primary analyses. The first gives the flow diagram its analysed set."""
    secondary: list[Analysis] = []
    """The secondary analyses."""
    sensitivity: list[Analysis] = []
    """Analyses that stand beside the one they are `of`."""
    subgroup: list[Analysis] = []
    """Analyses `by` subgroup."""
    multiplicity: list[Family] = []
    """Families of analyses, or of arms, whose p-values are adjusted together."""
    # An absent section is constructed, not validated, which spares start-up a second validator for it.
    design: TrialDesign = Field(default_factory=TrialDesign.model_construct)
    """Sample sizes and interim boundaries."""
    safety: list[Safety] = []
    """Tables and listings of adverse events."""
    consort: Consort = Field(default_factory=Consort.model_construct)
    """The flow of participants."""
    checks: list[Check] = []
    """Rules that the data should obey."""
    blind: Blinding = Field(default_factory=Blinding.model_construct)
    """What a blind rehearsal must hide."""
    waive: list[Waiver] = []
    """Warnings that are accepted, each with its reason."""
    simulation: Simulation | None = None
    """Power by resampling seizure diaries."""
    report: Reporting = Field(default_factory=Reporting.model_construct)
    """How the report looks."""
    prose: Prose = Field(default_factory=Prose.model_construct)
    """The authors' own text for `sap document`, and who signs it."""

    _path: Path = PrivateAttr(Path("plan.yaml"))
    # A slot, since two plans may be equal though their files are not.
    __slots__ = ("_file_sha256",)

    @model_validator(mode="after")
    def _tell_outcomes(self) -> "Plan":
        for analysis in self.analyses:
            for model in (analysis, *analysis.fallback):
                if model.outcome in self.outcomes:
                    model.learn_outcome(self.outcomes[model.outcome])
        return self

    @property
    def path(self) -> Path:
        """The file that it was read from."""
        return self._path

    @property
    def file_sha256(self) -> str:
        """Of the bytes that this plan was parsed from."""
        return getattr(self, "_file_sha256", "")

    @property
    def analyses(self) -> list[Analysis]:
        """Every analysis, the primary ones first."""
        return [analysis for role in ROLES for analysis in getattr(self, role)]

    @property
    def entries(self) -> list[Entry]:
        """Everything that has an id."""
        return [*self.descriptive, *self.missingness, *self.analyses, *self.safety, *self.checks]

    @property
    def actives(self) -> list[Level]:
        """The arms that are compared with control."""
        return [arm for arm in self.arms.levels if arm != self.arms.control] if self.arms else []

    def analysis(self, id: str) -> Analysis:
        """The analysis with this id."""
        return next(analysis for analysis in self.analyses if analysis.id == id)

    def role(self, analysis: Analysis) -> str:
        """The section that holds this analysis."""
        return next(role for role in ROLES if any(known.id == analysis.id for known in getattr(self, role)))

    def parent_of(self, analysis: Analysis) -> Analysis:
        """Follow `of` up to a primary or secondary analysis, or else join the first primary of the same outcome.

        With no such primary either, the head of the chain is the parent of the rest, and is returned as its own.
        """
        while self.role(analysis) not in ("primary", "secondary"):
            if analysis.of is None:
                return next((primary for primary in self.primary if primary.outcome == analysis.outcome), analysis)
            analysis = self.analysis(analysis.of)
        return analysis

    def population(self, name: str) -> Population:
        """The population of this name. `itt` exists even if the plan does not define it."""
        if name != ITT:
            return self.populations[Text(name)]
        everyone = self.populations.get(Text(ITT), Population())
        is_unnamed_and_whole = not (everyone.caption("") or everyone.where or everyone.arm)
        return everyone.model_copy(update={"title": Text("Intention to treat")}) if is_unnamed_and_whole else everyone

    def column_definition(self, table: str, column: str) -> str:
        """The statistician's words for a column of this table, or else of subjects. Empty if there are none."""
        for name in (table, SUBJECTS):
            entry = self.data[Text(name)].column(column) if name in self.data else None
            if entry and entry.definition:
                return entry.definition
        return ""

    def fault(self, at: object, cause: str, remedy: str = "") -> Fault:
        """A fault on the line of `at`, which is any text or part of this plan."""
        return Fault(str(self._path), line_of(at), cause, remedy)

    def concern(self, code: WarningCode, about: str, cause: str, remedy: str = "") -> Concern:
        """A warning on the line of `about`, a name or expression in this plan."""
        return Concern(str(self._path), line_of(about), cause, remedy, code=code, about=str(about))

    def concern_about(self, id: str, caution: Caution) -> Concern:
        """A warning about the result of the entry with this id."""
        written = next((entry.id for entry in (*self.entries, *self.multiplicity) if entry.id == id), id)
        return self.concern(caution.code, written, f"In '{id}': {caution.cause}", caution.remedy)
