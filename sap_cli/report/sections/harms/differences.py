"""Choose the lines of a safety table for its dot plot."""

from functools import partial

from sap_cli.report.document import Figure
from sap_cli.report.figures.arms import looks
from sap_cli.report.figures.dot_plot import DotLine, draw_dot_plot
from sap_cli.report.numbers import known
from sap_cli.report.sections.harms.parts import NEWCOMBE, Part
from sap_cli.results import OVERALL, Row

# As many as fit a page, with one interval on each line.
MOST_INTERVALS = 50
MOST_LINES, FEWEST_LINES = 25, 10


def dot_plot(
    part: Part, title: str, lines: list[tuple[str, list[Row]]], counting: str, always: int = 0
) -> list[Figure]:
    """The first `always` lines, and then the commonest of the rest with the largest difference first.

    Lines are chosen by how common they are: the largest of many differences would mostly be chance.
    """
    if not part.comparisons or not any(people_affected(rows) for _, rows in lines):
        return []
    arms, comparator = part.arms, part.comparisons[0].versus
    # The axis has room for one comparator. A coded report's further pairs are in its table.
    lines = [(label, [row for row in rows if row.versus in ("", comparator)]) for label, rows in lines]
    occurring = [(label, rows) for label, rows in lines[always:] if people_affected(rows)]
    most = max(FEWEST_LINES, min(MOST_LINES, MOST_INTERVALS // len(part.comparisons)))
    commonest = sorted(occurring, key=lambda line: -people_affected(line[1]))[:most]
    plotted = []
    for label, rows in [*lines[:always], *sorted(commonest, key=lambda line: -_largest_difference(line[1]))]:
        percents = {row.arm: row.value for row in rows if row.statistic == "percent" and row.arm in arms}
        plotted.append(DotLine(label, percents, _differences(rows)))
    if not any(line.differences for line in plotted):
        return []
    choice = [f"Only the {most} commonest of {len(occurring)} are shown."] if occurring[most:] else []
    versus = part.source.arm(comparator)
    labels = {arm: part.source.arm(arm) for arm in arms}
    figure = Figure(
        name=part.name("dot-plot"),
        title=part.title(title, ": risks and their differences"),
        subtitle=part.subtitle,
        footnotes=[*choice, f"{counting} The largest differences come first.", NEWCOMBE, *part.notes],
        draw=partial(
            draw_dot_plot, lines=plotted, labels=labels, styles=looks(part.source, arms, linestyle=""), versus=versus
        ),
    )
    return [figure]


def people_affected(rows: list[Row]) -> float:
    """The people on a line, in all groups together."""
    return sum(row.value or 0 for row in rows if row.statistic == "participants" and row.arm == OVERALL)


def _differences(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.statistic == "risk_difference" and known(row.value)]


def _largest_difference(rows: list[Row]) -> float:
    return max((row.value or 0 for row in _differences(rows)), default=0)
