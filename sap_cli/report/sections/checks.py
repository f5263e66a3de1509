"""How the data fared under the plan's checks."""

from sap_cli.report.document import Section, Table, line
from sap_cli.report.source import Rows, Source


def section(source: Source) -> Section:
    """A line for each check that was run."""
    groups, notes = [], []
    for check in source.plan.checks:
        if result := source.run.results.get(check.id):
            rows = Rows(result.rows)
            counts = (source.numbers.count.cell(rows.value(name)) for name in ("n", "queries", "unknown"))
            title = source.post_hoc(check.id, check.caption(check.fails_when))
            groups.append([line(title, check.severity.capitalize(), *counts)])
            notes += [f"{title}: {check.note}"] if check.note else []
    table = Table(
        name="checks",
        title="Data checks",
        header=[line("Raises a query", "Severity", "Rows checked", "Queries", "Undecided")],
        groups=groups,
        text_columns=2,
        footnotes=["A rule is undecided where a randomised participant lacks a value that it needs.", *notes],
    )
    return Section("Data checks", [table] if groups else [])
