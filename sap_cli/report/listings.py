"""Each listing as a CSV file that is safe to open in a spreadsheet."""

import csv
from pathlib import Path

from sap_cli.plan.base import NUMBER
from sap_cli.report.document import file_names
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
        path.parent.mkdir(exist_ok=True)
        # Without the byte-order mark, Excel garbles accents.
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows(map(spreadsheet_text, line) for line in (header, *listing.lines))


def spreadsheet_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. A plain number needs none."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text
