"""How numbers are printed. In shells, each is a placeholder of the same shape."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import TypeGuard

from sap_cli.plan.sections.reporting import DecimalPlaces
from sap_cli.report.document import Cell
from sap_cli.results import Row

NOT_ESTIMABLE = "not estimable"
NO_VALUE = "–"
# Digits beyond these are the noise of binary arithmetic: 100 * 0.6375 is 63.74999999999999.
MEANT_DIGITS = 12
LARGEST_IN_FULL = 1e15
FEWEST_DIGITS = 2
# What a fit leaves of zero: anything below the first, or below the second times the largest number printed with it.
NOISE, NOISE_BESIDE_OTHERS = 1e-13, 1e-6


def known(value: float | None) -> TypeGuard[float]:
    """Whether there is a finite number to print."""
    return value is not None and math.isfinite(value)


def rounded(value: float, places: int) -> str:
    """Halves round away from zero, and zero has no sign."""
    if abs(value) >= LARGEST_IN_FULL:
        return f"{value:.{places}e}"
    digits = max(MEANT_DIGITS, len(str(int(abs(value)))) + places + 2)
    meant = Decimal(f"{value:.{digits}g}")
    result = meant.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(prec=digits + 1))
    return f"{result.copy_abs() if result.is_zero() else result:f}"


def places_to_show(value: float, digits: int = FEWEST_DIGITS) -> int:
    """The decimals that show so many significant digits of a value that is not zero: 3 for 0.024."""
    exponent = int(f"{value:.{digits - 1}e}".split("e")[1])
    return digits - 1 - exponent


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
    grows: bool = False
    """The plan sets no decimals for it, so a small value gets more than `places`."""

    def fitted_to(self, values: Iterable[float | None]) -> "Style":
        """With decimals enough for two significant digits of the largest of the values that are printed together."""
        largest = max((abs(value) * self.factor for value in values if known(value)), default=0)
        if self.shells or not self.grows or largest < NOISE:
            return self
        return replace(self, places=max(self.places, places_to_show(largest)))

    def texts(self, values: Sequence[float | None]) -> list[str]:
        """Numbers in one cell share their decimals, but one that would still read as zero gets its own."""
        shared = self.fitted_to(values)
        largest = max((abs(value) for value in values if known(value)), default=0)
        texts = []
        for value in values:
            is_real = known(value) and abs(value) > NOISE_BESIDE_OTHERS * largest
            is_hidden = is_real and not self.positive and shared._rounds_to_zero(value)
            texts.append((shared.fitted_to([value]) if is_hidden else shared)._at_its_places(value))
        return texts

    def text(self, value: float | None) -> str:
        """One number as it is printed."""
        # Alone, a ratio that is too small reads <0.01, and a percentage such as 0.4 is clear as it is.
        if self.positive or (self.factor != 1 and not self._rounds_to_zero(value)):
            return self._at_its_places(value)
        return self.texts([value])[0]

    def _rounds_to_zero(self, value: float | None) -> bool:
        return known(value) and float(rounded(value * self.factor, self.places)) == 0

    def _at_its_places(self, value: float | None) -> str:
        if self.shells:
            return f"xx.{'x' * self.places}".rstrip(".")
        if not known(value):
            return self.absent
        text = rounded(value * self.factor, self.places)
        if self.positive and value > 0 and float(text) == 0:
            return f"<{rounded(10**-self.places, self.places)}"
        return text

    def cell(self, value: float | None) -> Cell:
        """One number as a table's cell, which also keeps its value for a spreadsheet."""
        return Cell(self.text(value), value * self.factor if known(value) and not self.shells else None)

    def interval(self, row: Row) -> Cell:
        """`value (lower to upper)`, or as much of it as there is."""
        if not (self.shells or known(row.lower) or known(row.upper)):
            return self.cell(row.value)
        value, lower, upper = self._parting(row.lower, row.upper).texts([row.value, row.lower, row.upper])
        return Cell(f"{value} ({lower} to {upper})")

    def _parting(self, lower: float | None, upper: float | None) -> "Style":
        """With decimals enough for a narrow interval, which would otherwise read 1.00 to 1.00."""
        if self.shells or not (self.grows and known(lower) and known(upper)):
            return self
        width = (upper - lower) * self.factor
        is_real = width > max(NOISE, NOISE_BESIDE_OTHERS * abs(upper) * self.factor)
        if is_real and width < 10**-self.places:
            return replace(self, places=places_to_show(width))
        return self


@dataclass(frozen=True)
class Numbers:
    """The styles that the plan's decimals give. Decimals that the plan sets itself are kept to exactly."""

    decimals: DecimalPlaces
    shells: bool = False

    def fixed(self, places: int) -> Style:
        """With just so many decimals, however small the value."""
        return Style(places, self.shells)

    def _style(self, kind: str, places: int | None = None) -> Style:
        """`kind` is a key of the plan's `decimals`."""
        if places is not None:
            return self.fixed(places)
        return Style(getattr(self.decimals, kind), self.shells, grows=kind not in self.decimals.model_fields_set)

    @property
    def count(self) -> Style:
        """For whole numbers."""
        return self.fixed(0)

    @property
    def percent(self) -> Style:
        """For a value from 0 to 100."""
        return Style(self.decimals.percent, self.shells, positive=True)

    @property
    def proportion(self) -> Style:
        """Shows a proportion, or a difference of two, as a percentage."""
        return replace(self._style("percent"), factor=100, absent=NOT_ESTIMABLE)

    @property
    def ratio(self) -> Style:
        """For odds, hazard, risk and rate ratios, which are never zero."""
        return replace(self._style("estimate"), positive=True, absent=NOT_ESTIMABLE)

    @property
    def rate(self) -> Style:
        """For events per unit of exposure, which are small wherever the unit is."""
        return replace(self.ratio, positive=not self.ratio.grows)

    def estimate(self, places: int | None = None) -> Style:
        """`places` is an outcome's or a column's own `decimals`, if it has any."""
        return replace(self._style("estimate", places), absent=NOT_ESTIMABLE)

    def summary(self, places: int | None = None) -> Style:
        """For means, standard deviations and quantiles."""
        return self._style("summary", places)

    def median(self, places: int | None = None) -> Style:
        """For a median time to event, or one of its limits, which a curve may never reach."""
        return replace(self.summary(places), absent="not reached")

    def share(self, count: float | None, percent: float | None) -> Cell:
        """Such as `12 (14.0%)`."""
        if not (self.shells or known(percent)):
            return self.count.cell(count)
        return Cell(f"{self.count.text(count)} ({self.percent.text(percent)}%)")

    def p(self, p: float | None) -> Cell:
        """Such as `0.042`, or `<0.001` for one that is too small to show."""
        places = self.decimals.p
        if self.shells:
            return Cell(f"x.{'x' * places}")
        if not known(p):
            return Cell()
        smallest = rounded(10**-places, places)
        return Cell(f"<{smallest}" if float(f"{p:.{MEANT_DIGITS}g}") < float(smallest) else rounded(p, places), p)
