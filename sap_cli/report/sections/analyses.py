"""The primary, secondary and subgroup sections, and all that is shown of any one analysis."""

from collections.abc import Callable, Iterable

from sap_cli.report.analysed import Analysed, analysed
from sap_cli.report.document import Block, Bullets, Section
from sap_cli.report.figures import bars, curves, diagnostics, mean_events, visits
from sap_cli.report.sections import all_arms, economics, imputation, model_details, results, subgroups
from sap_cli.report.sections.overview import overview_table
from sap_cli.report.source import Source

# Each is offered every analysis, and yields nothing where its rows or series are absent.
# A method that needs a table or figure of its own adds a function here.
Exhibits = Callable[[Analysed], Iterable[Block]]
TABLES: list[Exhibits] = [economics.weak_instruments, results.table, all_arms.tables, model_details.tables]
FIGURES: list[Exhibits] = [curves.figures, mean_events.figures, bars.figures, visits.figures, diagnostics.figures]


def primary(source: Source) -> Section:
    """Each primary analysis in full."""
    return Section("Primary analyses", sections=[in_full(each) for each in analysed(source, source.plan.primary)])


def secondary(source: Source) -> Section:
    """An overview where there are several, then each in full."""
    analyses = analysed(source, source.plan.secondary)
    whole = [each for each in analyses if not each.model.by]
    overview = [overview_table("secondary", "Secondary results", whole)] if len(whole) > 1 else []
    return Section("Secondary analyses", overview, [in_full(each) for each in analyses])


def subgroup(source: Source) -> Section:
    """Each subgroup analysis in full."""
    return Section("Subgroup analyses", sections=[in_full(each) for each in analysed(source, source.plan.subgroup)])


def in_full(analysis: Analysed) -> Section:
    """One analysis's failures, tables and figures."""
    failures = analysis.result.failures
    blocks: list[Block] = [Bullets(failures, alert=True)] if failures else []
    if analysis.model.by:
        blocks += [*subgroups.exhibits(analysis), *all_arms.tables(analysis)]
    elif analysis.model.cost:
        blocks += economics.exhibits(analysis)
    else:
        builders = TABLES if analysis.numbers.shells else [*TABLES, *FIGURES]
        blocks += [block for build in builders for block in build(analysis)]
    return Section(analysis.title, [*blocks, *imputation.exhibits(analysis)])
