"""cross_check.csv, and the sentence that sums it up."""

import csv
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from sap_cli.results import CrossCheck, Run, number_text

ROW_KEY = ("arm", "versus", "visit", "variable", "level", "within", "statistic")
COLUMNS = ("analysis", *ROW_KEY, "quantity", "sap", "second", "difference", "library", "verdict", "reason")


def write_cross_checks(run: Run, folder: Path) -> None:
    """Like results.csv, it is for programs to read, and so has its text as it is."""
    if run.cross_checks is None:
        return
    with (folder / "cross_check.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for check in run.cross_checks:
            key = [getattr(check.row, column) for column in ROW_KEY]
            numbers = map(number_text, (check.first, check.second, difference(check)))
            writer.writerow(
                [check.analysis, *key, check.quantity, *numbers, check.library, check.verdict, check.reason]
            )


def difference(check: CrossCheck) -> float | None:
    """sap's number less the second."""
    return None if check.first is None or check.second is None else check.first - check.second


def in_brief(checks: Sequence[CrossCheck]) -> str:
    """How many analyses were checked, and how their numbers fared."""
    verdicts = Counter(check.agrees for check in checks)
    analyses = {check.analysis for check in checks}
    checked = {check.analysis for check in checks if check.row.versus and check.agrees is not None}
    return (
        f"Cross-check: effects were worked out again for {len(checked)} of the run's {len(analyses)} analyses. "
        f"Numbers that agree: {verdicts[True]:,}; that differ: {verdicts[False]:,}; "
        f"not checked: {verdicts[None]:,}."
    )
