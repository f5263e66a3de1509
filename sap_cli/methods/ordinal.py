"""`method: ordinal`."""

from collections.abc import Iterator
from dataclasses import replace

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import blank_row, comparator_in_words, comparisons_in, row
from sap_cli.methods.shared.likelihood import LikelihoodRegression
from sap_cli.plan.comparisons import Comparison
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.basic.two_proportions import newcombe
from sap_cli.stats.glm.families import Family, ProportionalOdds


class Ordinal(LikelihoodRegression):
    """The proportional odds model (McCullagh 1980)."""

    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        first, *_, last = frame.outcome.level_labels
        return [
            *super().describe(frame, analysis),
            f"An odds ratio above 1 means a shift away from '{first}' and towards '{last}', "
            f"compared with {comparator_in_words(frame, analysis)}.",
        ]

    def family(self, frame: Frame) -> Family:
        return ProportionalOdds(frame.column("value"))

    def at_limit(self, cell: Frame, frame: Frame, analysis: Analysis) -> str | None:
        own, everyone = cell.column("value"), frame.column("value")
        if own.max() == everyone.min():
            return "everyone in the lowest level seen"
        return "everyone in the highest level seen" if own.min() == everyone.max() else None

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        visits = {visit: frame.at(visit) for visit in frame.visits} if analysis.fits_all_visits else {"": frame}
        rows = []
        for visit, seen in visits.items():
            for comparison in comparisons_in(frame, analysis):
                rows += [replace(each, visit=visit) for each in _differences_above(seen, comparison, analysis.alpha)]
        note = "Each risk difference is of lying in the levels named. It is unadjusted, with Newcombe's limits"
        return Findings(rows, notes=[note + (", which ignore clustering." if analysis.cluster_columns else ".")])


def _differences_above(frame: Frame, comparison: Comparison, alpha: float) -> Iterator[Row]:
    """At each cut of the scale, the difference in the share of people who lie above it."""
    first, second = (frame.of_arms(arm).column("value") for arm in comparison.arms)
    for position, level in enumerate((frame.outcome.levels or [])[:-1]):
        if len(first) and len(second):
            first_above, second_above = int((first > position).sum()), int((second > position).sum())
            estimate = newcombe(first_above, len(first), second_above, len(second), alpha)
            yield row("risk_difference", estimate, **comparison.key, level=level)
        else:
            yield blank_row("risk_difference", comparison, "An arm has no participants to analyse.", level=level)


METHOD = Ordinal()
