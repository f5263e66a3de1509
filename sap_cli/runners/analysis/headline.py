"""Find, among an analysis's rows, the comparison that a decision rests on."""

from sap_cli.plan.catalogue.methods import DIRECTION, RATIOS, TEST_STATISTICS
from sap_cli.plan.sections.analyses import Analysis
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


def effect_direction(analysis: Analysis, result: Result, arm: str) -> int | None:
    """1 where the effect that `hypothesis_p` tests lies above none, and -1 below. For a pure test, it is the hazard."""
    for series in result.series:
        if (series.name, series.arm) == (DIRECTION, arm):
            return int(series.values["sign"][0])
    model = analysis if result.fallback is None else analysis.fallback[result.fallback]
    # A ratio of proportions may be infinite, and so blank. Their difference points the same way.
    statistic = "risk_difference" if model.method == "proportions" else model.spec.effect
    effect = headline(analysis, result, statistic, arm)
    if effect is None or effect.value is None:
        return None
    null = 1 if statistic in RATIOS else 0
    return int(effect.value > null) - int(effect.value < null)


def direction_as_planned(analysis: Analysis, result: Result, arm: str, counts_down: bool) -> int | None:
    """`effect_direction` in terms of the planned effect, which a fallback's effect may run against."""
    sign = effect_direction(analysis, result, arm)
    if sign is None or result.fallback is None:
        return sign
    fallback = analysis.fallback[result.fallback]
    is_reversed = analysis.runs_backwards(counts_down) != fallback.runs_backwards(counts_down)
    return -sign if is_reversed else sign
