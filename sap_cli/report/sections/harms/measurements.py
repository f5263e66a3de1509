"""Tables of laboratory values and vital signs: new abnormalities, level and change by visit, and shifts."""

from dataclasses import replace

from sap_cli.plan.sections.measurements import (
    AT_BASELINE,
    AT_WORST,
    CHANGE,
    HIGH,
    LOW,
    LOW_AND_HIGH,
    NEWLY,
    NORMAL,
    WORST,
)
from sap_cli.plan.sections.summaries import BASELINE
from sap_cli.report.document import Cell, Line, Paragraph, Table, heading, line
from sap_cli.report.numbers import NO_VALUE, Style
from sap_cli.report.sections.harms.differences import dot_plot, people_affected
from sap_cli.report.sections.harms.parts import LINES_IN_BRIEF, MOST_LINES_IN_MAIN, NEWCOMBE, Part, Placed, length
from sap_cli.report.source import caption_of, with_unit
from sap_cli.results import OVERALL, Row

TITLE = "Measurements"
NEW = (
    "These are the people with any value beyond the limit after baseline, out of those who had a value to judge and "
    "were not known to be beyond that limit at baseline. A value on a limit is normal."
)
CHANGES = "A change is a person's value less their own baseline, so it needs both."
SHIFTS = (
    "The worst is taken over every value after baseline, and is normal only if none was out of range. Percentages are "
    "of n, the group's participants who had such a value to judge. Lines with nobody are left out, and a dash "
    "marks a side of the range that has no limit."
)


def exhibits(part: Part) -> Placed:
    """New abnormalities are in the main report, and so are the other tables unless they are long."""
    spec, placed = part.table.measurements, Placed()
    assert spec
    parameters = list(dict.fromkeys(row.variable for row in part.rows if row.variable))
    tables = [_by_visit(part, parameters)]
    if abnormalities := _abnormalities(part, parameters):
        whole = _newly_abnormal(part, abnormalities)
        if length(whole) > MOST_LINES_IN_MAIN:
            placed.main.append(_in_brief(part, abnormalities))
            placed.appendix.append(whole)
        else:
            placed.main.append(whole)
        placed.main += dot_plot(part, TITLE, abnormalities, counting=NEW)
        tables.append(_shifts(part, parameters))
    for table in tables:
        (placed.appendix if length(table) > MOST_LINES_IN_MAIN else placed.main).append(table)
    if not placed.main:
        placed.main.append(Paragraph(f"{part.title(TITLE)}: the values at each visit are in the appendix."))
    return placed


def _label(part: Part, parameter: str) -> str:
    caption = caption_of(part.result, parameter)
    return with_unit(caption.label, caption.unit)


def _table(part: Part, kind: str, detail: str, header: list[Line], body: list[list[Line]], notes: list[str]) -> Table:
    return Table(
        name=part.name(kind),
        title=part.title(TITLE, detail),
        subtitle=part.subtitle,
        header=header,
        groups=body,
        footnotes=[*notes, *part.notes],
    )


def _abnormalities(part: Part, parameters: list[str]) -> list[tuple[str, list[Row]]]:
    """The label and the rows of each line of new abnormalities."""
    by_line: dict[tuple[str, str], list[Row]] = {}
    for row in part.rows:
        by_line.setdefault((row.variable, row.level), []).append(row)
    lines = []
    for parameter in parameters:
        for side in (LOW, HIGH):
            if rows := by_line.get((parameter, NEWLY[side])):
                lines.append((f"{caption_of(part.result, parameter).label}, {side}", rows))
    return lines


def _newly_abnormal(part: Part, abnormalities: list[tuple[str, list[Row]]]) -> Table:
    numbers, body = part.source.numbers, []
    groups = part.arms if part.comparisons else part.groups
    for label, rows in abnormalities:
        own = {(row.statistic, row.arm): row for row in rows}
        differences = {(row.arm, row.versus): row for row in rows if row.statistic == "risk_difference"}
        cells = []
        for group in groups:
            people, at_risk, percent = (
                own.get((statistic, group), Row(statistic)).value
                for statistic in ("participants", "denominator", "percent")
            )
            share = f" ({numbers.percent.text(percent)}%)" if at_risk != 0 else ""
            cells.append(Cell(f"{numbers.count.text(people)}/{numbers.count.text(at_risk)}{share}"))
        for comparison in part.comparisons:
            cells.append(numbers.proportion.interval(differences.get(comparison.arms, Row(""))))
        body.append([line(label, *cells)])
    header = [line("", *map(part.head, groups), *part.difference_heads())]
    notes = [NEW, *[NEWCOMBE] * bool(part.comparisons)]
    return _table(part, "", ": newly outside the reference range", header, body, notes)


