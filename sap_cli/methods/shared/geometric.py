"""`scale: log`: means of logarithms, taken back to the outcome's own scale."""

import math
from dataclasses import replace

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import row
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Row
from sap_cli.stats.fit import Estimate, wald


def log_notes(analysis: Analysis) -> list[str]:
    """The footnote of an analysis of logarithms; else nothing."""
    if analysis.scale != "log":
        return []
    what = "The outcome and any baseline are" if analysis.spec.regression else "The outcome is"
    return [f"{what} analysed as natural logarithms. Results are taken back, as geometric means and their ratio."]


def geometric_means(frame: Frame, analysis: Analysis) -> list[Row]:
    """Each arm's own, with t limits from that arm alone. The frame holds logarithms."""
    rows = []
    for arm in frame.arms:
        logs = frame.of_arms(arm).column("value")
        mean = Estimate(float(logs.mean()) if len(logs) else None)
        if len(set(logs)) > 1:
            mean = wald(logs.mean(), logs.std(ddof=1) / math.sqrt(len(logs)), analysis.alpha, len(logs) - 1)
        rows.append(row("geometric_mean", replace(mean, p=None).as_ratio(), arm=arm))
    return rows


def with_geometric_means(rows: list[Row], analysis: Analysis) -> list[Row]:
    """In an analysis of logarithms, adjusted means become geometric ones. Their errors stay on the log scale."""
    if analysis.scale != "log":
        return rows
    return [_geometric(each) if each.statistic == "adjusted_mean" else each for each in rows]


def _geometric(mean: Row) -> Row:
    back = Estimate(mean.value, lower=mean.lower, upper=mean.upper).as_ratio()
    return replace(mean, statistic="geometric_mean", value=back.value, lower=back.lower, upper=back.upper)
