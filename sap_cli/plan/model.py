"""The whole plan."""

from collections.abc import Sequence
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
from sap_cli.plan.sections.people import ARMS, ITT, Arms, ByArm, Population
from sap_cli.plan.sections.prose import Prose
from sap_cli.plan.sections.randomisations import Randomisation, crossed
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
    randomisations: dict[Text, Randomisation] = {}
    """Further factors, or later randomisations of some people, by name."""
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
    # A plan `under` another randomisation keeps its names here, with the `arms` and `consort` that were written.
    _under: tuple[str, ...] = PrivateAttr(())
    _as_written: dict[str, Arms | Consort | None] = PrivateAttr({})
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
    def entries_by_arm(self) -> list[Descriptive | Missingness | Analysis | Safety]:
        """Those that belong to a randomisation, and have a population."""
        return [*self.descriptive, *self.missingness, *self.analyses, *self.safety]

    @property
    def randomisation(self) -> tuple[str, ...]:
        """The names that it is `under`. The plan as it was written has none."""
        return self._under

    @property
    def allocations(self) -> dict[str, Arms]:
        """Every randomisation by name, with `arms` first."""
        first = self._as_written.get(ARMS, self.arms)
        if not isinstance(first, Arms):
            return {}
        return {ARMS: first} | {str(name): arms for name, arms in self.randomisations.items()}

    def under(self, names: Sequence[str]) -> "Plan":
        """The same plan, whose `arms` are those of this randomisation, or the cells of several."""
        names = () if tuple(names) == (ARMS,) else tuple(map(str, names))
        if names == self._under:
            return self
        as_written = self._as_written or {ARMS: self.arms, CONSORT: self.consort}
        changes = dict(as_written)
        if len(names) == 1:
            further = self.randomisations[Text(names[0])]
            changes = {ARMS: further, CONSORT: further.consort}
        elif names:
            changes[ARMS] = crossed([(self.name_in_print(name), self.allocations[name]) for name in names])
        view = self.model_copy(update=changes)
        view._under, view._as_written = names, as_written if names else {}
        return view

    def of(self, entry: Model) -> "Plan":
        """The plan `under` an entry's randomisation. Whatever reads `arms` on behalf of an entry starts here."""
        return self.under(entry.randomisation if isinstance(entry, ByArm) else ())

    def knows_randomisation_of(self, entry: ByArm) -> bool:
        """False only in a plan that is at fault."""
        return all(name in self.allocations for name in entry.randomisation)

    def randomisation_in(self, expression: str) -> str | None:
        """In a plan with several randomisations, the name of the one whose column this is."""
        for name, arms in self.allocations.items() if self.randomisations else ():
            if arms.variable.strip('"').casefold() == expression.strip('"').casefold():
                return name
        return None

    def name_in_print(self, randomisation: str) -> str:
        """Its title, or else its name. `arms` goes by its column."""
        arms = self.allocations[randomisation]
        return arms.caption(arms.variable if randomisation == ARMS else randomisation)

    @property
    def group_columns(self) -> dict[str, tuple[str, ...]]:
        """Each allocation's column and each as-treated group's, with the randomisation whose arms it holds."""
        columns: dict[str, tuple[str, ...]] = {arms.variable: (name,) for name, arms in self.allocations.items()}
        for entry in filter(self.knows_randomisation_of, self.entries_by_arm):
            population = self.populations.get(entry.population)
            if population and population.arm:
                columns.setdefault(population.arm, tuple(entry.randomisation or [ARMS]))
        for population in self.populations.values():
            if population.arm:
                columns.setdefault(population.arm, (ARMS,))
        return columns if self.allocations else {}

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
        primaries = [primary for primary in self.primary if primary.randomisation == analysis.randomisation]
        while self.role(analysis) not in ("primary", "secondary"):
            # An analysis of another randomisation lends its model, but asks another question.
            if analysis.of is None or self.analysis(analysis.of).randomisation != analysis.randomisation:
                return next((primary for primary in primaries if primary.outcome == analysis.outcome), analysis)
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
