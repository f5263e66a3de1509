"""Each listing as a CSV file that is safe to open in a spreadsheet."""

from dataclasses import replace
from pathlib import Path

from sap_cli.report.document import file_names
from sap_cli.report.source import Source
from sap_cli.report.spreadsheet import write_csv
from sap_cli.results import Result, Run


def as_drawn(source: Source, result: Result) -> Source:
    """A blind run gives no numbers for a listing, or for another table about single people. That is then a shell."""
    if source.run.blind and all(row.value is None for row in result.rows):
        return replace(source, run=replace(source.run, shells=True))
    return source


def listing_files(run: Run) -> dict[str, str]:
    """Where each listing goes within the output folder, by its id."""
    ids = [result.id for result in run.results.values() if result.listing]
    return {id: f"listings/{name}.csv" for id, name in zip(ids, file_names(ids), strict=True)}


def write_listings(run: Run, folder: Path) -> None:
    """Write each listing of the run as a CSV file in the output folder."""
    for id, file_name in listing_files(run).items():
        listing, path = run.results[id].listing, folder / file_name
        assert listing is not None
        write_csv(path, listing.header, listing.lines)