def _in_brief(part: Part, abnormalities: list[tuple[str, list[Row]]]) -> Table:
    ranked = sorted(range(len(abnormalities)), key=lambda place: -people_affected(abnormalities[place][1]))
    table = _newly_abnormal(part, [abnormalities[place] for place in sorted(ranked[:LINES_IN_BRIEF])])
    cut = f"Only the {LINES_IN_BRIEF} commonest of {len(abnormalities)} are shown. The whole table is in the appendix."
    return replace(table, name=part.name("brief"), footnotes=[cut, *table.footnotes])


def _by_visit(part: Part, parameters: list[str]) -> Table:
    """The groups go down the page, so that any number of them fits."""
    spec = part.table.measurements
    assert spec
    kinds = {"": "Value", CHANGE: "Change from baseline"} if spec.baseline else {"": "Value"}
    visit_labels = {BASELINE: "Baseline", **caption_of(part.result, spec.visit).levels}
    groups, width, body = part.arms or [OVERALL], 2 + 3 * len(kinds), []
    for parameter in parameters:
        visits = part.index.distinct("visit", "mean", variable=parameter, level=CHANGE if spec.baseline else "")
        first = [heading(_label(part, parameter), width)]
        # Decimals enough for a parameter's spread also show its changes, where those of its level might not.
        spreads = [row.value for row in part.index.of("sd") if row.variable == parameter]
        style = part.source.numbers.summary().fitted_to(spreads)
        for visit in [BASELINE, *visits] if spec.baseline else visits:
            lines: list[Line] = []
            for group in groups:
                cells = []
                for kind in kinds:
                    is_blank = kind == CHANGE and visit == BASELINE
                    key = {"visit": visit, "variable": parameter, "level": kind, "within": part.level}
                    cells += [Cell()] * 3 if is_blank else _summary(part, group, key, style)
                label = "" if lines else visit_labels.get(visit, visit)
                lines.append(line(label, part.source.arm(group), *cells, indent=1))
            body.append([*first, *lines])
            first = []
    header = [
        line("", "", *(Cell(name, span=3) for name in kinds.values())),
        line("Visit", "Group", *["n", "Mean (SD)", "Median (min to max)"] * len(kinds)),
    ]
    body = body or [[heading("No values at scheduled visits", width)]]
    detail = ": level and change by visit" if spec.baseline else ": level by visit"
    return replace(_table(part, "visits", detail, header, body, [CHANGES] * bool(spec.baseline)), text_columns=2)


def _summary(part: Part, group: str, key: dict[str, str], style: Style) -> list[Cell]:
    numbers = part.source.numbers
    n, *values = (part.index.value(name, group, **key) for name in ("n", "mean", "sd", "median", "min", "max"))
    if n == 0:
        return [numbers.count.cell(n), Cell(), Cell()]
    mean, sd = style.texts(values[:2])
    median, least, most = style.texts(values[2:])
    return [numbers.count.cell(n), Cell(f"{mean} ({sd})"), Cell(f"{median} ({least} to {most})")]


def _shift_lines(part: Part, parameter: str, group: str) -> list[Line]:
    """A line for each state that someone was in at baseline. A side of the range that has no limit has a dash."""
    source, rows, key = part.source, part.index, {"visit": WORST, "variable": parameter}
    sides = {side for side in NEWLY if rows.find("participants", OVERALL, level=NEWLY[side], within=part.level, **key)}
    possible = {NORMAL, *sides, *([LOW_AND_HIGH] if len(sides) == len(NEWLY) else [])}
    judged = source.numbers.count.text(rows.value("denominator", group, within=part.level, **key))
    label = f"{source.arm(group)} (n = {judged})"
    lines: list[Line] = []
    for baseline in AT_BASELINE:
        key["within"] = " / ".join(filter(None, [part.level, baseline]))
        has_people = any(rows.value("participants", group, level=worst, **key) for worst in AT_WORST)
        if has_people or (source.run.shells and baseline in possible):
            cells = [
                source.share(rows, "participants", group, level=worst, **key) if worst in possible else Cell(NO_VALUE)
                for worst in AT_WORST
            ]
            lines.append(line(label, baseline.capitalize(), *cells, indent=1))
            label = ""
    return lines or [line(label, "", *[""] * len(AT_WORST), indent=1)]


def _shifts(part: Part, parameters: list[str]) -> Table:
    body = []
    for parameter in parameters:
        if part.index.find("denominator", OVERALL, visit=WORST, variable=parameter, within=part.level):
            body.append([heading(_label(part, parameter), 2 + len(AT_WORST))])
            for group in part.arms or [OVERALL]:
                body[-1] += _shift_lines(part, parameter, group)
    header = [
        line("", "", Cell("Worst after baseline", span=len(AT_WORST))),
        line("Group", "At baseline", *(state.capitalize() for state in AT_WORST)),
    ]
    return replace(_table(part, "shifts", ": shifts from baseline", header, body, [SHIFTS]), text_columns=2)
