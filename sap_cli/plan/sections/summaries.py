"""The `descriptive`, `safety` and `consort` sections."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, field_validator, model_validator

from sap_cli.plan.base import Expression, Expressions, Flag, Levels, Model, Noted, Text, Titled, distinct
from sap_cli.plan.sections.measurements import Measurements
from sap_cli.plan.sections.people import ITT, ByArm
from sap_cli.plan.sections.sources import SUBJECTS

SummaryName = Literal["n", "mean", "median", "range", "first", "last"]
# The `level` of a counted condition, and the `visit` of an outcome's baseline.
TRUE, BASELINE = "true", "baseline"


class Described(Titled):
    """One item of a descriptive table. A bare name stands for `{variable: name}`."""

    variable: Expression | None = None
    """A number, a category or a date."""
    count: Expression | None = None
    """A condition, shown on one line as n (%)."""
    outcome: Text | None = None
    """One of `outcomes`, at each of its visits."""
    where: Expression | None = None
    """Describe it only where this is true. It is the denominator of a percentage."""
    summary: Annotated[list[SummaryName], AfterValidator(distinct), Field(min_length=1)] | None = None
    """What the report shows: n, mean, median or range of a number; n, first or last of a date; n alone of a count."""
    arm_interval: Literal["exact", "wilson"] | None = None
    """Add 95% limits to the percentage of a `count`, or of a binary outcome."""
    by_arm: Flag = False
    """In a table with `per`, show it for each arm as well as overall."""
    per_cluster: Literal["mean", "median", "sum"] | None = None
    """In a table of `clusters`, describe this summary of each cluster's people. The mean of a `count` is a percent."""

    @property
    def subject(self) -> Text:
        """The expression or outcome that is described."""
        subject = self.variable or self.count or self.outcome
        assert subject
        return subject

    @property
    def name(self) -> str:
        """Its `variable` in results.csv."""
        name = f"{self.per_cluster} of {self.subject}" if self.per_cluster else self.subject
        return f"{name} where {self.where}" if self.where else name

    BARE_NAME_IS = "variable"

    @model_validator(mode="after")
    def _has_one_subject(self) -> Self:
        if sum(map(bool, (self.variable, self.count, self.outcome))) != 1:
            raise ValueError("needs just one of `variable`, `count` and `outcome`")
        return self


# What a table of clusters shows before its variables. No column can be named so in a plan without quotes.
CLUSTER_SIZE = Described.model_construct(variable=Expression("cluster size"))


class Recruitment(Model):
    """A graph of the number recruited so far, by arm and overall."""

    date: Expression
    """The date on which each person joined."""
    target: int | None = Field(None, gt=0)
    """The planned total, drawn as a level line."""
    planned: dict[Text, Annotated[int, Field(ge=0)]] = {}
    """The total expected by each date, such as `{2024-01-01: 0, 2025-06-30: 300}`, joined by straight lines."""

    @field_validator("planned")
    @classmethod
    def _rises(cls, planned: dict[Text, int]) -> dict[Text, int]:
        try:
            totals = [planned[day] for day in sorted(planned, key=date.fromisoformat)]
        except ValueError:
            raise ValueError("needs dates such as 2024-01-31") from None
        if len(totals) == 1 or totals != sorted(totals):
            raise ValueError("needs running totals, which never fall, at two dates or more")
        return planned


class Pivot(Model):
    """A chart of text, such as a framework chart of case by theme."""

    down: Expressions = Field(min_length=1)
    """The columns that name a line."""
    across: Expression
    """The chart has a column for each level of this."""
    text: Expression
    """What each row of the table writes in its cell."""


