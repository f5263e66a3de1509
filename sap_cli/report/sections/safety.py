"""Tables and listings of adverse events."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from sap_cli.faults import counted
from sap_cli.plan.base import Expression
from sap_cli.plan.sections.summaries import TRUE, Safety
from sap_cli.report.document import Cell, Line, Section, Table, heading, line
from sap_cli.report.listings import as_drawn, listing_files
from sap_cli.report.source import Rows, Source, caption_of, with_unit
from sap_cli.results import OVERALL, Result, Row, number_text

MOST_LINES_LISTED = 1000
COUNTING = (
    "A participant is counted once on each line, however many such events they had. Percentages of people are of N."
)
GRADING = "Participants are counted once for each term, at their worst severity; events at their own."
OF_EVENTS = "Percentages of events are of all the group's events in this table."
CRITERIA = "An event is counted under every criterion that it meets."
# 100 * 7 / 140 may fall a rounding error short of 5.
ROUNDING_ERROR = 1e-9


@dataclass
class Term:
    """One line of a table of events, with its lines by severity."""

    label: str
    depth: int
    """0 for any event, 1 for an outer term, and so on."""
    rows: list[Row]
    grades: list["Term"] = field(default_factory=list)


def section(source: Source) -> Section:
    """A table or a listing for each entry of `safety` that was run."""
    tables = []
    for table in source.plan.safety:
        if result := source.run.results.get(table.id):
            own = as_drawn(source, result)
            tables += [_listing(own, table, result)] if table.listing else _counts(own, table, result)
    return Section("Safety", tables)


def _subtitle(source: Source, table: Safety, result: Result, rows: Rows) -> str:
    population = source.population(table.population, [rows.value("n", OVERALL)])
    return population + (f". Events: {caption_of(result, table.where).label}" if table.where else "")


def _counts(source: Source, table: Safety, result: Result) -> list[Table]:
    rows = Rows(row for row in result.rows if row.statistic == "n")
    groups = [*source.groups(rows), OVERALL]
    every = _terms(table, result)
    every = _with_placeholders(table, result, every) if source.run.shells else every
    terms = [term for term in every if not (term.depth and _is_rare(source, table, term))]
    footnotes = [COUNTING, *[OF_EVENTS] * table.event_percent, *[CRITERIA] * bool(table.criteria), *result.notes]
    if table.threshold:
        footnotes.append(
            f"Only terms that reach {number_text(table.threshold)}% of participants in some group are shown "
            f"({source.numbers.count.text(len(every) - len(terms))} are not). Every total includes the rest."
        )
    heads = [source.column_head(source.arm(group), rows.value("n", group), 2) for group in groups]
    classes = " / ".join(caption_of(result, term).label for term in table.terms)
    events = "Events (%)" if table.event_percent else "Events"
    header = [line("", *heads), line(classes, *["People (%)", events] * len(groups))]
    title, subtitle = (
        source.post_hoc(table.id, table.caption(f"Adverse events ({table.id})")),
        _subtitle(source, table, result, rows),
    )

    def counts(term: Term, indent: int, strong: bool = False) -> Line:
        return line(term.label, *_cells(source, table, term, groups), indent=indent, strong=strong)

    def graded(term: Term) -> list[Line]:
        indent = max(term.depth - 1, 0)
        return [counts(term, indent, strong=True), *(counts(grade, indent + 1) for grade in term.grades)]

    body = [graded(terms[0])]
    for term in terms[1:]:
        body += [[]] if term.depth == 1 else []
        body[-1].append(counts(term, term.depth - 1, strong=term.depth < len(table.terms)))
    if table.criteria:
        body.append(
            [heading("By criterion", 1 + 2 * len(groups)), *(counts(one, 1) for one in _criteria(table, result))]
        )
    if table.severity:
        footnotes.insert(1, GRADING)
    tables = [Table(name=table.id, title=title, subtitle=subtitle, header=header, groups=body, footnotes=footnotes)]
    if table.severity and terms[1:]:
        by_grade = [graded(term) for term in terms]
        tables.append(
            replace(tables[0], name=f"{table.id}-severity", title=f"{title}, by worst severity", groups=by_grade)
        )
    return tables


def _terms(table: Safety, result: Result) -> list[Term]:
    """In the runner's order. Read in sequence, since a term that holds ' / ' makes `within` ambiguous."""
    terms = [Term("Any event", 0, [])]
    counts = (row for row in result.rows if row.statistic in ("participants", "percent", "events", "event_percent"))
    for (variable, level, _), rows in groupby(counts, lambda row: (row.variable, row.level, row.within)):
        label = caption_of(result, variable).levels.get(level, level)
        if not variable:
            terms[0].rows = list(rows)
        elif variable in table.terms:
            terms.append(Term(label, table.terms.index(Expression(variable)) + 1, list(rows)))
        elif table.severity and variable == table.severity.variable:
            terms[-1].grades.append(Term(label, 0, list(rows)))
    return terms


