"""A simulation's rows and their words, as its tables, its figure and the terminal share them."""

from dataclasses import dataclass
from itertools import product

from sap_cli.plan.sections.simulation import SIMULATION, Simulation
from sap_cli.report.document import Cell
from sap_cli.report.numbers import MEANT_DIGITS
from sap_cli.report.source import Rows, Source
from sap_cli.results import Result, Row

TESTS = {"responder_50": "50% responders", "percent_change": "Percent change"}
TESTS_NOTE = "50% responders are compared by Fisher's exact test, and percent change by the rank-sum test."


def percentage(share: float | str) -> str:
    """A share that the plan gives, in full."""
    return f"{100 * float(share):.{MEANT_DIGITS}g}%"


@dataclass(frozen=True)
class Simulated:
    """A simulation's settings and results, ready to be printed."""

    source: Source
    spec: Simulation
    result: Result
    rows: Rows

    @property
    def subtitle(self) -> str:
        """How many trials were simulated, and of what size."""
        return f"{self.spec.trials:,} trials of {self.spec.participants:,} participants at each efficacy"

    @property
    def columns(self) -> list[tuple[str, str]]:
        """Each pair of a count and a test."""
        return list(product(self.spec.counts, TESTS))

    @property
    def counts_note(self) -> str:
        """The footnote that says what each count holds."""
        return " ".join(f"{name}: {caption.label}." for name, caption in self.result.captions.items())

    def efficacies(self, statistic: str = "power") -> list[str]:
        """The efficacies at which this statistic was worked out."""
        return self.rows.distinct("level", statistic)

    def row(self, statistic: str, efficacy: str, count: str, test: str) -> Row:
        """The row of one statistic, for an efficacy, a count and a test."""
        return self.rows.get(statistic, variable=count, level=efficacy, within=test)

    def power(self, efficacy: str, count: str, test: str) -> Cell:
        """The power, with its Monte Carlo error in brackets."""
        row, style = self.row("power", efficacy, count, test), self.source.numbers.proportion
        return Cell(f"{style.text(row.value)} ({style.text(row.se)})")

    def size(self, efficacy: str, count: str, test: str) -> Cell:
        """The participants needed for the target power, with the limits."""
        row, style = self.row("participants_needed", efficacy, count, test), self.source.numbers.count
        if row.value is None:
            return Cell("not reached")
        return style.interval(row) if row.upper else Cell(f"{style.text(row.value)} ({style.text(row.lower)} or more)")


def simulated(source: Source) -> Simulated | None:
    """The run's simulation, if it has one."""
    result, spec = source.run.results.get(SIMULATION), source.plan.simulation
    return Simulated(source, spec, result, Rows(result.rows)) if result and spec else None
