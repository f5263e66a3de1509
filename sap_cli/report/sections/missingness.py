"""Tables of what is missing, and of how those who lack an outcome differ from those who have it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from sap_cli.plan.analysed_in import population_of_outcome
from sap_cli.plan.base import Text
from sap_cli.plan.sections.missingness import (
    ADHERENCE,
    BASELINE,
    COLUMN,
    MISSING,
    OBSERVED,
    OUTCOME,
    Dropout,
    Missingness,
)
from sap_cli.plan.sections.summaries import Described
from sap_cli.report.document import Block, Bullets, Cell, Figure, Line, Section, Table, heading, line
from sap_cli.report.figures.forest import Entry, Panel, draw_forest
from sap_cli.report.measures import Measure
from sap_cli.report.numbers import NO_VALUE, known
from sap_cli.report.sections.derived import in_population
from sap_cli.report.sections.descriptive import CONVENTIONS, variable_lines
from sap_cli.report.source import Rows, Source, caption_of, in_words
from sap_cli.results import OVERALL, Row

ADHERENCE_LEVELS = {"true": "Adherent", "false": "Not adherent", "unknown": "Adherence unknown"}
TESTS = (
    "Within an arm, Pearson's chi-square test, uncorrected; overall, the Cochran-Mantel-Haenszel test, "
    "stratified by arm. Those whose adherence is unknown take no part."
)


def section(source: Source) -> Section:
    """Each entry of `missingness` that was run."""
    entries = [Shown(source.of(one), one) for one in source.plan.missingness if one.id in source.run.results]
    return Section("Missing data", [block for entry in entries for block in entry.blocks()])


class Shown:
    """One entry of `missingness` beside its result."""

    def __init__(self, source: Source, entry: Missingness) -> None:
        self.source, self.entry, self.numbers, self.result = source, entry, source.numbers, source.run.results[entry.id]
        self.rows, self.title = self._part(""), source.post_hoc(entry.id, entry.caption(in_words(entry.id)))
        self.arms = [*source.groups(self.rows), OVERALL]
        self.population = source.population(entry.population, [self.rows.value("n", OVERALL)])

    def blocks(self) -> Iterator[Block]:
        """Its failures, its counts, and what goes with a missing outcome."""
        dropout = self.entry.dropout
        if self.result.failures:
            yield Bullets(self.result.failures, alert=True)
        if self.entry.outcomes or self.entry.variables:
            yield self._counts()
        if dropout and dropout.baseline:
            yield self._baseline(dropout)
            yield from self._regression(dropout)
        if dropout and dropout.adherence:
            yield self._adherence(dropout, dropout.adherence)

    def _part(self, within: str) -> Rows:
        return Rows(replace(row, within="") for row in self.result.rows if row.within == within)

    def _table(self, what: str, header: Line, groups: list[list[Line]], *footnotes: str) -> Table:
        return Table(
            name=f"{self.entry.id}-{what.split()[0]}",
            title=f"{self.title}: {what}",
            subtitle=self.population,
            header=[header],
            groups=list(filter(None, groups)),
            footnotes=footnotes,
        )

    def _by_arm(self, corner: str) -> Line:
        heads = (self.source.column_head(self.source.arm(arm), self.rows.value("n", arm)) for arm in self.arms)
        return line(corner, *heads)

    def _shares(self, label: str, rows: Rows, indent: int = 0, **key: str) -> Line:
        return line(label, *(self.source.share(rows, "missing", arm, **key) for arm in self.arms), indent=indent)

    def _subject(self, dropout: Dropout) -> str:
        label = self.source.plan.outcomes[dropout.outcome].caption(dropout.outcome)
        return f"{label} at {self.source.plan.report.visit(dropout.at)}" if dropout.at else label

    def _outcome(self, name: Text, label: str, rows: Rows) -> list[Line]:
        outcome, report = self.source.plan.outcomes[name], self.source.plan.report
        if not outcome.repeated:
            return [self._shares(label, rows, variable=name)]
        visits = rows.distinct("visit", "missing", variable=name) or outcome.known_visits or ["Each visit"]
        lines = [self._shares(report.visit_heading(visit), rows, 1, variable=name, visit=visit) for visit in visits]
        return [heading(label, len(self.arms) + 1), *lines]

    def _counts(self) -> Table:
        outcomes, columns, groups = self._part(OUTCOME), self._part(COLUMN), []
        for name in self.entry.outcomes:
            outcome = self.source.plan.outcomes[name]
            groups.append(self._outcome(name, outcome.caption(name), outcomes))
            if analysed_in := population_of_outcome(self.source.plan, self.entry, name):
                who = self.source.plan.population(analysed_in).caption(analysed_in)
                label = f"{outcome.caption(name)}, in the population of its analysis ({who})"
                groups.append(self._outcome(name, label, in_population(outcomes)))
        labels = {name: caption_of(self.result, name).label for name in self.entry.variables}
        groups.append([self._shares(label, columns, variable=name) for name, label in labels.items()])
        whom, what = ("arm", "missing values by arm") if self.source.arms else ("population", "missing values")
        note = (
            f"Percentages are of everyone in the {whom}, unless a line names fewer. A visit with no record is missing."
        )
        return self._table(what, self._by_arm("Missing, n (%)"), groups, note)

    def _baseline(self, dropout: Dropout) -> Table:
        rows, statuses = self._part(BASELINE), [OBSERVED, MISSING]
        groups = [
            variable_lines(self.source, rows, Described(variable=name), caption_of(self.result, name), statuses)
            for name in dropout.baseline
        ]
        header = line("", *(self.source.column_head(status, rows.value("n", status)) for status in statuses))
        return self._table(f"baseline, by whether {self._subject(dropout)} is missing", header, groups, CONVENTIONS)

    def _terms(self, dropout: Dropout) -> Iterator[tuple[str, Row]]:
        """Each odds ratio and its label; or, with no model, each variable."""
        ratios = [row for row in self._part(BASELINE).of("odds_ratio") if row.arm or row.variable]
        for row in ratios or [Row("odds_ratio", variable=name) for name in dropout.baseline]:
            caption = caption_of(self.result, row.variable)
            if row.arm:
                yield f"{self.source.arm(row.arm)} versus {self.source.arm(row.versus)}", row
            elif row.level:
                levels = (caption.levels.get(level, level) for level in (row.level, row.versus))
                yield f"{caption.label}: {' versus '.join(levels)}", row
            else:
                step = f", per unit ({caption.unit})" if caption.unit else ", per unit"
                yield caption.label + (step if ratios else ""), row

    def _regression(self, dropout: Dropout) -> Iterator[Block]:
        style, p = self.numbers.ratio, self.numbers.p
        terms, what = list(self._terms(dropout)), f"odds that {self._subject(dropout)} is missing"
        lines = [line(label, style.interval(row), p(row.p)) for label, row in terms]
        notes = ["One logistic regression holds all these terms. Limits are Wald's.", *self.result.notes]
        yield self._table(what, line("", "Odds ratio (95% CI)", "p"), [lines], *notes)
        if any(known(row.value) for _, row in terms):
            entries = [Entry(label, [], row, style.interval(row).text, p(row.p).text) for label, row in terms]
            panel = Panel(
                Measure("odds_ratio", "Odds ratio of being missing", style),
                "95% CI",
                "Term",
                [],
                "p",
                entries,
                ("Less often missing", "More often missing"),
            )
            yield Figure(
                name=f"{self.entry.id}-forest",
                title=f"{self.title}: forest plot of the {what}",
                subtitle=self.population,
                draw=partial(draw_forest, panels=[panel]),
            )

    def _adherence(self, dropout: Dropout, name: str) -> Table:
        rows, lines = self._part(ADHERENCE), []
        for level, label in ADHERENCE_LEVELS.items():
            if level != "unknown" or rows.value("n", OVERALL, variable=name, level=level):
                sizes = (self.numbers.count.cell(rows.value("n", arm, variable=name, level=level)) for arm in self.arms)
                lines += [
                    line(f"{label}, n", *sizes),
                    self._shares("Missing, n (%)", rows, 1, variable=name, level=level),
                ]
        tests = [rows.get("cmh" if arm == OVERALL else "chi_square", arm, variable=name) for arm in self.arms]
        lines.append(line("p", *(p if (p := self.numbers.p(test.p)).text else Cell(NO_VALUE) for test in tests)))
        notes = [
            f"Adherent: {caption_of(self.result, name).label}.",
            TESTS,
            *{test.note for test in tests if test.note},
        ]
        return self._table(
            f"adherence, and whether {self._subject(dropout)} is missing", self._by_arm(""), [lines], *notes
        )
