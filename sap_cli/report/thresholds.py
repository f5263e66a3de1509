"""How thresholds, and the p-values that are compared with them, are printed."""

from decimal import Decimal

from sap_cli.report.document import Cell
from sap_cli.report.numbers import NO_VALUE, Numbers, known

DIGITS = 4
SMALLEST = 1e-8


def probability(value: float | None, numbers: Numbers) -> Cell:
    """To significant digits: at the usual three decimals, 0.0054 would seem to lie below a threshold of 0.0052."""
    if numbers.shells:
        return Cell(f"x.{'x' * DIGITS}")
    if not known(value):
        return Cell(NO_VALUE)
    return Cell(f"{Decimal(f'{value:.{DIGITS}g}'):f}" if value >= SMALLEST else f"<{SMALLEST:.8f}", value)
