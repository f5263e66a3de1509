"""How numbers are printed. In shells, each is a placeholder of the same shape."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import TypeGuard

from sap_cli.plan.reporting import DecimalPlaces
from sap_cli.report.document import Cell
from sap_cli.results import Row

NOT_ESTIMABLE = "not estimable"
NO_VALUE = "–"
# Digits beyond these are the noise of binary arithmetic: 100 * 0.6375 is 63.74999999999999.
MEANT_DIGITS = 12
LARGEST_IN_FULL = 1e15


def known(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def rounded(value: float, places: int) -> str:
    """Halves round away from zero, and zero has no sign."""
    if abs(value) >= LARGEST_IN_FULL:
        return f"{value:.{places}e}"
    digits = max(MEANT_DIGITS, len(str(int(abs(value)))) + places + 2)
    meant = Decimal(f"{value:.{digits}g}")
    result = meant.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(prec=digits + 1))
    return f"{result.copy_abs() if result.is_zero() else result:f}"


def confidence(alpha: float) -> str:
    """Such as `95% CI` or `99.4834% CI`: alpha shows to four digits, as a look's threshold does."""
    level = 100 - 100 * Decimal(f"{alpha:.4g}")
    return f"{level.normalize():f}% CI"


@dataclass(frozen=True)
class Style:
    """How to print one kind of number."""

    places: int
    shells: bool = False
    factor: int = 1
    """100 shows a proportion as a percentage."""
    positive: bool = False
    """Zero would mislead, so a value that only rounds to it reads like <0.01."""
    absent: str = NO_VALUE

    def text(self, value: float | None) -> str:
        if self.shells:
            return f"xx.{'x' * self.places}".rstrip(".")
        if not known(value):
            return self.absent
        text = rounded(value * self.factor, self.places)
        if self.positive and value > 0 and float(text) == 0:
            return f"<{rounded(10**-self.places, self.places)}"
        return text

    def cell(self, value: float | None) -> Cell:
        return Cell(self.text(value), value * self.factor if known(value) and not self.shells else None)

    def interval(self, row: Row) -> Cell:
        """`value (lower to upper)`, or as much of it as there is."""
        if not (self.shells or known(row.lower) or known(row.upper)):
            return self.cell(row.value)
        return Cell(f"{self.text(row.value)} ({self.text(row.lower)} to {self.text(row.upper)})")


@dataclass(frozen=True)
class Numbers:
    """The styles that the plan's decimals give."""

    decimals: DecimalPlaces
    shells: bool = False

    def fixed(self, places: int) -> Style:
        return Style(places, self.shells)

    @property
    def count(self) -> Style:
        return self.fixed(0)

    @property
    def percent(self) -> Style:
        """For a value from 0 to 100."""
        return Style(self.decimals.percent, self.shells, positive=True)

    @property
    def proportion(self) -> Style:
        """Shows a proportion, or a difference of two, as a percentage."""
        return Style(self.decimals.percent, self.shells, factor=100, absent=NOT_ESTIMABLE)

    @property
    def ratio(self) -> Style:
        return Style(self.decimals.estimate, self.shells, positive=True, absent=NOT_ESTIMABLE)

    def estimate(self, places: int | None = None) -> Style:
        """`places` is an outcome's or a column's own `decimals`, if it has any."""
        return Style(self.decimals.estimate if places is None else places, self.shells, absent=NOT_ESTIMABLE)

    def summary(self, places: int | None = None) -> Style:
        return self.fixed(self.decimals.summary if places is None else places)

    def median(self, places: int | None = None) -> Style:
        """For a median time to event, or one of its limits, which a curve may never reach."""
        return replace(self.summary(places), absent="not reached")

    def share(self, count: float | None, percent: float | None) -> Cell:
        """Such as `12 (14.0%)`."""
        if not (self.shells or known(percent)):
            return self.count.cell(count)
        return Cell(f"{self.count.text(count)} ({self.percent.text(percent)}%)")

    def p(self, p: float | None) -> Cell:
        places = self.decimals.p
        if self.shells:
            return Cell(f"x.{'x' * places}")
        if not known(p):
            return Cell()
        smallest = rounded(10**-places, places)
        return Cell(f"<{smallest}" if float(f"{p:.{MEANT_DIGITS}g}") < float(smallest) else rounded(p, places), p)
