"""What every method offers the runners."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from copy import copy
from typing import Any, Self

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.plan.catalogue.methods import DIRECTION
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row, Series
from sap_cli.stats.fit import Estimate


class Method(ABC):
    """The runner has already dropped incomplete rows, and itself adds each arm's `n` and crude summary."""

    other_groups: Collection[str] = ()
    """Groups of an as-treated population that are no arm of the trial. What cannot be said of them is no failure."""

    def beside(self, other_groups: Collection[str]) -> Self:
        """This method, for a frame that holds these further groups."""
        method = copy(self)
        method.other_groups = other_groups
        return method

    @abstractmethod
    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        """Footnotes that state the method and its conventions. A regression adds its terms once it is fitted."""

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
        has_comparison = any(sizes[active] for active in frame.actives if active not in self.other_groups)
        for active in frame.actives:
            try:
                if empty := [arm for arm in (frame.control, active) if not sizes[arm]]:
                    raise NotEstimable(f"Arm {empty[0]} has no participants to analyse.")
                comparison = self.compare(frame.of_arms(frame.control, active), active, analysis)
            except NotEstimable as reason:
                statistic = analysis.spec.effect or analysis.method
                blank = Row(statistic, arm=active, versus=frame.control, note=str(reason))
                comparison = Findings([blank], failures=[f"{active} versus {frame.control}: {reason}"])
            if has_comparison and (active in self.other_groups or not sizes[active]):
                comparison.failures = []
            findings.extend(comparison)
        return findings


def direction(sign: float, active: str) -> Series:
    """Which way a test's statistic points: above 0 where the active arm has higher values, or a higher hazard."""
    return Series(DIRECTION, {"sign": [float(np.sign(sign))]}, active)


def row(statistic: str, estimate: Estimate, **key: str) -> Row:
    columns: dict[str, Any] = vars(estimate) | key
    return Row(statistic, **columns)
