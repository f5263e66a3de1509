"""The factors in an analysis's `by`."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator
from pydantic_core import core_schema

from sap_cli.plan.base import NUMBER, Expression, canonical, distinct, scalar_schema


class Factor(Expression):
    """A subgroup factor: a column's name or an expression. `{variable: age, at: [50, 65]}` is a continuous one."""

    points: tuple[float, ...] = ()
    """The values of a continuous factor at which the effect is given."""

    @property
    def is_continuous(self) -> bool:
        """Whether it enters the model as a number, and not as categories."""
        return bool(self.points)

    @property
    def point_names(self) -> list[str]:
        """Its points as the column `level` of results.csv spells them."""
        return [canonical(repr(point)) for point in self.points]

    @classmethod
    def parse(cls, value: object) -> Self:
        """A factor from the YAML, or a ValueError that says why it is none."""
        if isinstance(value, cls):
            return value
        if not isinstance(value, dict):
            return super().parse(value)
        if set(value) != {"variable", "at"}:
            raise ValueError("must be a column, or a continuous factor such as {variable: age, at: [50, 65, 80]}")
        points = value["at"]
        if not (isinstance(points, list) and points and all(map(_is_a_number, points))):
            raise ValueError("needs a list of numbers in `at`, such as [50, 65, 80]")
        factor = super().parse(value["variable"])
        factor.points = tuple(distinct([float(point) for point in points]))
        return factor

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        points = core_schema.list_schema(core_schema.float_schema(), min_length=1)
        return scalar_schema(cls.parse, cls.as_written, variable=core_schema.str_schema(), at=points)

    def as_written(self) -> Expression | dict[str, object]:
        """Its form in a plan and in a lock."""
        variable = Expression.at(self, self.line, self.quoted)
        return {"variable": variable, "at": list(self.points)} if self.is_continuous else variable


def _is_a_number(value: object) -> bool:
    return bool(NUMBER.fullmatch(str(value))) and math.isfinite(float(str(value)))


Factors = Annotated[list[Factor], AfterValidator(distinct)]
