"""The `outcomes` section."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from sap_cli.plan.base import (
    NUMBER,
    ByLevel,
    Decimals,
    Defined,
    Expression,
    Expressions,
    Flag,
    Level,
    Levels,
    Text,
)
from sap_cli.plan.sections.sources import SUBJECTS

OutcomeType = Literal["continuous", "binary", "ordinal", "count", "time_to_event", "recurrent"]

_VALUE_KEYS = ("value", "visits", "visit", "visit_order", "baseline")
_KEYS_OF_TYPE: dict[OutcomeType, tuple[str, ...]] = {
    "continuous": _VALUE_KEYS,
    "binary": (*_VALUE_KEYS, "of", "by_time"),
    "ordinal": (*_VALUE_KEYS, "levels", "labels"),
    "count": (*_VALUE_KEYS, "exposure"),
    "time_to_event": ("time", "event", "competing", "start", "event_on", "censored_on", "at_most"),
    "recurrent": ("time", "follow_up", "baseline"),
}
# The units in which a time can be worked out from dates. A month and a year are their averages over four years.
DAYS_IN_UNIT = {"minutes": 1 / 1440, "hours": 1 / 24, "days": 1, "weeks": 7, "months": 30.4375, "years": 365.25}


def in_order_of_size(visits: list[str]) -> list[str]:
    """Visits that are all numbers go by size. Any others stay as they are."""
    return sorted(visits, key=float) if all(map(is_numbered, visits)) else visits


def is_numbered(visit: str) -> bool:
    """Whether a visit's name is a number, with or without leading zeros."""
    return bool(NUMBER.fullmatch(visit) or (visit.isascii() and visit.isdigit()))


class Outcome(Defined):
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
    """Time to the event, or to censoring. For a recurrent outcome, the time of the event in each row."""
    follow_up: Expression | None = None
    """For a recurrent outcome: how long each person was followed, from `subjects`, in the unit of `time`."""
    event: Expression | None = None
    """True where `time` ends in the event."""
    competing: Expression | None = None
    """True where `time` ends in a competing event."""
    start: Expression | None = None
    """The date from which a time to event is counted. With `event_on`, it takes the place of `time` and `event`."""
    event_on: Expression | None = None
    """The date of the event. Blank means that there was none."""
    censored_on: Expressions = []
    """Follow-up ends at the earliest of these dates that is known."""
    at_most: float | None = Field(None, gt=0)
    """Follow-up ends at this time, if not before."""
    of: Text | None = None
    """The time-to-event outcome that a binary outcome is taken from."""
    by_time: float | None = Field(None, ge=0)
    """With `of`: the outcome is whether the event had happened by this time."""
    censored: Flag | None = None
    """With `of`: false counts someone censored before `by_time` as having no event. Otherwise theirs is missing."""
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
    better: Literal["higher", "lower"] | None = None
    """Which way is better, for saying whom an effect favours. For a time to event, `higher` is a longer time."""
    decimals: Decimals | None = None
    """Decimals for summaries and differences in this outcome's own unit."""

    @property
    def repeated(self) -> bool:
        """Whether it is measured at several visits."""
        return bool(self.visits or self.visit)

    @property
    def per_person(self) -> Self:
        """The outcome as analyses see it. A recurrent one is a count in `subjects`, with its follow-up as exposure."""
        if self.type != "recurrent":
            return self
        count = {"type": "count", "table": Text(SUBJECTS), "exposure": self.follow_up, "time": None, "where": None}
        return self.model_copy(update=count)

    @property
    def known_visits(self) -> list[str] | None:
        """The visits in order, where the plan alone tells them."""
        if self.visits:
            return in_order_of_size(list(self.visits))
        return list(self.visit_order or []) or None

    @property
    def dates(self) -> list[Expression]:
        """The dates from which its time is worked out, if it is."""
        return [self.start, self.event_on, *self.censored_on] if self.start and self.event_on else []

    @property
    def time_unit(self) -> str | None:
        """The unit of its time, where that is known. One that is worked out from dates is in days by default."""
        return self.unit or ("days" if self.dates else None)

    @property
    def days_in_unit(self) -> float | None:
        """None where `unit` is no unit of time."""
        return DAYS_IN_UNIT.get((self.unit or "days").casefold().removesuffix("s") + "s")

    @property
    def measured(self) -> list[Expression]:
        """The expressions that hold what happened after randomisation."""
        written = (self.value, self.time, self.event, self.event_on, self.follow_up, *(self.visits or {}).values())
        return [expression for expression in written if expression]

    @property
    def level_labels(self) -> list[str]:
        """Its levels as they are printed, from low to high."""
        return [self.labels.get(level, level) for level in self.levels or []]

    @property
    def counts_down(self) -> bool:
        """The levels are numbers that fall as the scale rises, such as a disability score listed from worst to best."""
        levels = self.levels or []
        return bool(levels) and all(map(NUMBER.fullmatch, levels)) and float(levels[0]) > float(levels[-1])

    @field_validator("censored_on", mode="before", json_schema_input_type=Expressions | Expression)
    @classmethod
    def _one_date_is_a_list(cls, dates: object) -> object:
        return [dates] if isinstance(dates, str) else dates

    @model_validator(mode="after")
    def _keys_suit_the_type(self) -> Self:
        for key in sorted({key for keys in _KEYS_OF_TYPE.values() for key in keys}):
            if getattr(self, key) and key not in _KEYS_OF_TYPE[self.type]:
                raise ValueError(f"is of type {self.type}, which takes no `{key}`")
        if self.type == "recurrent" and not (self.time and self.follow_up and self.table != SUBJECTS):
            raise ValueError("needs a `table` with a row for each event, its `time`, and each person's `follow_up`")
        if self.type not in ("time_to_event", "recurrent") and not self.of and bool(self.value) == bool(self.visits):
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

    @model_validator(mode="after")
    def _time_is_given_one_way(self) -> Self:
        if self.type != "time_to_event":
            return self
        if not (self.start or self.event_on or self.censored_on):
            if not (self.time and self.event):
                raise ValueError("needs both `time` and `event`, or else the dates `start` and `event_on`")
            return self
        if self.time or self.event:
            raise ValueError("takes either `time` and `event`, or dates, but not both")
        if not (self.start and self.event_on):
            raise ValueError("needs both `start` and `event_on`")
        if not (self.censored_on or self.at_most):
            raise ValueError("needs `censored_on` or `at_most`, to say how long those with no event were followed")
        if self.days_in_unit is None:
            raise ValueError(f"is worked out from dates, so its `unit` must be one of {', '.join(DAYS_IN_UNIT)}")
        return self

    @model_validator(mode="after")
    def _is_taken_at_one_time(self) -> Self:
        if bool(self.of) != (self.by_time is not None):
            raise ValueError("needs both `of` and `by_time`, or neither")
        if self.censored is not None and not self.of:
            raise ValueError("has `censored`, which needs `of` and `by_time`")
        if self.censored:
            raise ValueError("can only have `censored: false`; without it, someone censored earlier is missing")
        if self.of and (self.value or self.repeated):
            raise ValueError("is taken from another outcome, so it takes no `value`, `visits` or `visit`")
        return self
