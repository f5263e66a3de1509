"""What every method offers the runners."""

from abc import ABC, abstractmethod
from typing import Any

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.plan.analyses import Analysis
from sap_cli.results import Findings, Row
from sap_cli.stats.fit import Estimate


class Method(ABC):
    """The runner has already dropped incomplete rows, and itself adds each arm's `n` and crude summary."""

    @abstractmethod
    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        """Footnotes that state the model and its conventions."""

    @abstractmethod
    def run(self, frame: Frame, analysis: Analysis) -> Findings:
        """Raises NotEstimable where nothing can be estimated; a failure of one comparison goes into the findings."""


class Pairwise(Method):
    """A method that takes each active arm with the control, two at a time."""

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        """What describes each arm alone, such as its survival curve. An arm may be empty."""
        return Findings()

    @abstractmethod
    def compare(self, pair: Frame, active: str, analysis: Analysis) -> Findings:
        """`pair` holds only the two arms, and neither is empty."""

    def run(self, frame: Frame, analysis: Analysis) -> Findings:
        findings = self.within_arms(frame, analysis)
        sizes = frame.data["arm"].value_counts()
        for active in frame.actives:
            try:
                if empty := [arm for arm in (frame.control, active) if not sizes[arm]]:
                    raise NotEstimable(f"Arm {empty[0]} has no participants to analyse.")
                findings.extend(self.compare(frame.of_arms(frame.control, active), active, analysis))
            except NotEstimable as reason:
                statistic = analysis.spec.effect or analysis.method
                findings.rows.append(Row(statistic, arm=active, versus=frame.control, note=str(reason)))
                findings.failures.append(f"{active} versus {frame.control}: {reason}")
        return findings


def row(statistic: str, estimate: Estimate, **key: str) -> Row:
    columns: dict[str, Any] = vars(estimate) | key
    return Row(statistic, **columns)
