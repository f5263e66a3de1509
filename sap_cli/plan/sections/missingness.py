"""The `missingness` section."""

from typing import Self

from pydantic import model_validator

from sap_cli.plan.base import Expression, Expressions, Level, Model, Text, distinct
from sap_cli.plan.sections.people import ITT, ByArm

# What a row of results is about, in its `within` column.
OUTCOME, COLUMN, BASELINE, ADHERENCE = "outcome", "column", "baseline", "adherence"
# The two groups that baseline variables are described in, in place of arms.
OBSERVED, MISSING = "Observed", "Missing"


class Dropout(Model):
    """Compares those who lack an outcome with those who have it."""

    outcome: Text
    """One of `outcomes`."""
    at: Level | None = None
    """The visit at which it is lacking."""
    baseline: Expressions = []
    """Columns of `subjects` to describe in the two groups, and to regress missingness on together with arm."""
    adherence: Expression | None = None
    """A condition on `subjects`, to test against missingness within each arm."""

    @model_validator(mode="after")
    def _compares_something(self) -> Self:
        if not (self.baseline or self.adherence):
            raise ValueError("needs `baseline` or `adherence`")
        return self


class Missingness(ByArm):
    """Tables of what is missing, and of who it is missing for."""

    population: Text = Text(ITT)
    """Who is counted."""
    outcomes: list[Text] = []
    """Count missing values of these outcomes, by arm and visit."""
    variables: Expressions = []
    """Count missing values of these columns of `subjects`, by arm."""
    dropout: Dropout | None = None
    """Relate one missing outcome to baseline variables and to adherence."""

    @property
    def outcome_names(self) -> list[Text]:
        """The outcomes that it counts, and that of `dropout`."""
        return [*self.outcomes, *([self.dropout.outcome] if self.dropout else [])]

    @model_validator(mode="after")
    def _shows_something(self) -> Self:
        distinct(self.outcomes)
        if not (self.outcomes or self.variables or self.dropout):
            raise ValueError("needs `outcomes`, `variables` or `dropout`")
        return self
