"""The outcomes in a win ratio's `then`."""

from typing import Literal

from pydantic import Field

from sap_cli.plan.base import Level, Model, Text


class FurtherOutcome(Model):
    """An outcome that decides the pairs which those before it leave undecided."""

    outcome: Text
    """One of `outcomes`."""
    better: Literal["higher", "lower"]
    """Which way wins. For a time to event, `higher` is a longer time."""
    by_more_than: float = Field(default=0, ge=0)
    """A difference of this much or less is a tie."""
    at: Level | None = None
    """The visit of a repeated outcome. Without it, the analysis's own `at`."""
