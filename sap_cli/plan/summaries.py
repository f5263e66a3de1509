"""The `descriptive`, `safety` and `consort` sections."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from sap_cli.plan.base import Entry, Expression, Expressions, Levels, Model, Text, Titled, distinct
from sap_cli.plan.people import ITT


class Described(Titled):
    """One variable of a descriptive table. A bare name stands for `{variable: name}`."""

    variable: Expression
    """A column of `subjects`."""
    summary: Annotated[list[Literal["mean", "median", "range"]], AfterValidator(distinct), Field(min_length=1)] = [
        "mean",
        "median",
        "range",
    ]
    """The lines that the report shows for a number. results.csv always holds them all."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, written: Any) -> Any:
        return {"variable": written} if isinstance(written, str) else written


class Descriptive(Entry):
    """A table that describes participants, by arm and overall."""

    population: Text = Text(ITT)
    """Who is described."""
    where: Expression | None = None
    """A further filter."""
    variables: list[Described] = Field(min_length=1)
    """What is described."""
    by: Expression | None = None
    """Split on this column in place of the arm."""

    @field_validator("variables")
    @classmethod
    def _each_once(cls, variables: list[Described]) -> list[Described]:
        distinct([described.variable for described in variables])
        return variables


class Severity(Model):
    """Counts each person once, at their worst grade."""

    variable: Expression
    """The column that holds the grade."""
    levels: Levels = Field(min_length=1)
    """The grades, from mildest to worst."""


class Safety(Entry):
    """A table or a listing of adverse events."""

    table: Text
    """The table of events, one a row."""
    population: Text = Text(ITT)
    """The denominator."""
    where: Expression | None = None
    """Which events count."""
    terms: Expressions = []
    """The columns that classify an event, from outer to inner."""
    severity: Severity | None = None
    """Also count people by their worst grade."""
    threshold: float | None = Field(None, gt=0, le=100)
    """Print only the terms that reach this percentage of participants in some group."""
    listing: Expressions = []
    """List these columns for each event, in place of counting."""

    @model_validator(mode="after")
    def _counts_or_lists(self) -> Self:
        if self.listing and (self.terms or self.severity or self.threshold):
            raise ValueError("has a `listing`, so it takes no `terms`, `severity` or `threshold`")
        if self.threshold and not self.terms:
            raise ValueError("has a `threshold`, so it needs `terms`")
        distinct([*self.terms, *([self.severity.variable] if self.severity else [])])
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


class Consort(Titled):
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
