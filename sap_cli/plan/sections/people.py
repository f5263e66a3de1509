"""The `arms` and `populations` sections."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from sap_cli.plan.base import Defined, Entry, Expression, Expressions, Level, Levels, Text, Titled, distinct

ITT = "itt"
# The name of the first randomisation, among those of `randomisations`.
ARMS = "arms"


class Arms(Titled):
    """The randomised allocation."""

    variable: Expression
    """The column of `subjects` that holds it. A row without one was screened but not randomised."""
    levels: Levels = Field(min_length=2)
    """Every arm, in the order that tables show them."""
    control: Level
    """The arm that every other is compared with."""
    labels: dict[Level, Text] = {}
    """What to call each arm in reports."""
    stratified_by: Expressions = []
    """The columns that stratified or minimised the randomisation. A primary model that lacks one draws a warning."""
    measured_after: Expressions = []
    """Columns measured after randomisation. One that serves as a covariate draws a warning."""
    cluster: Expression | None = None
    """The column of `subjects` whose groups, such as schools, were randomised whole."""
    period: Expression | None = None
    """In a stepped wedge, the column of `subjects` that holds the period in which each person took part."""

    @property
    def units(self) -> list[Expression]:
        """The columns within which everyone has the same arm: the cluster, and then any period."""
        return [name for name in (self.cluster, self.period) if name]


def _as_list(written: object) -> object:
    return written if isinstance(written, list) else [Text.parse(written)]


def _without_the_default(names: list[Text]) -> list[Text]:
    return [] if names == [ARMS] else distinct(names)


RandomisationNames = Annotated[
    list[Text],
    BeforeValidator(_as_list, json_schema_input_type=Text | list[Text]),
    AfterValidator(_without_the_default),
]


class ByArm(Entry):
    """An entry that compares arms, or shows them side by side."""

    randomisation: RandomisationNames = []
    """One of `randomisations`, in place of `arms`. A list such as `[arms, heparin]` makes each cell an arm."""


class Population(Defined):
    """A set of randomised participants."""

    where: Expression | None = None
    """Who belongs to it."""
    arm: Expression | None = None
    """Group by this column, such as the treatment received, in place of the allocation."""
