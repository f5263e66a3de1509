"""`method: ordinal`."""

from collections.abc import Iterator
from dataclasses import replace

from sap_cli.data.frame import Frame
from sap_cli.methods.shared.base import row
from sap_cli.methods.shared.likelihood import LikelihoodRegression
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
            f"An odds ratio above 1 means a shift away from '{first}' and towards '{last}', compared with control.",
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
        rows = [
            replace(difference, visit=visit)
            for visit, seen in visits.items()
            for active in frame.actives
            for difference in _differences_above(seen, active, analysis.alpha)
        ]
        note = "Each risk difference is of lying in the levels named. It is unadjusted, with Newcombe's limits"
        return Findings(rows, notes=[note + (", which ignore clustering." if analysis.clusters else ".")])


def _differences_above(frame: Frame, active: str, alpha: float) -> Iterator[Row]:
    treated, controls = (frame.of_arms(arm).column("value") for arm in (active, frame.control))
    for position, level in enumerate((frame.outcome.levels or [])[:-1]):
        if len(treated) and len(controls):
            above = int((treated > position).sum()), int((controls > position).sum())
            estimate = newcombe(above[0], len(treated), above[1], len(controls), alpha)
            yield row("risk_difference", estimate, arm=active, versus=frame.control, level=level)
        else:
            note = "An arm has no participants to analyse."
            yield Row("risk_difference", arm=active, versus=frame.control, level=level, note=note)


METHOD = Ordinal()
