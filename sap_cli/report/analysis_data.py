"""The people and values of each analysis, as CSV files that are safe to open in a spreadsheet."""

from pathlib import Path

from sap_cli.report.document import file_names
from sap_cli.report.spreadsheet import write_csv
from sap_cli.results import Run


def write_analysis_data(run: Run, folder: Path) -> None:
    """Write `data/ID.csv` for each analysis whose data the run holds."""
    for name, listing in zip(file_names(run.analysis_data), run.analysis_data.values(), strict=True):
        write_csv(folder / "data" / f"{name}.csv", listing.header, listing.lines)
