"""`design.interim`: the looks at accumulating data, with their bounds for success and for futility."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from sap_cli.plan.base import Alpha, Entry, Model, Probability

# A decimal keeps its trailing zeros, and so the precision to which it was stated.
StatedProbability = Annotated[Decimal, Field(gt=0, lt=1)]
SpendingName = Literal["obrien_fleming_spending", "pocock_spending", "power_spending", "gamma_spending"]
BoundaryName = Literal["obrien_fleming", "pocock", SpendingName, "haybittle_peto"]

CLOSEST_LOOKS = 0.001
PARAMETER_RANGES = {"power_spending": (0.1, 10), "gamma_spending": (-30, 10)}


def _check_parameter(function: str, parameter: float | None) -> None:
    if function not in PARAMETER_RANGES:
        if parameter is not None:
            raise ValueError("has `parameter`, which only power_spending and gamma_spending take; remove it")
        return
    low, high = PARAMETER_RANGES[function]
    if parameter is None or not low <= parameter <= high:
        raise ValueError(f"needs a `parameter` from {low} to {high} for {function}")


class Futility(Model):
    """Bounds below which the trial may stop for lack of promise. They do not bind, and so change no threshold."""

    spending: SpendingName
    """How the chance of missing the effect, 1 − power, is shared among the looks."""
    parameter: float | None = None
    """The exponent of `power_spending`, or the gamma of `gamma_spending`."""
    power: float = Field(ge=0.5, le=0.9999)
    """The design's power, if the trial stops whenever it falls below a bound."""

    @model_validator(mode="after")
    def _has_its_parameter(self) -> Self:
        _check_parameter(self.spending, self.parameter)
        return self


class Interim(Entry):
    """Looks at the accumulating data, and the two-sided threshold for the p-value at each."""

    fractions: list[Annotated[float, Field(gt=0, le=1)]] = Field(min_length=1)
    """The share of the final information at each look, rising to 1."""
    boundary: BoundaryName
    """How alpha is shared among the looks."""
    alpha: Alpha = 0.05
    """Two-sided, over all looks."""
    interim_alpha: Alpha = 0.001
    """Haybittle and Peto's threshold at every look but the last."""
    parameter: float | None = None
    """The exponent of `power_spending`, or the gamma of `gamma_spending`."""
    futility: Futility | None = None
    """Non-binding bounds for stopping without success."""
    reached: list[Probability] = []
    """The share of the final information really reached at each interim look so far."""
    stated: list[StatedProbability] | None = None
    """The thresholds that the protocol states, one a look, to be checked."""

    @property
    def information(self) -> list[float]:
        """The share of the final information at each look: as reached, or else as planned."""
        return [*self.reached, *self.fractions[len(self.reached) :]]

    @property
    def spent_at(self) -> list[float]:
        """The fractions that set the thresholds. Only a spending function can follow the information reached."""
        return self.information if self.boundary in get_args(SpendingName) else self.fractions

    @field_validator("fractions")
    @classmethod
    def _rise_to_one(cls, fractions: list[float]) -> list[float]:
        if any(round(later - earlier, 12) < CLOSEST_LOOKS for earlier, later in pairwise([0, *fractions])):
            raise ValueError(f"must rise from each look to the next, by at least {CLOSEST_LOOKS}")
        if fractions[-1] != 1:
            raise ValueError("must end with 1, the final analysis")
        return fractions

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        looks = len(self.fractions)
        _check_parameter(self.boundary, self.parameter)
        if len(self.reached) >= looks:
            raise ValueError(f"has too many in `reached`: give at most {looks - 1}, and none for the final analysis")
        if any(round(later - earlier, 12) < CLOSEST_LOOKS for earlier, later in pairwise([0, *self.information])):
            raise ValueError("needs `reached` to rise from look to look, and to stay below the next planned fraction")
        if self.futility and looks == 1:
            raise ValueError("has `futility`, but no look before the final analysis; remove it")
        if self.stated is not None and len(self.stated) != looks:
            raise ValueError(f"needs one `stated` threshold a look: {looks}, not {len(self.stated)}")
        if self.boundary != "haybittle_peto" and "interim_alpha" in self.model_fields_set:
            raise ValueError("has `interim_alpha`, which only the boundary haybittle_peto takes; remove it")
        if self.boundary == "haybittle_peto" and self.interim_alpha * (looks - 1) >= self.alpha:
            raise ValueError("could spend all of `alpha` before the last look; lower `interim_alpha`")
        return self