class Descriptive(ByArm):
    """A table that describes participants, by arm and overall."""

    group: Text | None = None
    """One of `report.groups`, under whose heading it is reported."""
    population: Text = Text(ITT)
    """Who is described."""
    screened: Flag = False
    """Describe everyone in `subjects`, randomised or not, in place of a population."""
    table: Text = Text(SUBJECTS)
    """Describe the rows of this table. Every expression of the entry is then on it."""
    where: Expression | None = None
    """A further filter."""
    variables: list[Described] = []
    """What is described."""
    by: Expression | None = None
    """Split on this column in place of the arm."""
    per: Expression | None = None
    """Give each level of this column, such as the site, a line, with the variables across the page."""
    plots: Annotated[list[Literal["box", "histogram", "qq"]], AfterValidator(distinct)] = []
    """Plot each number among `variables` in these ways."""
    recruitment: Recruitment | None = None
    """Draw cumulative recruitment."""
    pivot: Pivot | None = None
    """Chart text, in place of describing variables."""
    clusters: Flag = False
    """Describe the clusters of `arms.cluster`, and their sizes, in place of people."""

    @property
    def items(self) -> list[Described]:
        """Its variables, after the size of the clusters where it describes those."""
        return [CLUSTER_SIZE, *self.variables] if self.clusters else self.variables

    @property
    def outcome_names(self) -> list[Text]:
        """The outcomes that it describes."""
        return [described.outcome for described in self.variables if described.outcome]

    @field_validator("variables")
    @classmethod
    def _each_once(cls, variables: list[Described]) -> list[Described]:
        distinct([described.name for described in variables])
        return variables

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        elsewhere = self.table != SUBJECTS
        problems = {
            "needs `variables`, `recruitment` or `pivot`": not (self.variables or self.recruitment or self.pivot),
            "has a `pivot`, so it takes no `variables`, `recruitment`, `by` or `screened`": self.pivot
            and (self.variables or self.recruitment or self.by or self.screened),
            "has `per` or `plots`, so it needs `variables`": (self.per or self.plots) and not self.variables,
            "has `per`, so it takes no `by` or `plots`": self.per and (self.by or self.plots),
            "has a variable with `by_arm`, which needs `per`": not self.per
            and any(described.by_arm for described in self.variables),
            "has `screened`, so it takes no `population`": self.screened and self.population != ITT,
            "describes an `outcome`, so it takes no `table` or `screened`": self.outcome_names
            and (elsewhere or self.screened),
            "has `recruitment`, so it takes no `table`": self.recruitment and elsewhere,
            "has `clusters`, so it takes no `table`, `screened`, `per`, `recruitment` or `pivot`": self.clusters
            and (elsewhere or self.screened or self.per or self.recruitment or self.pivot),
            "has a variable with `per_cluster`, which needs `clusters: true`": not self.clusters
            and any(described.per_cluster for described in self.variables),
        }
        if found := [problem for problem, applies in problems.items() if applies]:
            raise ValueError(found[0])
        return self


class Criterion(Titled):
    """A kind of event, such as those that were life-threatening. A bare name stands for `{where: name}`."""

    where: Expression
    """True for an event of this kind."""

    BARE_NAME_IS = "where"


class Severity(Model):
    """Counts each person once, at their worst grade."""

    variable: Expression
    """The column that holds the grade."""
    levels: Levels = Field(min_length=1)
    """The grades, from mildest to worst."""


