"""The record of the run: what it noticed, and what it was made from."""

from sap_cli.report.document import Bullets, Paragraph, Section, Table, line
from sap_cli.report.source import Source
from sap_cli.results import Provenance


def messages(source: Source) -> Section:
    """The run's warnings, then its notices."""
    warnings = [Bullets([f"Warning: {text}" for text in source.run.warnings], alert=True)]
    return Section("Notices and warnings", [each for each in (*warnings, Bullets(source.run.notices)) if each.items])


def provenance(record: Provenance) -> Section:
    """When the report was made, and from which files."""
    facts = [
        ("Created", record.created),
        *((f"Plan {name}", f"SHA-256 of the file, comments and all: {digest}") for name, digest in record.plan.items()),
        *((f"Data {name}", f"SHA-256 {digest}") for name, digest in record.data.items()),
        ("Seed", str(record.seed)),
        ("Software", ", ".join(f"{name} {version}" for name, version in record.versions.items())),
    ]
    lines = [line(*fact) for fact in facts]
    table = Table(name="provenance", title="", header=[], groups=[lines], text_columns=2, numbered=False)
    return Section("Provenance", [Paragraph("results.csv holds every result, unrounded."), table])
