"""The `outcomes` section."""

from typing import Literal, Self

from pydantic import model_validator

from sap_cli.plan.base import NUMBER, ByLevel, Decimals, Expression, Level, Levels, Text, Titled
from sap_cli.plan.sources import SUBJECTS

OutcomeType = Literal["continuous", "binary", "ordinal", "count", "time_to_event"]

_VALUE_KEYS = ("value", "visits", "visit", "visit_order", "baseline")
_KEYS_OF_TYPE: dict[OutcomeType, tuple[str, ...]] = {
    "continuous": _VALUE_KEYS,
    "binary": _VALUE_KEYS,
    "ordinal": (*_VALUE_KEYS, "levels", "labels"),
    "count": (*_VALUE_KEYS, "exposure"),
    "time_to_event": ("time", "event", "competing"),
}


class Outcome(Titled):
    """What is measured, once or at several visits."""

    type: OutcomeType
    """The kind of value, which decides the methods that apply."""
    value: Expression | None = None
    """The outcome itself; a condition for a binary one."""
    baseline: Expression | None = None
    """Its value before randomisation, which enters every regression as a covariate."""
    levels: Levels | None = None
    """An ordinal outcome's values, from low to high."""
    labels: dict[Level, Text] = {}
    """What to call each of `levels` in reports."""
    exposure: Expression | None = None
    """The time over which a count was made."""
    time: Expression | None = None
    """Time to the event, or to censoring."""
    event: Expression | None = None
    """True where `time` ends in the event."""
    competing: Expression | None = None
    """True where `time` ends in a competing event."""
    visits: ByLevel[Expression] | None = None
    """A repeated outcome in wide form: each visit and its value. Numbers go by size, and names as listed."""
    table: Text = Text(SUBJECTS)
    """The table that holds it."""
    visit: Expression | None = None
    """A repeated outcome in long form: the column that names the visit."""
    visit_order: Levels | None = None
    """The visits of a long outcome, in order. Needed where they are not numbers."""
    where: Expression | None = None
    """The rows of `table` that hold this outcome."""
    unit: Text | None = None
    """The unit of the value, or of the time."""
    decimals: Decimals | None = None
    """Decimals for summaries and differences in this outcome's own unit."""

    @property
    def repeated(self) -> bool:
        return bool(self.visits or self.visit)

    @property
    def known_visits(self) -> list[str] | None:
        """The visits in order, where the plan alone tells them."""
        return list(self.visits or self.visit_order or []) or None

    @property
    def level_labels(self) -> list[str]:
        return [self.labels.get(level, level) for level in self.levels or []]

    @property
    def counts_down(self) -> bool:
        """The levels are numbers that fall as the scale rises, such as a disability score listed from worst to best."""
        levels = self.levels or []
        return bool(levels) and all(map(NUMBER.fullmatch, levels)) and float(levels[0]) > float(levels[-1])

    @model_validator(mode="after")
    def _keys_suit_the_type(self) -> Self:
        for key in sorted({key for keys in _KEYS_OF_TYPE.values() for key in keys}):
            if getattr(self, key) and key not in _KEYS_OF_TYPE[self.type]:
                raise ValueError(f"is of type {self.type}, which takes no `{key}`")
        if self.type == "time_to_event" and not (self.time and self.event):
            raise ValueError("needs both `time` and `event`")
        if self.type != "time_to_event" and bool(self.value) == bool(self.visits):
            raise ValueError("needs either `value` or `visits`")
        if self.type == "ordinal" and len(self.levels or []) < 2:
            raise ValueError("needs at least two `levels`, from low to high")
        if self.visit and (self.visits or self.table == SUBJECTS):
            raise ValueError("has `visit`, so it needs a `table` with a row for each visit, and a `value`")
        if self.visit_order and not self.visit:
            raise ValueError("has `visit_order` but no `visit`")
        if unknown := [level for level in self.labels if level not in (self.levels or [])]:
            raise ValueError(f"has a label for '{unknown[0]}', which is not among its `levels`")
        return self
