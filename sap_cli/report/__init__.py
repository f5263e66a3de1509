"""From results to tables, figures and documents. Nothing here computes a statistic.

outline.py lists the sections, which build the neutral types of document.py; a writer then draws those.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from sap_cli.plan.model import Plan
from sap_cli.results import Provenance, Run


def write_report(plan: Plan, run: Run, provenance: Provenance, folder: Path, formats: Sequence[str]) -> None:
    """Write the report in each format into an empty folder, with its figures and listings.

    A format is a module of writers/, imported only when asked for. `csv` is the results and listings alone.
    """
    from sap_cli.report.listings import write_listings

    write_listings(run, folder)
    if writers := [name for name in dict.fromkeys(formats) if name != "csv"]:
        from sap_cli.report.outline import build_document

        document = build_document(plan, run, provenance)
        for name in writers:
            import_module(f"sap_cli.report.writers.{name}").write(document, folder)
