"""From results to tables, figures and documents. Nothing here computes a statistic."""

from collections.abc import Sequence
from pathlib import Path

from sap_cli.plan.model import Plan
from sap_cli.results import Provenance, Run


def write_report(plan: Plan, run: Run, provenance: Provenance, folder: Path, formats: Sequence[str]) -> None:
    """Write the report in each format into an empty folder, with its figures and listings."""
