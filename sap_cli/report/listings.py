"""Each listing as a CSV file that is safe to open in a spreadsheet."""

from pathlib import Path

from sap_cli.report.document import file_names
from sap_cli.report.spreadsheet import write_csv
from sap_cli.results import Run


def listing_files(run: Run) -> dict[str, str]:
    """Where each listing goes within the output folder, by its id."""
    ids = [result.id for result in run.results.values() if result.listing]
    return {id: f"listings/{name}.csv" for id, name in zip(ids, file_names(ids), strict=True)}


def write_listings(run: Run, folder: Path) -> None:
    for id, file_name in listing_files(run).items():
        listing, path = run.results[id].listing, folder / file_name
        assert listing is not None
        group, *columns = listing.header
        header = [f"dummy {group}" if run.blind else group, *columns]
        write_csv(path, header, listing.lines)
