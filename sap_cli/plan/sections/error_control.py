"""The keys that turn estimates into decisions: an analysis's `interim` and `margin`, and `multiplicity`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sap_cli.plan.base import Alpha, Entry, Model, Text
from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.sections.claim import Claim
from sap_cli.plan.sections.compare import NameOfSide
from sap_cli.plan.sections.trial_design import TrialDesign

# The sign of an effect that lies on each side of none.
SIGNS = {"higher": 1, "lower": -1}
Share = Annotated[float, Field(ge=0, le=1)]


class Look(Model):
    """The look of an interim design at which an analysis is made."""

    design: Text
    """The id of an entry of `design.interim`."""
    look: int = Field(ge=1)
    """Which look, counting from 1. The last is the final analysis."""
    thresholds: Literal["computed", "stated"] | None = None
    """Use the boundary as computed, or the design's `stated` thresholds. Needed if it states any."""
    intervals: Literal["repeated", "unadjusted"] = "repeated"
    """Intervals match the look's threshold, or keep the design's overall `alpha`. The threshold decides either way."""
    better: Literal["higher", "lower"] | None = None
    """Which values of the effect favour the active arm, for conditional power and futility."""

    def interval_alpha(self, design: TrialDesign) -> float | None:
        """The level of the intervals, where it is not the threshold."""
        return design.schedule(self.design).alpha if self.intervals == "unadjusted" else None

    def has_fixed_thresholds(self, design: TrialDesign) -> bool:
        """Whether its thresholds are given as numbers, and so cannot be worked out again for another alpha."""
        return self.thresholds == "stated" or design.schedule(self.design).boundary == "haybittle_peto"


class OnMeasure(Model):
    """A base of its own, which puts `measure` before the keys of a claim."""

    measure: Text
    """The statistic that the margin is on, such as `risk_difference` or `hazard_ratio`."""


class Margin(Claim, OnMeasure):
    """A claim of non-inferiority or of equivalence, judged by the analysis's confidence interval."""

    @property
    def claim(self) -> str:
        """The statistic of its verdict in results.csv."""
        return "equivalent" if self.equivalence else "non_inferior"

    @property
    def null(self) -> int:
        """The measure's value where the arms do not differ."""
        return statistic_named(self.measure).null

    @model_validator(mode="after")
    def _is_on_the_scale(self) -> Self:
        low, high = self.bounds
        given = [bound for bound in (low, high) if bound is not None]
        scale = statistic_named(self.measure).scale
        if scale == "ratio" and min(given) <= 0:
            raise ValueError("is on a ratio, and so must be above 0")
        if scale == "proportion" and max(map(abs, given)) >= 1:
            raise ValueError("is on a difference of proportions: write 10 percentage points as 0.1")
        if (low is not None and low >= self.null) or (high is not None and high <= self.null):
            if self.equivalence:
                raise ValueError(f"must give an `equivalence` limit below {self.null}, then one above it")
            side = "below" if self.better == "higher" else "above"
            raise ValueError(f"must lie {side} {self.null}, on the worse side, since {self.better} is better")
        return self


class Member(Model):
    """Comparisons that belong to a family. A bare id stands for `{analysis: id}`."""

    analysis: Text
    """The id of an analysis."""
    arm: NameOfSide | None = None
    """The arm of one comparison, or a list of merged arms. Without it, each comparison is a member."""
    versus: NameOfSide | None = None
    """What that arm is compared with, where the analysis compares it with several. Without it, the control."""
    better: Literal["higher", "lower"] | None = None
    """Which values of the effect favour the active arm. The hypothesis is then rejected only in that direction."""
    weight: Share | None = None
    """In a graph: its share of alpha at the start. Without it, none."""
    passes: list[Share] | None = None
    """In a graph: the share of its alpha that each member, in order, gets once it is rejected."""

    BARE_NAME_IS = "analysis"


class Family(Entry):
    """Hypotheses whose chance of any false rejection is controlled together."""

    method: Literal["bonferroni", "holm", "hochberg", "fixed_sequence", "dunnett", "graphical"]
    """How the p-values are adjusted."""
    members: list[Member] = Field(min_length=1)
    """The analyses, or arms of them; for a fixed sequence, in the order of testing."""
    alpha: Alpha | None = None
    """Two-sided, for the whole family. Without it, the level that its members share."""
