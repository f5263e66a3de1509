"""One item of a descriptive table: its label, and the cells that its rows give."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, partial

from sap_cli.plan.base import Text
from sap_cli.plan.sections.sources import SUBJECTS
from sap_cli.plan.sections.summaries import BASELINE, TRUE, Described
from sap_cli.report.document import Cell, Line, heading, line
from sap_cli.report.numbers import NO_VALUE
from sap_cli.report.source import Rows, Source, with_unit
from sap_cli.report.summaries import MEAN, MEDIAN, RANGE
from sap_cli.results import OVERALL, Caption

EPOCH = date(1970, 1, 1)
SUMMARIES = {"mean": MEAN, "median": MEDIAN, "range": RANGE}
MISSING = "Missing, n"


@dataclass(frozen=True)
class Part:
    """One line of an item; or one column, where the table has a line a site."""

    label: str
    visit: str
    """As it is printed."""
    cell: Callable[[str, str], Cell]
    """From a group, and a level of `per` or ''."""

    @property
    def full_label(self) -> str:
        """The label, after its visit if it has one."""
        return ", ".join(filter(None, [self.visit, self.label]))


@dataclass
class Item:
    """A described variable beside its rows."""

    source: Source
    rows: Rows
    described: Described
    caption: Caption
    among: str = ""
    """The words for its `where`."""

    @cached_property
    def kind(self) -> str:
        """What the rows show it to be, such as a count, a date, a number or a category."""
        for kind, statistic in (("count", "denominator"), ("date", "first")):
            if self.rows.distinct("variable", statistic, variable=self.described.name):
                return kind
        is_number = self.rows.distinct("variable", "mean", variable=self.described.name)
        was_read = self.rows.distinct("variable", "missing", variable=self.described.name)
        return "number" if is_number or not (was_read or self.levels) else "category"

    @cached_property
    def levels(self) -> list[str]:
        """Those that the rows have, or else those that the plan declares."""
        declared = self.source.plan.data[Text(SUBJECTS)].column(self.described.name)
        found = self.rows.distinct("level", "percent", variable=self.described.name)
        return found or list(declared.levels or [] if declared else [])

    @cached_property
    def visits(self) -> dict[str, str]:
        """Each visit, and how it is printed."""
        visits = dict.fromkeys(row.visit for row in self.rows.of("missing") if row.variable == self.described.name)
        names = {BASELINE: "Baseline", "": "Follow-up" if len(visits) > 1 else ""}
        return {one: names.get(one, self.source.plan.report.visit_heading(one)) for one in visits or [""]}

    @property
    def summaries(self) -> list[str]:
        """The names of the summaries to show: the plan's, or the usual ones for its kind."""
        usual = {"number": ["mean", "median", "range"], "date": ["first", "last"]}.get(self.kind, [])
        chosen = list(self.described.summary or usual)
        # The head of the column does not say how many of a subset, or at a visit, were described.
        needs_n = self.kind == "number" and (self.described.where or self.described.outcome) and "n" not in chosen
        return ["n", *chosen] if needs_n else chosen

    @property
    def shows_percentages(self) -> bool:
        """Whether its cells read `n (%)`."""
        return self.kind in ("count", "category") and not self.described.summary

    @property
    def label(self) -> str:
        """A title in the plan is trusted to say whom the item is about."""
        outcome = self.source.plan.outcomes.get(self.described.outcome or Text(""))
        counts_events = outcome and outcome.type == "time_to_event"
        label = with_unit(self.described.caption(self.caption.label), "" if counts_events else self.caption.unit)
        if summary := self.described.per_cluster:
            is_condition = self.described.count or (outcome and outcome.type == "binary")
            label += f", {'%' if is_condition and summary == 'mean' else summary} in each cluster"
        return f"{label} (of: {self.among})" if self.among and not self.described.caption("") else label

    @property
    def missing_note(self) -> str:
        """The footnote that counts its missing values."""
        counts = {
            visit: self.rows.value("missing", OVERALL, variable=self.described.name, visit=key)
            for key, visit in self.visits.items()
        }
        text = self.source.numbers.count.text
        listed = ", ".join(with_unit(text(count), visit) for visit, count in counts.items() if count)
        return f"{self.label}: missing for {listed}." if listed else ""

    def lines(self, groups: list[str]) -> Iterator[Line]:
        """Its lines in a table that has a column for each group."""
        title = f"{self.label}, n (%)" if self.shows_percentages else self.label
        if self.kind != "count" or any(self.visits.values()):
            yield heading(title, len(groups) + 1)
        visit = ""
        for part in self.parts(groups):
            cells = [part.cell(group, "") for group in groups]
            if not part.label:
                yield line(part.visit or title, *cells, indent=1 if part.visit else 0)
                continue
            if self.kind != "count" and part.visit != visit:
                yield line(Cell(visit := part.visit, span=len(groups) + 1), indent=1)
            yield line(part.label, *cells, indent=1 + bool(part.visit))

    def parts(self, groups: list[str], compact: bool = False) -> Iterator[Part]:
        """`compact` leaves missing values to a footnote."""
        for visit, printed in self.visits.items():
            cells = [(label, partial(cell, visit)) for label, cell in self._cells()]
            lacking = any(self.rows.value("missing", one, variable=self.described.name, visit=visit) for one in groups)
            if not compact and (lacking or (self.source.run.shells and self.kind != "count")):
                cells.append((MISSING, partial(self._number, "missing", "", visit)))
            yield from (Part(label, printed, cell) for label, cell in cells)

    def _cells(self) -> Iterator[tuple[str, Callable[[str, str, str], Cell]]]:
        if self.kind == "count":
            yield "", partial(self._number, "n", TRUE) if self.described.summary else self._fraction
            if self.described.arm_interval:
                yield "% (95% CI)", self._limits
        elif self.kind == "category":
            yield from ((self.caption.levels.get(level, level), partial(self._share, level)) for level in self.levels)
        else:
            for name in self.summaries:
                if name in SUMMARIES:
                    yield SUMMARIES[name].label, partial(self._summary, name)
                elif name == "n":
                    yield name, partial(self._number, name, "")
                else:
                    yield name.capitalize(), partial(self._date, name)

    def _key(self, visit: str, within: str, level: str = "") -> dict[str, str]:
        return {"variable": self.described.name, "visit": visit, "within": within, "level": level}

    def _number(self, statistic: str, level: str, visit: str, group: str, within: str) -> Cell:
        return self.source.numbers.count.cell(self.rows.value(statistic, group, **self._key(visit, within, level)))

    def _share(self, level: str, visit: str, group: str, within: str) -> Cell:
        return self.source.share(self.rows, "n", group, **self._key(visit, within, level))

    @cached_property
    def _has_own_denominator(self) -> bool:
        lacking = any(row.value for row in self.rows.of("missing") if row.variable == self.described.name)
        return bool(self.described.where or lacking)

    def _fraction(self, visit: str, group: str, within: str) -> Cell:
        """`n (%)`, or `n/N (%)` where the denominator is not the whole group."""
        share = self._share(TRUE, visit, group, within)
        if not self._has_own_denominator:
            return share
        count, space, percent = share.text.partition(" ")
        return Cell(f"{count}/{self._number('denominator', TRUE, visit, group, within).text}{space}{percent}")

    def _limits(self, visit: str, group: str, within: str) -> Cell:
        return self.source.numbers.percent.interval(self.rows.get("percent", group, **self._key(visit, within, TRUE)))

    def _summary(self, name: str, visit: str, group: str, within: str) -> Cell:
        key = self._key(visit, within)
        return SUMMARIES[name].cell(self.rows, self.source.numbers, self.caption.decimals, group, **key)

    def _date(self, statistic: str, visit: str, group: str, within: str) -> Cell:
        if self.source.run.shells:
            return Cell("yyyy-mm-dd")
        days = self.rows.value(statistic, group, **self._key(visit, within))
        return Cell(NO_VALUE if days is None else (EPOCH + timedelta(days)).isoformat())
