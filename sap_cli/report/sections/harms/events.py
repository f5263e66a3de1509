"""Tables of adverse events: counts, rates and risk differences."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import groupby

from sap_cli.plan.base import Expression
from sap_cli.plan.sections.summaries import TRUE
from sap_cli.report.document import Cell, Line, Table, heading, line
from sap_cli.report.sections.harms.differences import dot_plot
from sap_cli.report.sections.harms.parts import LINES_IN_BRIEF, MOST_LINES_IN_MAIN, NEWCOMBE, Part, Placed, length
from sap_cli.report.source import caption_of, with_unit
from sap_cli.results import OVERALL, Row, number_text

TITLE = "Adverse events"
COUNTING = (
    "A participant is counted once on each line, however many such events they had. Percentages of people are of N."
)
GRADING = "Participants are counted once for each term, at their worst severity; events at their own."
OF_EVENTS = "Percentages of events are of all the group's events in this table."
CRITERIA = "An event is counted under every criterion that it meets."
RATES = (
    "A rate counts every event, and divides by the group's whole exposure. Its exact Poisson limits take events to be "
    "independent, so they are too narrow where events recur in the same people."
)
STATISTICS_OF_A_LINE = ("participants", "percent", "events", "event_percent", "rate", "risk_difference")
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
    outer: str = ""
    """The label of the term that it comes under."""

    def row(self, statistic: str, arm: str, versus: str = "") -> Row:
        """A group's row, or one with no numbers."""
        key = (statistic, arm, versus)
        return next((row for row in self.rows if (row.statistic, row.arm, row.versus) == key), Row(statistic))


@dataclass(frozen=True)
class View:
    """One kind of table of the same lines."""

    name: str
    detail: str
    """What it adds to the title."""
    header: list[Line]
    cells: Callable[[Term], list[Cell]]
    footnotes: list[str]


def exhibits(part: Part) -> Placed:
    """Counts, and any rates and differences. A long table is in the appendix, with its main lines in the report."""
    table, placed = part.table, Placed()
    every = _with_placeholders(part, _terms(part)) if part.source.run.shells else _terms(part)
    terms = [term for term in every if not (term.depth and _is_rare(part, term))]
    notes = [*[CRITERIA] * bool(table.criteria), *part.notes]
    if table.threshold:
        notes.append(
            f"Only terms that reach {number_text(table.threshold)}% of participants in some group are shown "
            f"({part.source.numbers.count.text(len(every) - len(terms))} are not). Every total includes the rest."
        )
    views = [_counts(part), *([_rates(part)] if table.exposure else [])]
    views += [_differences(part)] if part.comparisons else []
    for view in views:
        whole = _table(part, view, terms, notes)
        brief, which = _in_brief(part, terms)
        if length(whole) > MOST_LINES_IN_MAIN and len(brief) < len(terms):
            short = _table(part, view, brief, [f"Only {which} are shown. The whole table is in the appendix.", *notes])
            placed.main.append(replace(short, name=f"{whole.name}-brief"))
            placed.appendix.append(replace(whole, title=part.title(TITLE, f"{view.detail}, in full")))
        else:
            placed.main.append(whole)
        if table.severity and terms[1:]:
            title = part.title(TITLE, f"{view.detail}, by worst severity")
            by_grade = [_graded(view, term) for term in terms]
            placed.appendix.append(replace(whole, name=f"{whole.name}-severity", title=title, groups=by_grade))
    placed.main += dot_plot(part, TITLE, _plotted(part, terms), counting=COUNTING, always=1)
    return placed


def _classes(part: Part) -> str:
    return " / ".join(caption_of(part.result, term).label for term in part.table.terms)


def _people(part: Part, term: Term, group: str) -> Cell:
    return part.source.numbers.share(term.row("participants", group).value, term.row("percent", group).value)


def _counts(part: Part) -> View:
    numbers, as_percent = part.source.numbers, part.table.event_percent

    def cells(term: Term) -> list[Cell]:
        made = []
        for group in part.groups:
            events, share = term.row("events", group).value, term.row("event_percent", group).value
            made += [
                _people(part, term, group),
                numbers.share(events, share) if as_percent else numbers.count.cell(events),
            ]
        return made

    header = [
        line("", *(part.head(group, 2) for group in part.groups)),
        line(_classes(part), *["People (%)", "Events (%)" if as_percent else "Events"] * len(part.groups)),
    ]
    footnotes = [COUNTING, *[GRADING] * bool(part.table.severity), *[OF_EVENTS] * as_percent]
    return View("", "", header, cells, footnotes)


def _rates(part: Part) -> View:
    assert part.table.exposure
    numbers, exposure = part.source.numbers, caption_of(part.result, part.table.exposure)

    def cells(term: Term) -> list[Cell]:
        return [numbers.rate.interval(term.row("rate", group)) for group in part.groups]

    totals = [numbers.summary().text(part.index.value("exposure", group, within=part.level)) for group in part.groups]
    header = [
        line("", *map(part.head, part.groups)),
        line(with_unit("Total exposure", exposure.unit), *totals),
        line(_classes(part), *["Rate (95% CI)"] * len(part.groups)),
    ]
    unit = f"Rates are events for each unit of exposure, which is {with_unit(exposure.label, exposure.unit)}."
    return View("rates", ": rates", header, cells, [unit, RATES])