class Safety(ByArm):
    """A table or a listing of adverse events, or tables of laboratory values and vital signs."""

    table: Text
    """The table of events or of measurements, one a row."""
    population: Text = Text(ITT)
    """The denominator."""
    where: Expression | None = None
    """Which of its rows count."""
    terms: Expressions = []
    """The columns that classify an event, from outer to inner."""
    severity: Severity | None = None
    """Also count people by their worst grade."""
    criteria: list[Criterion] = []
    """Also count the events that meet each of these. One event may meet several."""
    event_percent: Flag = False
    """Also give each count of events as a percentage of its group's events."""
    threshold: float | None = Field(None, gt=0, le=100)
    """Print only the terms that reach this percentage of participants in some group."""
    listing: Expressions = []
    """List these columns for each event, in place of counting."""
    exposure: Expression | None = None
    """Each person's time at risk, from `subjects`. Gives the rate of events for each unit of it."""
    differences: Flag = False
    """Also give each group's risk difference from the control on every line, and a dot plot."""
    by: Expression | None = None
    """Give the table within each level of this column of `subjects`, which is then the denominator."""
    measurements: Measurements | None = None
    """Summarise laboratory values or vital signs, in place of counting events."""

    _all_pairs: bool = PrivateAttr(False)

    @property
    def compares_all_pairs(self) -> bool:
        """Whether `differences` are of every group from every earlier one, as where no group is the control."""
        return self._all_pairs

    def with_all_pairs(self) -> Self:
        """The table as a coded report has it."""
        table = self.model_copy()
        table._all_pairs = True
        return table

    @property
    def counts_events(self) -> bool:
        """Whether it is a table of events, and not a listing or measurements."""
        return not (self.listing or self.measurements)

    @property
    def listed(self) -> list[Expression]:
        """The columns of a listing, after the group."""
        return [self.by, *self.listing] if self.by else self.listing

    @property
    def classes(self) -> list[Expression]:
        """The columns of `table` whose values name the lines."""
        return [self.measurements.parameter, self.measurements.visit] if self.measurements else self.terms

    @model_validator(mode="after")
    def _counts_or_lists(self) -> Self:
        if self.listing and (self.terms or self.severity or self.threshold or self.criteria or self.event_percent):
            raise ValueError(
                "has a `listing`, so it takes no `terms`, `severity`, `criteria`, `event_percent` or `threshold`"
            )
        if self.listing and (self.exposure or self.differences or self.measurements):
            raise ValueError("has a `listing`, so it takes no `exposure`, `differences` or `measurements`")
        if self.listing and self.by in self.listing:
            raise ValueError(f"lists '{self.by}' through `by`, so take it out of `listing`")
        if self.measurements:
            for key in ("terms", "severity", "criteria", "event_percent", "threshold", "exposure"):
                if getattr(self, key):
                    raise ValueError(f"has `measurements`, so it takes no `{key}`: count events in another entry")
            if self.differences and not self.measurements.has_range:
                raise ValueError("has `differences`, so its `measurements` need `low` or `high`")
        if self.threshold and not self.terms:
            raise ValueError("has a `threshold`, so it needs `terms`")
        graded = [self.severity.variable] if self.severity else []
        distinct([*self.terms, *graded, *(criterion.where for criterion in self.criteria)])
        return self


class Reasons(Model):
    """Why people left the flow."""

    reason: Expression | None = None
    """The column that gives each person's reason."""


class FlowBox(Reasons):
    """A count of randomised people in the flow diagram. It describes, and is not subtracted."""

    label: Text
    """What the box says."""
    where: Expression
    """Who is counted."""
    per: Expression | None = None
    """Also count the groups that this column puts them in, such as care providers, and give the groups' sizes."""
    by_arm: Flag = True
    """With false, an allocation box is counted only overall, and is drawn with those randomised."""


class Consort(Noted):
    """The flow of participants. Those randomised and analysed are always counted."""

    excluded: Reasons | None = None
    """Those screened but not randomised."""
    allocation: list[FlowBox] = []
    """Counts under each arm's allocation."""
    follow_up: list[FlowBox] = []
    """Counts under each arm's follow-up."""

    @field_validator("allocation", "follow_up")
    @classmethod
    def _labels_differ(cls, boxes: list[FlowBox]) -> list[FlowBox]:
        distinct([box.label for box in boxes])
        return boxes

    @field_validator("follow_up")
    @classmethod
    def _is_by_arm(cls, boxes: list[FlowBox]) -> list[FlowBox]:
        if not all(box.by_arm for box in boxes):
            raise ValueError("is drawn under each arm, so a box with `by_arm: false` belongs in `allocation`")
        return boxes
