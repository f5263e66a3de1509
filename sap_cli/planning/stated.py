"""Compare the figures that a plan states with ours. A row that differs says so in its note."""

import math
from dataclasses import replace
from decimal import Decimal

from sap_cli.plan.sections.interim import Interim
from sap_cli.plan.sections.trial_design import SampleSize
from sap_cli.results import Row

# Counts that we leave unrounded, and that a protocol may well round up.
UNROUNDED_COUNTS = ("events", "n_after_crossover", "n_after_share")
# Rounded thresholds never spend exactly alpha. An excess counts if it shows in this many digits.
SPENDING_DIGITS = 3


def agrees(stated: Decimal, ours: float) -> bool:
    """Whether ours rounds to the stated figure, at its last written digit. An exact half may go either way."""
    half_a_last_digit = 0.5 * 10.0 ** -_places(stated)
    return abs(ours - float(stated)) <= half_a_last_digit * (1 + 1e-9)


def _places(stated: Decimal) -> int:
    return -int(stated.as_tuple().exponent)


def compared(entry: SampleSize | Interim, row: Row) -> Row:
    """The row, with a note if the plan states another figure for it."""
    if row.value is None:
        return row
    if isinstance(entry, SampleSize):
        return replace(row, note=_of_sample_size(entry, row, row.value))
    return replace(row, note=_of_interim(entry, row, row.value))


def _difference(name: str, stated: Decimal, ours: float) -> str:
    digits = max(6, len(stated.as_tuple().digits) + 1)
    return f"The plan states {name} as {stated:g}, but it comes to {ours:.{digits}g}."


def _of_sample_size(entry: SampleSize, row: Row, ours: float) -> str:
    stated = entry.stated_figures.get(row.statistic)
    if stated is None or row.arm == "active" or agrees(stated, ours):
        return ""
    if row.statistic in UNROUNDED_COUNTS and stated == math.ceil(ours):
        return ""
    # A whole number of people gives a little more than the power that was asked for.
    if row.statistic == "power" and float(stated) == entry.power:
        return ""
    is_inverted = row.statistic == "hazard_ratio" and agrees(stated, 1 / ours)
    hint = " The stated ratio is control over active." if is_inverted else ""
    return _difference(row.statistic + (" of the control arm" if row.arm else ""), stated, ours) + hint


def _of_interim(entry: Interim, row: Row, ours: float) -> str:
    spent, allowed = (float(f"{alpha:.{SPENDING_DIGITS}g}") for alpha in (ours, entry.alpha))
    if row.statistic == "alpha_spent" and int(row.level) == len(entry.fractions) and spent > allowed:
        return (
            f"At the information reached, the planned thresholds spend {spent:g} in all, which is more than the alpha "
            f"of {entry.alpha:g}. Only a spending function follows the information."
        )
    if row.statistic == "stated_alpha_spent":
        excess = f"The stated thresholds spend {spent:g} in all, which is more than the alpha of {entry.alpha:g}."
        return excess if spent > allowed else ""
    if row.statistic == "nominal_alpha" and entry.stated:
        stated = entry.stated[int(row.level) - 1]
        return "" if agrees(stated, ours) else _difference(f"the threshold of look {row.level}", stated, ours)
    return ""