def _differences(part: Part) -> View:
    arms, style = part.arms, part.source.numbers.proportion

    def cells(term: Term) -> list[Cell]:
        differences = [style.interval(term.row("risk_difference", *each.arms)) for each in part.comparisons]
        return [*(_people(part, term, arm) for arm in arms), *differences]

    header = [line(_classes(part), *map(part.head, arms), *part.difference_heads())]
    footnotes = [COUNTING, *[GRADING] * bool(part.table.severity), NEWCOMBE]
    return View("differences", ": risk differences", header, cells, footnotes)


def _table(part: Part, view: View, terms: list[Term], notes: list[str]) -> Table:
    deepest = max(term.depth for term in terms)
    body = [_graded(view, terms[0])]
    for term in terms[1:]:
        body += [[]] if term.depth == 1 else []
        body[-1].append(line(term.label, *view.cells(term), indent=term.depth - 1, strong=term.depth < deepest))
    if criteria := _criteria(part):
        lines = [line(one.label, *view.cells(one), indent=1) for one in criteria]
        body.append([heading("By criterion", len(lines[0].cells)), *lines])
    return Table(
        name=part.name(view.name),
        title=part.title(TITLE, view.detail),
        subtitle=part.subtitle,
        header=view.header,
        groups=body,
        footnotes=[*view.footnotes, *notes],
    )


def _graded(view: View, term: Term) -> list[Line]:
    indent = max(term.depth - 1, 0)
    grades = [line(grade.label, *view.cells(grade), indent=indent + 1) for grade in term.grades]
    return [line(term.label, *view.cells(term), indent=indent, strong=True), *grades]


def _in_brief(part: Part, terms: list[Term]) -> tuple[list[Term], str]:
    """Any event and the outer terms, or the commonest of those; and the words for them."""
    outer = [term for term in terms if term.depth == 1]
    if len(outer) <= MOST_LINES_IN_MAIN:
        return [terms[0], *outer], "the outer terms"
    ranked = sorted(range(len(outer)), key=lambda place: -(outer[place].row("participants", OVERALL).value or 0))
    commonest = [outer[place] for place in sorted(ranked[:LINES_IN_BRIEF])]
    which = "outer terms" if part.table.terms[1:] else "terms"
    return [terms[0], *commonest], f"the {len(commonest)} commonest of {len(outer)} {which}"


def _plotted(part: Part, terms: list[Term]) -> list[tuple[str, list[Row]]]:
    """Any event, the innermost terms and the criteria. A term under two outer ones is named with each."""
    innermost = [term for term in terms[1:] if term.depth == len(part.table.terms)]
    labels = [term.label for term in innermost]
    lines = [(terms[0].label, terms[0].rows)]
    for term in innermost:
        lines.append((f"{term.label} ({term.outer})" if labels.count(term.label) > 1 else term.label, term.rows))
    return lines + [(criterion.label, criterion.rows) for criterion in _criteria(part)]


def _terms(part: Part) -> list[Term]:
    """In the runner's order. Read in sequence, since a term that holds ' / ' makes `within` ambiguous."""
    table, terms = part.table, [Term("Any event", 0, [])]
    latest_at_depth = {0: ""}
    counts = (row for row in part.rows if row.statistic in STATISTICS_OF_A_LINE)
    for (variable, level, _), rows in groupby(counts, lambda row: (row.variable, row.level, row.within)):
        label = caption_of(part.result, variable).levels.get(level, level)
        if not variable:
            terms[0].rows = list(rows)
        elif variable in table.terms:
            depth = table.terms.index(Expression(variable)) + 1
            terms.append(Term(label, depth, list(rows), outer=latest_at_depth[depth - 1]))
            latest_at_depth[depth] = label
        elif table.severity and variable == table.severity.variable:
            terms[-1].grades.append(Term(label, 0, list(rows)))
    return terms


def _criteria(part: Part) -> list[Term]:
    criteria = []
    for criterion in part.table.criteria:
        rows = [row for row in part.rows if (row.variable, row.level) == (criterion.where, TRUE)]
        criteria.append(Term(criterion.caption(caption_of(part.result, criterion.where).label), 0, rows))
    return criteria


def _with_placeholders(part: Part, terms: list[Term]) -> list[Term]:
    """Shells know the classes of terms, and the grades, but seldom the terms themselves."""
    table = part.table
    classes = [Term(f"[{caption_of(part.result, term).label}]", depth, []) for depth, term in enumerate(table.terms, 1)]
    grades = [Term(level, 0, []) for level in table.severity.levels] if table.severity else []
    return [replace(term, grades=term.grades or grades) for term in (terms if terms[1:] else [*terms, *classes])]


def _is_rare(part: Part, term: Term) -> bool:
    if part.source.run.shells or not part.table.threshold:
        return False
    highest = max((row.value or 0 for row in term.rows if row.statistic == "percent"), default=0)
    return highest < part.table.threshold - ROUNDING_ERROR
