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
    looks = []
    for entry, rows in schedules(source):
        for look, fraction in enumerate(entry.information, 1):
            names = (source.post_hoc(entry.id, entry.id), entry.boundary) if look == 1 else ("", "")
            threshold = probability(rows.value("nominal_alpha", level=str(look)), source.numbers).text
            cells = [*names, f"{fraction:g}", threshold, f"{entry.stated[look - 1]:g}" if entry.stated else ""]
            if (floor := rows.value("futility_z", level=str(look))) is not None:
                cells.append(source.numbers.fixed(3).text(floor))
            looks.append(cells)
    futility = ["Futility z"] if any(entry.futility for entry, _ in schedules(source)) else []
    tables = (
        (["Sample size", "Test", *COLUMNS.values()], sizes),
        (["Interim", "Boundary", "Fraction", "Threshold", "Stated", *futility], looks),
    )
    for heads, lines in tables:
        if lines:
            table = plain_table(console, heads, text_columns=2)
            for cells in lines:
                table.add_row(*(plain_text(console, text) for text in cells))
            console.print(table)
            console.print()
