"""The entries of `derive` that are mappings: the few calculations that are easy to get wrong in SQL."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from sap_cli.plan.base import NUMBER, Expression, Expressions, Level, Model, Text, distinct

# The id in results.csv of the counts of prorated scores and imputed values.
DERIVED = "derived_values"
# The key that names each kind, then the keys that it needs, and those that it may have.
_SCORE = (("range",), ("reversed", "max_missing"))
KINDS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "sum": _SCORE,
    "mean": _SCORE,
    "impute": (("observed",), ()),
    "lookup": (("table", "match"), ()),
    "total": (("table", "recorded"), ("where",)),
    "area": ((), ("per",)),
}


@dataclass(frozen=True)
class Input:
    """An expression that a derivation reads."""

    expression: Expression
    use: Literal["number", "condition", "any"]
    table: Text | None = None
    """None for the table that gets the new column."""


class Derivation(Model):
    """A new column. It has one of `sum`, `mean`, `impute`, `lookup`, `total` and `area`."""

    sum: Expressions = []
    """A scale score that is the sum of these items."""
    mean: Expressions = []
    """A scale score that is the mean of these items."""
    range: list[float] = []
    """The lowest and highest value that an item may take."""
    reversed: Expressions = []
    """The items that are scored the other way round."""
    max_missing: float = Field(0.2, ge=0, lt=1)
    """The largest share of its items that a score may lack, and still be prorated."""
    impute: Expression | None = None
    """The value to use where `observed` is missing. The further column NAME_imputed says where it was."""
    observed: Expression | None = None
    """The column whose gaps `impute` fills."""
    lookup: Expression | None = None
    """The value to take from the one row of `table` that `match` finds, such as a unit cost or a utility."""
    table: Text | None = None
    """The table that `lookup` or `total` reads."""
    match: dict[Expression, Expression] = {}
    """Columns of `table`, each with the value of this table that it must equal."""
    total: Expression | None = None
    """The amount to add up over the participant's rows of `table`, such as quantity times unit cost."""
    where: Expression | None = None
    """The rows of `table` that count towards `total`, such as those of one perspective."""
    recorded: Expression | None = None
    """True for those whose rows are all in `table`, so that having none means zero. Others' totals are missing."""
    area: dict[Level, Expression] = {}
    """The area under straight lines through these times and values, such as QALYs from utilities."""
    per: float = Field(1, gt=0)
    """How many of the times' unit make one of the area's: 12 turns months into years."""

    @property
    def kind(self) -> str:
        """The key that says how the column is derived."""
        return next(kind for kind in KINDS if getattr(self, kind))

    @property
    def items(self) -> list[Expression]:
        """The items of a score, whether summed or averaged."""
        return self.sum or self.mean

    @property
    def most_missing(self) -> int:
        """How many of a score's items may be missing."""
        # In exact fractions, as 0.29 * 100 is below 29 in floating point.
        return math.floor(Fraction(repr(self.max_missing)) * len(self.items))

    @property
    def states(self) -> tuple[str, ...]:
        """How a value can have come about, where the report counts that."""
        if self.items:
            return ("complete", "prorated", "missing")
        return ("observed", "imputed", "missing") if self.impute else ()

    @property
    def inputs(self) -> list[Input]:
        """Every expression that it reads, with its use."""
        return [
            *(Input(each, "number") for each in (*self.items, *self.area.values())),
            *(Input(each, "any") for each in (self.observed, self.impute, *self.match.values()) if each),
            *(Input(each, "any", self.table) for each in (self.lookup, *self.match) if each),
            *([Input(self.total, "number", self.table)] if self.total else []),
            *([Input(self.where, "condition", self.table)] if self.where else []),
            *([Input(self.recorded, "condition")] if self.recorded else []),
        ]

    def __str__(self) -> str:
        """All that it reads, as SQL, for whatever searches a derivation for names."""
        source = [_quoted(self.table)] if self.table else []
        return ", ".join([*(f"({each.expression})" for each in self.inputs), *source])

    @field_validator("area", mode="before")
    @classmethod
    def _has_times(cls, points: object) -> object:
        if isinstance(points, dict):
            times = [str(Level.parse(time)) for time in points]
            if len(times) < 2 or not all(NUMBER.fullmatch(time) and abs(float(time)) < 1e15 for time in times):
                raise ValueError("needs two or more times, as numbers, such as {0: at_baseline, 1: at_one_year}")
            distinct([float(time) for time in times])
        return points

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        if sum(bool(getattr(self, kind)) for kind in KINDS) != 1:
            raise ValueError(f"must be an expression, or have exactly one of {', '.join(f'`{k}`' for k in KINDS)}")
        needed, allowed = KINDS[self.kind]
        if strays := sorted(self.model_fields_set - {self.kind, *needed, *allowed}):
            raise ValueError(f"has `{self.kind}`, which takes no `{strays[0]}`")
        if absent := [key for key in needed if not getattr(self, key)]:
            raise ValueError(f"has `{self.kind}`, so it needs `{absent[0]}`")
        if self.items and (len(self.range) != 2 or self.range[0] >= self.range[1]):
            raise ValueError("needs a `range` of the lowest value and then the highest, such as [0, 4]")
        if strays := [item for item in self.reversed if item not in self.items]:
            raise ValueError(f"reverses '{strays[0]}', which is not among its items")
        return self


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _one_or_the_other(written: Any) -> Expression | Derivation:
    """A union would report the faults of both."""
    return Derivation.model_validate(written) if isinstance(written, dict) else Expression.parse(written)


def _with_flags(written: dict[Text, Expression | Derivation]) -> dict[Text, Expression | Derivation]:
    """Follow each imputed column with the condition that marks its imputed values."""
    entries: dict[Text, Expression | Derivation] = {}
    for name, how in written.items():
        entries[name] = how
        if isinstance(how, Derivation) and how.observed:
            flag = Text.at(f"{name}_imputed", name.line)
            if flag.casefold() in map(str.casefold, written):
                raise ValueError(f"defines '{flag}', which `impute` in '{name}' already does")
            marked = f"{_quoted(how.observed)} IS NULL AND {_quoted(name)} IS NOT NULL"
            entries[flag] = Expression.at(marked, how.observed.line)
    return entries


_How = Annotated[
    Expression | Derivation, PlainValidator(_one_or_the_other, json_schema_input_type=Expression | Derivation)
]
Derivations = Annotated[dict[Text, _How], AfterValidator(_with_flags)]


def inputs_of(how: Expression | Derivation) -> list[Input]:
    """Every expression that a derived column reads."""
    return how.inputs if isinstance(how, Derivation) else [Input(how, "any")]
