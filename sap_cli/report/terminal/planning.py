"""The short summary that `sap design` prints: a line for each sample size, and for each look."""

from rich.console import Console

from sap_cli.plan.model import Plan
from sap_cli.report.sections.boundaries import schedules
from sap_cli.report.sections.sample_size import calculations, figure_cell
from sap_cli.report.source import Source
from sap_cli.report.terminal.run import plain_table, plain_text, print_title
from sap_cli.report.thresholds import probability
from sap_cli.results import Run

COLUMNS = {"power": "Power, %", "n_per_arm": "Per arm", "events": "Events", "n_enrolled_total": "Enrol in all"}


def print_design(plan: Plan, run: Run, console: Console) -> None:
    """Print the sample sizes and the thresholds of the looks."""
    source = Source(plan, run)
    print_title(source, console)
    console.print()
    sizes = [
        [source.post_hoc(entry.id, entry.id), entry.test]
        + [" + ".join(figure_cell(row, source.numbers).text for row in result.select(name)) for name in COLUMNS]
        for entry, result in calculations(source)
    ]
    looks = [
        [
            *(("", "") if position else (source.post_hoc(entry.id, entry.id), entry.boundary)),
            f"{fraction:g}",
            probability(rows.value("nominal_alpha", level=str(position + 1)), source.numbers).text,
            f"{entry.stated[position]:g}" if entry.stated else "",
        ]
        for entry, rows in schedules(source)
        for position, fraction in enumerate(entry.information)
    ]
    tables = (
        (["Sample size", "Test", *COLUMNS.values()], sizes),
        (["Interim", "Boundary", "Fraction", "Threshold", "Stated"], looks),
    )
    for heads, lines in tables:
        if lines:
            table = plain_table(console, heads, text_columns=2)
            for cells in lines:
                table.add_row(*(plain_text(console, text) for text in cells))
            console.print(table)
            console.print()
