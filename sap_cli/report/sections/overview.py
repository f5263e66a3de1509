"""What the reader sees first: anything that failed, and the primary results in one table."""

from sap_cli.faults import counted
from sap_cli.report.analysed import Analysed, analysed
from sap_cli.report.document import Block, Bullets, Cell, Line, Paragraph, Section, Table, heading, line
from sap_cli.report.measures import TESTS
from sap_cli.report.numbers import known
from sap_cli.report.source import Source

REFERENCE = "reference"


def failures(source: Source) -> Section:
    names = {
        each.result.id: f"{each.title}, {each.result.role} analysis" for each in analysed(source, source.plan.analyses)
    }
    items = [f"{names.get(result.id, result.id)}: {why}" for result in source.run.failed for why in result.failures]
    blocks: list[Block] = [Bullets(items, alert=True), *map(Paragraph, source.arm_key(items))] if items else []
    return Section("Analyses that failed, in whole or in part", blocks)


def summary(source: Source) -> Section:
    primary = [analysis for analysis in analysed(source, source.plan.primary) if not analysis.model.by]
    blocks: list[Block] = [overview_table("summary", "Primary results", primary)] if primary else []
    replaced = [each.name for each in analysed(source, source.plan.analyses) if each.result.fallback is not None]
    if replaced:
        blocks.append(Paragraph(f"The plan's fallback replaced a model that failed in: {'; '.join(replaced)}.", True))
    if warnings := source.run.warnings:
        blocks.append(Paragraph(f"The run gave {counted(len(warnings), 'warning')}: see Notices and warnings."))
    return Section("Summary", blocks)


def overview_table(name: str, title: str, analyses: list[Analysed]) -> Table:
    """Each analysis under a heading, and its own column heads, since their measures differ."""
    groups = [[heading(each.title, 5), line(Cell(each.subtitle, span=5)), *brief_lines(each)] for each in analyses]
    footnotes = ["Each arm is compared with the reference arm, and n counts those analysed. P-values are two-sided."]
    for each in analyses:
        if each.visits:
            footnotes.append(f"{each.title}. The crude summary is of those seen {each.at(each.headline_visit)}.")
        # Many will read no further than a primary result, so it says how it was adjusted and what was filled in.
        notes = each.footnotes if each.result.role == "primary" else each.left_out
        reasons = dict.fromkeys([*each.result.failures, *notes])
        footnotes += [f"{each.title}. {' '.join(reasons)}"] if reasons else []
    return Table(name=name, title=title, header=[], groups=groups, footnotes=footnotes)


def brief_lines(analysis: Analysed) -> list[Line]:
    """Column heads, then a line an arm: its size, its crude result, its effect and the p-value."""
    rows, statistic = analysis.rows, analysis.model.spec.effect
    # A log-rank test has no effect, so each arm's median stands in that column.
    shown = statistic or ("median" if analysis.model.method == "logrank" else None)
    estimate = f"{analysis.measure(shown).label} ({analysis.ci})" if shown else ""
    test = next((f"p, {label}" for name, label in TESTS.items() if rows.of(name)), "p")
    lines = [
        line("Arm", "n (at visit)" if analysis.visits else "n", analysis.observed_label, estimate, test, heads=True)
    ]
    for arm in analysis.arms:
        comparison = analysis.comparison(arm)
        effect, p = comparison.estimate, comparison.p
        if statistic is None:
            p = Cell(REFERENCE) if arm == analysis.control else p if p.text else effect
            effect = analysis.estimate(rows.get(shown, arm)) if shown else Cell()
        elif arm == analysis.control:
            effect, p = Cell(REFERENCE), Cell()
        size = analysis.size(arm)
        if analysis.visits:
            size = Cell(f"{size.text} ({analysis.size(arm, visit=analysis.headline_visit).text})")
        lines.append(line(analysis.source.arm(arm), size, analysis.observed(arm), effect, p))
    for row in analysis.beside_the_effect:
        label = f"{analysis.source.arm(row.arm)}: {analysis.measure(row.statistic).label}"
        lines.append(line(label, "", "", analysis.estimate(row), analysis.numbers.p(row.p) if known(row.p) else ""))
    return lines
