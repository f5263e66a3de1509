"""The table of an analysis's overall test and its trend."""

from collections.abc import Iterator

from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.catalogue.all_arms import OVERALL_TEST, TREND, TREND_DIRECTION, tests_asked_for
from sap_cli.report.analysed import Analysed
from sap_cli.report.document import Cell, Line, Table, line
from sap_cli.report.numbers import NOT_ESTIMABLE, known
from sap_cli.report.source import caption_of
from sap_cli.results import Row

LABELS = {OVERALL_TEST: "Overall test", TREND: "Trend"}


def tables(analysis: Analysed) -> Iterator[Table]:
    """A line for each test, at each visit and in each subgroup."""
    tests = tests_asked_for(analysis.planned)
    if tests:
        slope = [f"Slope for one unit of score ({analysis.ci})"] if TREND in tests else []
        yield Table(
            name=f"{analysis.planned.id}-all-arms",
            title=f"{analysis.title}: tests of all arms",
            subtitle=analysis.subtitle,
            header=[line("Test", "Statistic", "df", *slope, "p")],
            groups=[[_line(analysis, row) for row in analysis.rows.of(test) or [Row(test)]] for test in tests],
            footnotes=list(_footnotes(analysis)),
        )


def in_brief(analysis: Analysed) -> Iterator[tuple[str, Cell]]:
    """The label and the p-value of each test, at the headline visit."""
    for test in [] if analysis.model.by else tests_asked_for(analysis.planned):
        row = analysis.at_headline(test)
        if row:
            yield LABELS[test], _p(analysis, row)


def _p(analysis: Analysed, row: Row) -> Cell:
    p = analysis.numbers.p(row.p)
    return p if p.text else Cell(NOT_ESTIMABLE)


def _line(analysis: Analysed, row: Row) -> Line:
    numbers, label = analysis.numbers, LABELS[row.statistic]
    if row.variable:
        caption = caption_of(analysis.result, row.variable)
        label += f", {caption.label}" + (f": {caption.levels.get(row.level, row.level)}" if row.level else "")
    if row.visit:
        label += f", {analysis.at(row.visit)}"
    if row.statistic == TREND and (known(row.se) or (numbers.shells and analysis.model.spec.regression)):
        return line(label, "", "", _slope(analysis, row), _p(analysis, row))
    sign = analysis.rows.value(TREND_DIRECTION, variable=row.variable, level=row.level)
    way = ("Rising" if sign > 0 else "Falling") if row.statistic == TREND and sign else ""
    has_numbers = known(row.value) or numbers.shells
    test = [numbers.estimate().cell(row.value), numbers.count.cell(row.df)] if has_numbers else [Cell(), Cell()]
    return line(label, *test, *([way] if analysis.planned.trend else []), _p(analysis, row))


def _slope(analysis: Analysed, row: Row) -> str:
    """A slope for one milligram may be tiny, so it has significant figures in place of decimals."""
    if analysis.numbers.shells:
        return "x.xxx (x.xxx to x.xxx)"
    return f"{row.value:#.3g} ({row.lower:#.3g} to {row.upper:#.3g})".replace("-", "−")


def _footnotes(analysis: Analysed) -> Iterator[str]:
    if analysis.planned.overall:
        yield "The overall test asks whether any arms differ."
    if analysis.planned.trend:
        effect = statistic_named(analysis.model.spec.main_statistic)
        if analysis.rows.of(TREND_DIRECTION):
            subject = "hazard" if analysis.outcome.type == "time_to_event" else "outcome"
            yield f"Rising and falling say which way the {subject} goes as the score rises."
        elif effect.is_ratio:
            yield f"The slope is the logarithm of the {effect.label.lower()} for one unit of score."
        elif effect.scale == "proportion":
            yield "The slope is a proportion: 0.01 is one percentage point."
    yield "The notes to the analysis's own table say how each test is made."
    yield from dict.fromkeys(row.note for test in LABELS for row in analysis.rows.of(test) if row.note)
