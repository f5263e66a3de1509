"""The look of each arm, which is the same in every figure of a report."""

from collections.abc import Iterable, Sequence
from typing import Any

from sap_cli.report.source import Source
from sap_cli.results import OVERALL

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and markers do the same in grey.
COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
DASHES = ("solid", (0, (5, 2)), (0, (1.2, 1.2)), (0, (6, 1.5, 1.2, 1.5)), (0, (2.5, 2.5)), (0, (9, 2)))
MARKERS = "os^Dv"
EVERYONE = {"color": "#6b7480", "linestyle": "solid", "marker": "P"}

Look = dict[str, Any]
"""A colour, dashes and a marker, as matplotlib names them."""


def look(place: int) -> Look:
    """The look of the line at this place among a figure's lines, from 0."""
    colour, dashes, marker = (each[place % len(each)] for each in (COLOURS, DASHES, MARKERS))
    return {"color": colour, "linestyle": dashes, "marker": marker}


def all_arms(source: Source) -> list[str]:
    """The plan's arms, and then the merged arms and as-treated groups of any analysis."""
    arms = dict.fromkeys(source.arms)
    for result in source.run.results.values():
        if result.method:
            arms |= dict.fromkeys(row.arm for row in result.select("n_population"))
    return list(arms)


def looks(source: Source, groups: Iterable[str], **changes: Any) -> dict[str, Look]:
    """The look of each group. One that is no arm, such as a level of `by`, takes none that an arm has."""
    groups = list(groups)
    places: Sequence[str] = list(dict.fromkeys([*all_arms(source), *groups]))
    return {group: (EVERYONE if group == OVERALL else look(places.index(group))) | changes for group in groups}
