"""The items of `covariates`: a column, or a spline of one."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator
from pydantic_core import core_schema

from sap_cli.plan.base import NUMBER, Expression, canonical, distinct, scalar_schema

KNOT_COUNTS = ("3", "4", "5")


class Covariate(Expression):
    """A column's name or an expression. `{variable: age, spline: 4}` enters as a restricted cubic spline."""

    spline: int | tuple[float, ...] | None = None
    """The number of knots, or the knots themselves."""

    def __eq__(self, other: object) -> bool:
        """It stands for its name, except that two models differ if their splines do."""
        if isinstance(other, Covariate) and self.spline != other.spline:
            return False
        return str.__eq__(self, other) is True

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    @classmethod
    def parse(cls, value: object) -> Self:
        """A covariate from the YAML, or a ValueError that says why it is none."""
        if isinstance(value, cls):
            return value
        if not isinstance(value, dict):
            return super().parse(value)
        if set(value) != {"variable", "spline"}:
            raise ValueError("must be a column, or a spline such as {variable: age, spline: 4}")
        covariate = super().parse(value["variable"])
        covariate.spline = _knots_as_planned(value["spline"])
        return covariate

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        count = core_schema.int_schema(ge=3, le=5)
        knots = core_schema.list_schema(core_schema.float_schema(), min_length=3)
        spline = core_schema.union_schema([count, knots])
        return scalar_schema(cls.parse, cls.as_written, variable=core_schema.str_schema(), spline=spline)

    def as_written(self) -> Expression | dict[str, object]:
        """Its form in a plan and in a lock."""
        variable = Expression.at(self, self.line, self.quoted)
        if self.spline is None:
            return variable
        return {"variable": variable, "spline": self.spline if isinstance(self.spline, int) else list(self.spline)}

    @property
    def shape(self) -> str:
        """What follows its name in print, such as ` (spline with 4 knots)`; nothing for a plain covariate."""
        if self.spline is None:
            return ""
        if isinstance(self.spline, int):
            return f" (restricted cubic spline with {self.spline} knots)"
        return f" (restricted cubic spline with knots at {', '.join(canonical(repr(knot)) for knot in self.spline)})"


def _knots_as_planned(spline: object) -> int | tuple[float, ...]:
    if not isinstance(spline, list):
        if str(spline) not in KNOT_COUNTS:
            raise ValueError("needs 3, 4 or 5 in `spline`, or a list of knots such as [30, 50, 70]")
        return int(str(spline))
    if len(spline) < 3 or not all(NUMBER.fullmatch(str(knot)) and math.isfinite(float(knot)) for knot in spline):
        raise ValueError("needs at least three numbers as the knots of `spline`, such as [30, 50, 70]")
    knots = [float(knot) for knot in spline]
    if knots != sorted(set(knots)):
        raise ValueError("needs the knots of `spline` in rising order, with none twice")
    return tuple(knots)


def _each_name_once(covariates: list[Covariate]) -> list[Covariate]:
    distinct([str(covariate) for covariate in covariates])
    return covariates


Covariates = Annotated[list[Covariate], AfterValidator(_each_name_once)]
