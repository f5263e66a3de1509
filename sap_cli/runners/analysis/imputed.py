"""Crude rows for an analysis whose frame may hold outcomes that are missing, or yet to be imputed."""

from collections.abc import Iterator
from dataclasses import replace

from sap_cli.data.frame import Frame
from sap_cli.data.selection.incomplete import observed
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Row
from sap_cli.runners.analysis.crude import crude_rows
from sap_cli.stats.basic.one_proportion import percent_limits


def observed_rows(frame: Frame, analysis: Analysis, variable: str = "", level: str = "") -> Iterator[Row]:
    """Each arm's `n` counts everyone analysed. Summaries are of observed values, beside how many are `imputed`."""
    if not (analysis.imputes or frame.lacks_outcome.any()):
        rows = list(crude_rows(frame, analysis.fits_all_visits, variable, level))
        yield from _with_arm_limits(rows, analysis) if "arm_interval" in analysis.spec.options else rows
        return
    for row in crude_rows(observed(frame), analysis.fits_all_visits, variable, level):
        is_size_of_arm = row.statistic == "n" and row.level == level
        if not is_size_of_arm:
            yield row
            continue
        own = frame.of_arms(row.arm)
        is_lacking = (own.at(row.visit) if row.visit else own).lacks_outcome
        yield row if row.visit else replace(row, value=own.data["person"].nunique())
        if row.visit or not analysis.fits_all_visits:
            yield replace(row, statistic="observed", value=int((~is_lacking).sum()))
            if analysis.imputes:
                yield replace(row, statistic="imputed", value=int(is_lacking.sum()))


def _with_arm_limits(rows: list[Row], analysis: Analysis) -> Iterator[Row]:
    """The same rows, with confidence limits on each arm's `percent`."""
    counts = {(row.statistic, row.arm): row.value or 0 for row in rows}
    for row in rows:
        if row.statistic == "percent":
            events, size = counts["events", row.arm], counts["n", row.arm]
            lower, upper = percent_limits(events, size, analysis.arm_interval, analysis.alpha)
            row = replace(row, lower=lower, upper=upper)
        yield row
