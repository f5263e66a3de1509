"""Find, among an analysis's rows, the comparison that a decision rests on."""

from sap_cli.plan.analyses import Analysis
from sap_cli.plan.methods import TEST_STATISTICS
from sap_cli.results import Result, Row


def headline(analysis: Analysis, result: Result, statistic: str | None, arm: str) -> Row | None:
    """The row at `at`, or else at the last visit. An effect that serves all visits has none of its own."""
    visits = [row.visit for row in result.select("n") if row.visit]
    visit = analysis.at or (list(dict.fromkeys(visits))[-1] if visits else "")
    rows = result.select(statistic or "", arm=arm, variable="", level="", within="")
    return next((row for row in rows if row.versus and row.visit in (visit, "")), None)


def hypothesis_p(analysis: Analysis, result: Result, arm: str) -> float | None:
    """Two-sided: against the margin if there is one; else of the method's test, or else of its effect."""
    model = analysis if result.fallback is None else analysis.fallback[result.fallback]
    statistics = [analysis.margin.claim] if analysis.margin else [*TEST_STATISTICS, model.spec.effect]
    row = next(filter(None, (headline(analysis, result, statistic, arm) for statistic in statistics)), None)
    return row.p if row else None
