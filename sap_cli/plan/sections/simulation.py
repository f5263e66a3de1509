"""The `simulation` section: trials resampled from seizure diaries."""

from itertools import combinations
from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from sap_cli.faults import some
from sap_cli.plan.base import Alpha, Expression, Model, Noted, Probability, Text, distinct

SIMULATION = "simulation"
Names = Annotated[list[Text], AfterValidator(distinct)]


class Recorded(Model):
    """When each diary was kept. A recorded day with no event counts as zero."""

    table: Text
    """One row for each unbroken period of a person's diary."""
    first: Expression
    """The period's first day."""
    last: Expression
    """Its last day."""


class Simulation(Noted):
    """Power by resampling seizure diaries, for `sap simulate`."""

    table: Text
    """The diaries: one row a person and day, or with `recorded` one row an event."""
    day: Expression
    """The row's day: a whole number or a date."""
    recorded: Recorded | None = None
    """For diaries with one row an event: when each was kept."""
    counts: dict[Text, Expression] = Field(min_length=1)
    """Each way of counting seizures, by name. A condition counts 1 where it is true."""
    unaffected: dict[Text, Expression] = {}
    """The part of a count that no drug prevents, such as false alarms."""
    admit_by: Names | None = None
    """Use a diary only if each of these counts expects a seizure within the baseline. All, unless given."""
    participants: int = Field(ge=4, le=100_000)
    """The size of each trial, half to each arm."""
    block_days: int = Field(ge=1, le=1000)
    """The consecutive days that are resampled together."""
    baseline_blocks: int = Field(ge=1, le=1000)
    """The length of the baseline, in blocks."""
    treatment_blocks: int = Field(ge=1, le=1000)
    """The length of treatment, in blocks."""
    efficacy: Annotated[list[Annotated[float, Field(ge=0, le=1)]], AfterValidator(distinct)] = Field(min_length=1)
    """Each chance to try that the drug prevents any one seizure."""
    dropout: float = Field(0, ge=0, lt=1)
    """The chance of leaving during treatment. Those who leave are analysed on the blocks that they completed."""
    trials: int = Field(1000, ge=2, le=1_000_000)
    """The trials to simulate at each efficacy."""
    alpha: Alpha = 0.05
    """A trial succeeds where its two-sided p-value is below this."""
    comparisons: list[Names] | None = None
    """Pairs of counts whose p-values are compared. Every pair, unless given."""
    target_power: Probability | None = None
    """Also find the number of participants that reaches this power."""

    @property
    def tables(self) -> list[Text]:
        """The tables that it reads."""
        return [self.table, self.recorded.table] if self.recorded else [self.table]

    @property
    def baseline_days(self) -> int:
        """The length of the baseline period."""
        return self.baseline_blocks * self.block_days

    @property
    def admitting(self) -> list[Text]:
        """The counts by which a diary is admitted: all of them, unless `admit_by` is given."""
        return list(self.counts) if self.admit_by is None else self.admit_by

    @property
    def pairs(self) -> list[tuple[Text, Text]]:
        """The pairs of counts to compare: all of them, unless `comparisons` is given."""
        if self.comparisons is None:
            return list(combinations(self.counts, 2))
        return [(one, other) for one, other in self.comparisons]

    @field_validator("participants")
    @classmethod
    def _halves(cls, participants: int) -> int:
        if participants % 2:
            raise ValueError("must be even, since half go to each arm")
        return participants

    @field_validator("comparisons")
    @classmethod
    def _are_distinct_pairs(cls, comparisons: list[list[Text]] | None) -> list[list[Text]] | None:
        if any(len(pair) != 2 for pair in comparisons or []):
            raise ValueError("must list pairs of counts, such as [[A, C], [B, C]]")
        distinct([" and ".join(sorted(pair)) for pair in comparisons or []])
        return comparisons

    @model_validator(mode="after")
    def _names_are_counts(self) -> Self:
        compared = [name for pair in self.pairs for name in pair]
        for key, names in (("unaffected", self.unaffected), ("admit_by", self.admitting), ("comparisons", compared)):
            if unknown := [name for name in names if name not in self.counts]:
                raise ValueError(f"has '{unknown[0]}' in `{key}`, but its `counts` are {some(list(self.counts))}")
        return self

    @model_validator(mode="after")
    def _target_can_be_reached(self) -> Self:
        if self.target_power and self.target_power <= self.alpha:
            raise ValueError(f"needs a `target_power` above alpha, which is {self.alpha:g}")
        if self.target_power and not any(self.efficacy):
            raise ValueError("has a `target_power`, so it needs an `efficacy` above 0")
        return self
