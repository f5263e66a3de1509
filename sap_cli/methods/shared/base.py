"""What every method offers the runners."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sap_cli.data.frame import Frame
from sap_cli.faults import NotEstimable
from sap_cli.plan.catalogue import DIRECTION
from sap_cli.plan.comparisons import Comparison, comparisons_of
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.results import Findings, Row, Series
from sap_cli.stats.basic.several_arms import SeveralArms
from sap_cli.stats.fit import Codes, Estimate


@dataclass(frozen=True)
class AllArms:
    """A two-sample method's tests of all arms at once, and what footnotes call them."""

    tests: SeveralArms
    overall_name: str
    trend_name: str


class Method(ABC):
    """The runner has already dropped incomplete rows, and itself adds each arm's `n` and crude summary."""

    other_groups: Collection[str] = ()
    """Groups of an as-treated population that are no arm of the trial. What cannot be said of them is no failure."""

    def beside(self, other_groups: Collection[str]) -> Self:
        """This method, for a frame that holds these further groups."""
        method = copy(self)
        method.other_groups = other_groups
        return method

    def is_of_trial_arms(self, comparison: Comparison) -> bool:
        """Whether both sides are arms of the trial, and neither is one of the `other_groups`."""
        return not any(arm in self.other_groups for arm in comparison.arms)

    def settled(self, frame: Frame, analysis: Analysis) -> tuple[Analysis, Findings]:
        """The analysis once the data have made any choice that the plan leaves to them, and how they made it."""
        return analysis, Findings()

    @abstractmethod
    def describe(self, frame: Frame, analysis: Analysis) -> list[str]:
        """Footnotes that state the method and its conventions. A regression adds its terms once it is fitted."""

    @abstractmethod
    def run(self, frame: Frame, analysis: Analysis) -> Findings:
        """Raises NotEstimable where nothing can be estimated; a failure of one comparison goes into the findings."""


class Pairwise(Method):
    """A method that makes each comparison from the rows of its two arms alone."""

    def within_arms(self, frame: Frame, analysis: Analysis) -> Findings:
        """What describes each arm alone, such as its survival curve. An arm may be empty."""
        return Findings()

    @abstractmethod
    def compare(self, pair: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        """`pair` holds only the two arms, and neither is empty."""

    def all_arms(self, frame: Frame, arm: Codes, analysis: Analysis) -> AllArms:
        """For a method that declares `tests_all_arms`. `arm` numbers the arms that have anyone, in their order."""
        raise NotImplementedError

    def run(self, frame: Frame, analysis: Analysis) -> Findings:
        findings = self.within_arms(frame, analysis)
        sizes = frame.data["arm"].value_counts()
        comparisons = comparisons_in(frame, analysis)
        # An arm that nobody has, or a group that is no arm, fails the analysis only if nothing else is compared.
        essential = [each for each in comparisons if self.is_of_trial_arms(each) and sizes[each.arm]]
        for comparison in comparisons:
            compared = self._compare_or_explain(frame, comparison, analysis)
            if essential and comparison not in essential:
                compared.failures = []
            findings.extend(compared)
        return findings

    def _compare_or_explain(self, frame: Frame, comparison: Comparison, analysis: Analysis) -> Findings:
        pair = frame.of_arms(*comparison.arms)
        try:
            for arm in (comparison.versus, comparison.arm):
                if not (pair.data["arm"] == arm).any():
                    raise NotEstimable(f"Arm {arm} has no participants to analyse.")
            return self.compare(pair, comparison, analysis)
        except NotEstimable as reason:
            blank = blank_row(analysis.spec.main_statistic, comparison, str(reason))
            return Findings([blank], failures=[f"{comparison}: {reason}"])


def comparisons_in(frame: Frame, analysis: Analysis) -> list[Comparison]:
    """The comparisons that the analysis makes among this frame's groups, whether or not they have anyone."""
    return comparisons_of(analysis, frame.arms, frame.control)


def comparator_in_words(frame: Frame, analysis: Analysis) -> str:
    """What a footnote says that each arm is compared with."""
    is_always_control = all(each.versus == frame.control for each in comparisons_in(frame, analysis))
    return "control" if is_always_control else "its comparator"


def direction(sign: float, comparison: Comparison) -> Series:
    """Which way a test's statistic points: above 0 where the first arm has higher values, or a higher hazard."""
    return Series(DIRECTION, {"sign": [float(np.sign(sign))]}, **comparison.key)


def row(statistic: str, estimate: Estimate, **key: str) -> Row:
    """An estimate as a row of the results."""
    columns: dict[str, Any] = vars(estimate) | key
    return Row(statistic, **columns)


def reason_for(error: Exception) -> str:
    """Why a fit failed, in words for the reader."""
    return str(error) if isinstance(error, NotEstimable) else "The model's equations are singular."


def blank_row(statistic: str, comparison: Comparison, reason: str, **key: str) -> Row:
    """A comparison's row that has no number, and says why."""
    return row(statistic, Estimate(None), **comparison.key, **key, note=reason)
