"""What the margin of an analysis shares with that of a sample size."""

from typing import Literal, Self

from pydantic import Field, model_validator

from sap_cli.plan.base import Model


class Claim(Model):
    """A claim of non-inferiority or of equivalence."""

    non_inferiority: float | None = None
    """The worst acceptable effect, active minus or over control, such as -0.1 or 1.3."""
    better: Literal["higher", "lower"] | None = None
    """For non-inferiority: which values of the effect favour the active arm."""
    equivalence: list[float] | None = Field(None, min_length=2, max_length=2)
    """The lowest and the highest acceptable effect."""

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        """What the interval must lie above, and below."""
        if self.equivalence:
            return self.equivalence[0], self.equivalence[1]
        return (self.non_inferiority, None) if self.better == "higher" else (None, self.non_inferiority)

    @model_validator(mode="after")
    def _makes_one_claim(self) -> Self:
        if (self.non_inferiority is None) == (self.equivalence is None):
            raise ValueError("needs either `non_inferiority` or `equivalence`")
        if self.equivalence and self.better:
            raise ValueError("takes no `better` for equivalence, which bounds both sides; remove it")
        if not (self.equivalence or self.better):
            raise ValueError("needs `better`: whether a `higher` or a `lower` effect favours the active arm")
        return self