def _criteria(table: Safety, result: Result) -> Iterator[Term]:
    for criterion in table.criteria:
        rows = [row for row in result.rows if (row.variable, row.level) == (criterion.where, TRUE)]
        yield Term(criterion.caption(caption_of(result, criterion.where).label), 0, rows)


def _with_placeholders(table: Safety, result: Result, terms: list[Term]) -> list[Term]:
    """Shells know the classes of terms, and the grades, but seldom the terms themselves."""
    classes = [Term(f"[{caption_of(result, term).label}]", depth, []) for depth, term in enumerate(table.terms, 1)]
    grades = [Term(level, 0, []) for level in table.severity.levels] if table.severity else []
    return [replace(term, grades=term.grades or grades) for term in (terms if terms[1:] else [*terms, *classes])]


def _is_rare(source: Source, table: Safety, term: Term) -> bool:
    if source.run.shells or not table.threshold:
        return False
    highest = max((row.value or 0 for row in term.rows if row.statistic == "percent"), default=0)
    return highest < table.threshold - ROUNDING_ERROR


def _cells(source: Source, table: Safety, term: Term, groups: list[str]) -> Iterator[Cell]:
    values = {(row.statistic, row.arm): row.value for row in term.rows}
    for group in groups:
        yield source.numbers.share(values.get(("participants", group)), values.get(("percent", group)))
        events, share = values.get(("events", group)), values.get(("event_percent", group))
        yield source.numbers.share(events, share) if table.event_percent else source.numbers.count.cell(events)


def _listing(source: Source, table: Safety, result: Result) -> Table:
    rows, captions = Rows(result.rows), [caption_of(result, name) for name in table.listing]
    lines = result.listing.lines if result.listing else []
    by_group: dict[str, list[Line]] = {group: [] for group in source.groups(rows)}
    for group, *values in lines[:MOST_LINES_LISTED]:
        labelled = (caption.levels.get(value, value) for caption, value in zip(captions, values, strict=True))
        by_group[group].append(line(*labelled))
    totals, body = Counter(group for group, *_ in lines), []
    for group, listed in by_group.items():
        listed += [line(*["xx"] * len(captions))] if source.run.shells else []
        events = "xx events" if source.run.shells else counted(totals[group], "event")
        name = f"{source.arm(group)} (N = {source.numbers.count.text(rows.value('n', group))}): {events}"
        body += [[heading(name, len(captions)), *listed[:1]], *([each] for each in listed[1:])]
    footnotes = list(result.notes)
    if file := listing_files(source.run).get(table.id):
        cut = (
            f"Only the first {MOST_LINES_LISTED} of {len(lines)} events are shown. "
            if lines[MOST_LINES_LISTED:]
            else ""
        )
        footnotes.append(f"{cut}The whole listing is in {file}.")
    return Table(
        name=table.id,
        title=source.post_hoc(table.id, table.caption(f"Listing of events ({table.id})")),
        subtitle=_subtitle(source, table, result, rows),
        header=[line(*(with_unit(caption.label, caption.unit) for caption in captions))],
        groups=body,
        text_columns=len(captions),
        footnotes=footnotes,
    )
