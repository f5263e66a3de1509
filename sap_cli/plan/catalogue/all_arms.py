"""The rows of `overall` and `trend`, which belong to no one arm."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sap_cli.plan.sections.analyses import Analysis

OVERALL_TEST, TREND, TREND_DIRECTION = "overall", "trend", "trend_direction"


def tests_asked_for(analysis: Analysis) -> list[str]:
    """The statistics of the tests of all arms that an analysis makes."""
    return [test for test, is_asked in ((OVERALL_TEST, analysis.overall), (TREND, analysis.trend)) if is_asked]
