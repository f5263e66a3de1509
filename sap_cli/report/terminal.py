"""The short summary that a run prints."""

from rich.console import Console

from sap_cli.plan.model import Plan
from sap_cli.results import Run


def print_summary(plan: Plan, run: Run, console: Console) -> None:
    for result in run.failed:
        console.print(result.id, *result.failures, markup=False)
