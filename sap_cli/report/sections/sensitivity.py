"""Sensitivity analyses, each beside the analysis that it puts to the test, and then in full."""

from collections.abc import Iterator
from functools import partial

from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.report.analysed import Analysed, Comparison, analysed
from sap_cli.report.document import Block, Cell, Figure, Line, Section, Table, heading, line
from sap_cli.report.figures.forest import Entry, Panel, draw_forest
from sap_cli.report.numbers import known
from sap_cli.report.sections.agreement import direction, overlap, what_differs
from sap_cli.report.sections.analyses import in_full
from sap_cli.report.source import Source

AGREEMENT = (
    "Direction and overlap are judged against the first line, before rounding. A dash means that they cannot be: "
    "a test has no estimate, an estimate of no effect has no direction, and intervals on different scales cannot "
    "overlap. Overlap describes; it is not a test."
)


def section(source: Source) -> Section:
    families: dict[str, list[Analysed]] = {}
    alone = []
    for analysis in analysed(source, source.plan.sensitivity):
        parent = parent_of(source.plan, analysis.planned)
        if parent.id != analysis.planned.id and parent.id in source.run.results and not analysis.model.by:
            families.setdefault(parent.id, [Analysed(source, parent)]).append(analysis)
        else:
            alone.append(analysis)
    sections = [
        Section(
            f"Sensitivity of {family[0].title}", list(_side_by_side(family)), [in_full(each) for each in family[1:]]
        )
        for family in families.values()
    ]
    return Section("Sensitivity analyses", sections=[*map(in_full, alone), *sections])


def parent_of(plan: Plan, analysis: Analysis) -> Analysis:
    """Follow `of` up to a primary or secondary analysis. A chain with none joins the first primary of its outcome."""
    while plan.role(analysis) not in ("primary", "secondary"):
        if analysis.of is None:
            return next((first for first in plan.primary if first.outcome == analysis.outcome), analysis)
        analysis = plan.analysis(analysis.of)
    return analysis


def _side_by_side(family: list[Analysed]) -> Iterator[Block]:
    parent = family[0]
    actives = list(dict.fromkeys(active for each in family for active in each.actives))
    estimate = f"Estimate\n({_level(family)})"
    heads = ["Analysis", "What differs", "Measure", "n", estimate, "p", "Same\ndirection", "Intervals\noverlap"]
    subtitle = f"The {parent.result.role} analysis: {parent.subtitle}"
    failures = [f"{each.name}: {' '.join(each.result.failures)}" for each in family if each.result.failures]
    yield Table(
        name=f"{parent.planned.id}-sensitivity",
        title=f"{parent.title} beside its sensitivity analyses",
        subtitle=subtitle,
        header=[line(*heads)],
        groups=[[heading(parent.versus(active), len(heads)), *_lines(family, active)] for active in actives],
        text_columns=3,
        footnotes=["n counts those analysed in the two arms.", AGREEMENT, *failures],
    )
    if panels := _panels(family, actives):
        yield Figure(
            name=f"{parent.planned.id}-sensitivity-forest",
            title=f"{parent.title}: forest plot of its sensitivity analyses",
            subtitle=subtitle,
            footnotes=[f"Each measure has an axis of its own. A diamond marks the {parent.result.role} analysis."],
            draw=partial(draw_forest, panels=panels),
        )


def _one_level(family: list[Analysed]) -> bool:
    return len({each.ci for each in family}) == 1


def _level(family: list[Analysed]) -> str:
    return family[0].ci if _one_level(family) else "CI"


def _compared(family: list[Analysed], active: str) -> list[tuple[Analysed, Comparison]]:
    """On the parent's measure, wherever a method gives it."""
    measure = family[0].model.spec.effect
    return [(each, each.comparison(active, prefer=measure)) for each in family if active in each.actives]


def _size(analysis: Analysed, active: str) -> Cell:
    return analysis.numbers.count.cell(sum(analysis.rows.value("n", arm) or 0 for arm in (active, analysis.control)))


def _lines(family: list[Analysed], active: str) -> Iterator[Line]:
    parent = family[0]
    first = parent.comparison(active)
    for each, comparison in _compared(family, active):
        measure = comparison.measure.label if comparison.measure else "Test only"
        measure += f" ({each.ci})" if comparison.measure and not _one_level(family) else ""
        if each is parent:
            differs, verdicts = f"The {parent.result.role} analysis", ["", ""]
        else:
            same_outcome = each.model.outcome == parent.model.outcome
            differs = what_differs(each, parent)
            verdicts = [direction(first, comparison, same_outcome), overlap(first, comparison)]
        verdicts = ["xx" if verdict and each.numbers.shells else verdict for verdict in verdicts]
        yield line(each.name, differs, measure, _size(each, active), comparison.estimate, comparison.p, *verdicts)
        for row in (row for row in each.beside_the_effect if row.arm == active):
            yield line("", "", each.measure(row.statistic).label, "", each.estimate(row), "", "", "")


def _panels(family: list[Analysed], actives: list[str]) -> list[Panel]:
    """One for each measure that has something to draw. A test has no axis, so it joins every panel."""
    compared = {active: _compared(family, active) for active in actives}
    drawable = (each for pairs in compared.values() for _, each in pairs if known(each.effect.value))
    panels = []
    for axis, measure in {each.measure.axis: each.measure for each in drawable if each.measure}.items():
        entries = []
        for active, pairs in compared.items():
            entries.append(Entry(family[0].versus(active)))
            for each, comparison in pairs:
                if comparison.measure is None or comparison.measure.axis == axis:
                    name = each.name if _one_level(family) else f"{each.name} ({each.ci})"
                    sizes, estimate = [_size(each, active).text], comparison.estimate.text or "test only"
                    entries.append(
                        Entry(name, sizes, comparison.effect, estimate, comparison.p.text, each is family[0])
                    )
        panels.append(Panel(measure, _level(family), "Analysis", ["n"], "p", entries))
    return panels
