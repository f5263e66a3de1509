"""What the reader sees first: anything that failed, and the primary results in one table."""

from sap_cli.faults import counted
from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.comparisons import Comparison
from sap_cli.report.analysed import Analysed, analysed
from sap_cli.report.document import Block, Bullets, Cell, Line, Paragraph, Section, Table, heading, line
from sap_cli.report.numbers import known
from sap_cli.report.sections import all_arms
from sap_cli.report.source import Source

REFERENCE = "reference"


def failures(source: Source) -> Section:
    """Every failure of the run, with its reason."""
    names = {
        each.result.id: f"{each.title}, {each.result.role} analysis" for each in analysed(source, source.plan.analyses)
    }
    items = [f"{names.get(result.id, result.id)}: {why}" for result in source.run.failed for why in result.failures]
    blocks: list[Block] = [Bullets(items, alert=True), *map(Paragraph, source.arm_key(items))] if items else []
    return Section("Analyses that failed, in whole or in part", blocks)


def summary(source: Source) -> Section:
    """The primary results, and notice of any fallbacks and warnings."""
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
    comparator = "the reference arm" if all(each.is_against_control for each in analyses) else "the arm named"
    footnotes = [f"Each arm is compared with {comparator}, and n counts those analysed. P-values are two-sided."]
    for each in analyses:
        if each.visits:
            footnotes.append(f"{each.title}. The crude summary is of those seen {each.at(each.headline_visit)}.")
        # Many will read no further than a primary result, so it says how it was adjusted and what was filled in.
        notes = each.footnotes if each.result.role == "primary" else each.left_out
        reasons = dict.fromkeys([*each.result.failures, *notes])
        footnotes += [f"{each.title}. {' '.join(reasons)}"] if reasons else []
    return Table(name=name, title=title, header=[], groups=groups, footnotes=footnotes)


def brief_lines(analysis: Analysed) -> list[Line]:
    """Column heads, then a line an arm: its size, its crude result, its effect and the p-value.

    Where some comparisons are not with the control, each comparison has a line of its own below the arms.
    """
    lines = [_brief_heads(analysis)]
    for arm in analysis.arms:
        size = analysis.size(arm)
        if analysis.visits:
            size = Cell(f"{size.text} ({analysis.size(arm, visit=analysis.headline_visit).text})")
        lines.append(line(analysis.source.arm(arm), size, analysis.observed(arm), *_of_arm(analysis, arm)))
    if not analysis.is_against_control:
        for comparison in analysis.comparisons:
            lines.append(line(analysis.versus(comparison), "", "", *_of_comparison(analysis, comparison)))
    for comparison in analysis.comparisons:
        for row in analysis.beside_the_effect(comparison):
            label = f"{analysis.short_name(comparison)}: {analysis.measure(row.statistic).label}"
            p = analysis.numbers.p(row.p) if known(row.p) else ""
            lines.append(line(label, "", "", analysis.estimate(row), p))
    lines += [line(label, "", "", "", p) for label, p in all_arms.in_brief(analysis)]
    return lines


def _brief_heads(analysis: Analysed) -> Line:
    headline = analysis.headline
    shown = headline.effect or analysis.model.spec.in_place_of_effect
    estimate = f"{analysis.measure(shown).label} ({analysis.ci})" if shown else ""
    p = f"p, {statistic_named(headline.test).label}" if headline.test else "p"
    return line("Arm", "n (at visit)" if analysis.visits else "n", analysis.observed_label, estimate, p, heads=True)


def _of_arm(analysis: Analysed, arm: str) -> tuple[Cell, Cell]:
    """The estimate and the p-value on an arm's own line."""
    has_effect, against_control = analysis.headline.effect is not None, Comparison(arm, analysis.control)
    estimate, p = Cell(), Cell()
    if analysis.is_against_control and arm == analysis.control:
        estimate, p = (Cell(REFERENCE), p) if has_effect else (estimate, Cell(REFERENCE))
    elif analysis.is_against_control and against_control in analysis.comparisons:
        estimate, p = _of_comparison(analysis, against_control)
    # A pure test has no effect, so something of each arm, such as its median, may stand in that column.
    if own := analysis.model.spec.in_place_of_effect:
        estimate = analysis.estimate(analysis.rows.get(own, arm))
    return estimate, p


def _of_comparison(analysis: Analysed, comparison: Comparison) -> tuple[Cell, Cell]:
    """The estimate and the p-value. A pure test that failed says so in the place of its p-value."""
    brief = analysis.brief(comparison)
    if brief.measure:
        return brief.estimate, brief.p
    return Cell(), brief.p if brief.p.text else brief.estimate
