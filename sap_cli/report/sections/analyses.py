"""What is shown of each analysis: a little in the main report, and the rest in an appendix."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sap_cli.report.analysed import Analysed
from sap_cli.report.document import Block, Bullets, Section
from sap_cli.report.figures import bars, curves, diagnostics, mean_events, visits
from sap_cli.report.sections import all_arms, economics, imputation, model_details, results, subgroups

# Each is offered every analysis, and yields nothing where its rows or series are absent.
# A method that needs a table or figure of its own adds a function here.
Exhibits = Callable[[Analysed], Iterable[Block]]
TABLES: list[Exhibits] = [results.table, all_arms.tables]
FIGURES: list[Exhibits] = [curves.figures, mean_events.figures, bars.figures, visits.figures]


@dataclass(frozen=True)
class Shown:
    """One analysis's blocks, parted between the main report and the appendix."""

    main: Sequence[Block]
    appendix: Sequence[Block]


def shown(analysis: Analysed) -> Shown:
    """The main report has a primary analysis's tables and figures, a secondary one's figures, and any subgroups."""
    role, has_numbers = analysis.result.role, not analysis.numbers.shells
    alerts: list[Block] = [Bullets(analysis.failures, alert=True)] if analysis.failures else []
    alerts += economics.weak_instruments(analysis)
    imputed, tipping = list(imputation.exhibits(analysis)), list(imputation.tipping_points(analysis))
    if analysis.model.by:
        return Shown([*alerts, *subgroups.exhibits(analysis), *all_arms.tables(analysis)], imputed)

    details: list[Block] = []
    if analysis.model.cost:
        differences, *further = economics.exhibits(analysis)
        if role == "secondary":
            return Shown([*alerts, differences], further)
        tables, figures = [differences], further
    else:
        tables = _built(analysis, TABLES)
        figures = _built(analysis, FIGURES) if has_numbers else []
        details += [*model_details.tables(analysis), *(diagnostics.figures(analysis) if has_numbers else [])]
    details += imputed

    if role == "primary":
        return Shown([*alerts, *tables, *figures, *tipping], details)
    if role == "secondary":
        return Shown([*alerts, *figures, *tipping], [*tables, *details])
    return Shown([*alerts, *tipping], [*tables, *figures, *details])


def _built(analysis: Analysed, builders: list[Exhibits]) -> list[Block]:
    return [block for build in builders for block in build(analysis)]


class Analyses:
    """Every analysis of a run. The blocks are made once, primary analyses first, as a shared figure is drawn once."""

    def __init__(self, analyses: list[Analysed]) -> None:
        self.all = analyses
        self._shown = {analysis.planned.id: shown(analysis) for analysis in analyses}

    def of_role(self, role: str) -> list[Analysed]:
        """Those of one of the plan's sections that are in no group."""
        return [each for each in self.all if each.result.role == role and not each.planned.group]

    def of_group(self, group: str) -> list[Analysed]:
        """Those of a group, whatever their role."""
        return [each for each in self.all if each.planned.group == group]

    def main(self, analyses: Iterable[Analysed]) -> list[Block]:
        """What the main report shows of these."""
        return [block for each in analyses for block in self._shown[each.planned.id].main]

    def section(self, title: str, analyses: Sequence[Analysed]) -> Section:
        """The same, with a heading for each if there are several. One alone is named by its table."""
        if len(analyses) == 1:
            return Section(title, self.main(analyses))
        return Section(title, sections=[Section(each.title, self.main([each])) for each in analyses])

    def appendix(self) -> Section:
        """All the rest, with a heading for each analysis."""
        parts = [Section(each.title, self._shown[each.planned.id].appendix) for each in self.all]
        return Section("Details of the analyses", sections=parts)
