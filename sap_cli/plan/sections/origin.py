"""What the full form of an analysis remembers of how it was written."""

from dataclasses import dataclass, field
from typing import Any

from sap_cli.plan.base import Keys


@dataclass
class Origin:
    """It is no part of what an analysis means, so all origins are equal."""

    listed_as: str = field(default="", compare=False)
    """The id as written, where the entry lists several outcomes."""
    inherited_from: dict[str, str] = field(default_factory=dict, compare=False)
    """For each inherited key, the id of the analysis in which it is written."""
    fell_away: list[str] = field(default_factory=list, compare=False)
    """The parent's options that the new method does not take, and that the plan does not unset with `null`."""
    released_fallback: list[Any] | None = field(default=None, compare=False)
    """The fallbacks that a lock of format 1 holds, not yet validated. None where they are the analysis's own."""


class Traced(Keys):
    """The keys of an analysis, with their origin."""

    def __init__(self, *pairs: Any) -> None:
        super().__init__(*pairs)
        self.origin = Origin()


def origin_of(keys: object) -> Origin:
    """The origin of these keys; an empty one if they carry none."""
    return keys.origin if isinstance(keys, Traced) else Origin()
