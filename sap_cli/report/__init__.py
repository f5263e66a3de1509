"""From results to tables, figures and documents. Nothing here computes a statistic.

outline.py lists the sections, which build the neutral types of document.py; a writer then draws those.
The command line reads FORMATS at start-up, so everything else is imported only when it is used.
"""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sap_cli.plan.model import Plan
    from sap_cli.report.document import Document
    from sap_cli.results import Provenance, Run

# Each is a module of writers/.
DOCUMENT_FORMATS = ("html", "docx", "rtf", "xlsx", "pdf")
# `csv` is the results and listings alone.
FORMATS = (*DOCUMENT_FORMATS, "csv")
# `data` adds a file for each analysis, with the people and values in it.
RUN_FORMATS = (*FORMATS, "data")


def write_report(plan: "Plan", run: "Run", provenance: "Provenance", folder: Path, formats: Sequence[str]) -> None:
    """Write the report in each format into an empty folder, with its figures and listings."""
    from sap_cli.report.analysis_data import write_analysis_data
    from sap_cli.report.cross_check import write_cross_checks
    from sap_cli.report.listings import write_listings

    write_listings(run, folder)
    write_analysis_data(run, folder)
    write_cross_checks(run, folder)
    if set(formats) & set(DOCUMENT_FORMATS):
        from sap_cli.report.outline import build_document

        document = build_document(plan, run, provenance)
        document.results = list(run.results.values())
        write_document(document, folder, formats, "report")


def write_document(document: "Document", folder: Path, formats: Sequence[str], stem: str) -> None:
    """Write `STEM.html`, `STEM.docx` and so on into a folder that exists. `csv` writes nothing here."""
    for name in DOCUMENT_FORMATS:
        if name in formats:
            import_module(f"sap_cli.report.writers.{name}").write(document, folder / f"{stem}.{name}")
