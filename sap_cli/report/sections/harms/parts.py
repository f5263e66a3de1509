"""What the tables of a safety entry share: their subgroup, their heads, and their place in the report."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from sap_cli.plan.comparisons import Comparison, against_control
from sap_cli.plan.sections.summaries import Safety
from sap_cli.report.document import Block, Cell, Table
from sap_cli.report.source import Rows, Source, caption_of
from sap_cli.results import OVERALL, Result, Row

# About a page. A longer table goes to the appendix.
MOST_LINES_IN_MAIN = 40
LINES_IN_BRIEF = 25
NEWCOMBE = (
    "Differences are in percentage points, with Newcombe's hybrid score limits. They are not adjusted for the number "
    "of lines, so some will exclude zero by chance."
)


@dataclass
class Placed:
    """Tables and figures, by where they are printed."""

    main: list[Block] = field(default_factory=list)
    appendix: list[Block] = field(default_factory=list)


@dataclass
class Part:
    """The rows of an entry for its whole population, or for one level of `by`."""

    source: Source
    table: Safety
    result: Result
    level: str
    rows: list[Row]

    @cached_property
    def index(self) -> Rows:
        """Its rows by key."""
        return Rows(self.rows)

    @property
    def arms(self) -> list[str]:
        """The groups, without Overall."""
        return self.source.groups(Rows(row for row in self.rows if row.statistic == "n" and not row.variable))

    @cached_property
    def groups(self) -> list[str]:
        """The groups, and last Overall."""
        return [*self.arms, OVERALL]

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Those for which there are risk differences, or will be."""
        if self.source.run.shells and self.table.differences and self.source.plan.arms:
            return against_control(self.arms, self.source.plan.arms.control)
        return list(dict.fromkeys(Comparison(row.arm, row.versus) for row in self.index.of("risk_difference")))

    def head(self, group: str, span: int = 1) -> Cell:
        """A group's label above its size."""
        return self.source.column_head(self.source.arm(group), self.index.value("n", group, within=self.level), span)

    def difference_heads(self) -> list[str]:
        """A head for each comparison's column."""
        return [f"{self.source.versus(comparison)}\nDifference (95% CI)" for comparison in self.comparisons]

    def name(self, kind: str = "") -> str:
        """An exhibit's name."""
        return "-".join(filter(None, [self.table.id, self.level, kind]))

    def title(self, otherwise: str, detail: str = "") -> str:
        """An exhibit's title, which names any subgroup."""
        title = self.table.caption(f"{otherwise} ({self.table.id})") + detail
        if self.level and self.table.by:
            by = caption_of(self.result, self.table.by)
            title += f" ({by.label}: {by.levels.get(self.level, self.level)})"
        return self.source.post_hoc(self.table.id, title)

    @property
    def subtitle(self) -> str:
        """Who is in it, and which of their records."""
        table = self.table
        population = self.source.population(table.population, [self.index.value("n", OVERALL, within=self.level)])
        noun = "Measurements" if table.measurements else "Events"
        return population + (f". {noun}: {caption_of(self.result, table.where).label}" if table.where else "")

    @property
    def notes(self) -> list[str]:
        """The runner's notes, which count over the whole population."""
        if self.level and self.result.notes:
            return [f"In all subgroups together: {' '.join(self.result.notes)}"]
        return list(self.result.notes)


def parts(source: Source, table: Safety, result: Result) -> Iterator[Part]:
    """Each subgroup's rows follow its sizes. They are read in sequence, as a level may itself hold ' / '."""
    by_level: dict[str, list[Row]] = {"": []}
    level = ""
    for row in result.rows:
        if row.statistic == "n" and not row.variable:
            level = row.within
        by_level.setdefault(level, []).append(row)
    if len(by_level) > 1:
        del by_level[""]
    for level, rows in by_level.items():
        yield Part(source, table, result, level, rows)


def length(table: Table) -> int:
    """The number of lines in a table's body."""
    return sum(map(len, table.groups))
