"""CSV files that are safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from sap_cli.plan.base import NUMBER


def spreadsheet_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. A plain number needs none."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text


def write_csv(path: Path, header: Sequence[str], lines: Iterable[Sequence[str]]) -> None:
    """Write a CSV file in which no cell can run as a formula."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(spreadsheet_text, line) for line in (header, *lines))
    text = buffer.getvalue()
    path.parent.mkdir(exist_ok=True)
    # Without a byte-order mark Excel garbles accents, but some programs trip over one, so it comes only with need.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")
