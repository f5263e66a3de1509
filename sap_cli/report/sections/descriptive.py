"""Tables that describe participants."""

from sap_cli.plan.base import Text
from sap_cli.plan.sources import SUBJECTS
from sap_cli.plan.summaries import Described, Descriptive
from sap_cli.report.document import Cell, Line, Section, Table, heading, line
from sap_cli.report.source import Rows, Source, caption_of, in_words, with_unit
from sap_cli.report.summaries import MEAN, MEDIAN, RANGE
from sap_cli.results import OVERALL, Caption

SUMMARIES = {"mean": MEAN, "median": MEDIAN, "range": RANGE}
CONVENTIONS = "Percentages leave missing values out of the denominator. Quartiles follow SAS and Stata (R's type 2)."


def section(source: Source) -> Section:
    tables = [_table(source, table) for table in source.plan.descriptive if table.id in source.run.results]
    return Section("Description of participants", tables)


def _table(source: Source, table: Descriptive) -> Table:
    result = source.run.results[table.id]
    rows = Rows(result.rows)
    by = caption_of(result, table.by) if table.by else None
    names = {group: by.levels.get(group, group) if by else source.arm(group) for group in source.groups(rows)}
    columns = names | {OVERALL: OVERALL}
    header = [line("", *(source.column_head(label, rows.value("n", group)) for group, label in columns.items()))]
    if by:
        header.insert(0, line("", Cell(by.label, span=len(names)), ""))
    population = source.population(table.population, (rows.value("n_population", group) for group in names))
    return Table(
        name=table.id,
        title=source.post_hoc(table.id, table.caption(in_words(table.id))),
        subtitle=population + (f"; only where {table.where}" if table.where else ""),
        header=header,
        groups=[
            variable_lines(source, rows, described, caption_of(result, described.variable), list(columns))
            for described in table.variables
        ],
        footnotes=[CONVENTIONS, *result.notes, *source.left_out(rows, names)],
    )


def variable_lines(source: Source, rows: Rows, described: Described, caption: Caption, groups: list[str]) -> list[Line]:
    numbers, variable = source.numbers, described.variable
    label = with_unit(described.caption(caption.label), caption.unit)
    declared = source.plan.data[Text(SUBJECTS)].column(variable)
    levels = rows.distinct("level", "percent", variable=variable) or (declared and declared.levels) or []
    cells: list[tuple[str, list[Cell]]] = []
    for level in levels:
        shares = [source.share(rows, "n", group, variable=variable, level=level) for group in groups]
        cells.append((caption.levels.get(level, level), shares))
    for summary in [] if levels else [SUMMARIES[name] for name in described.summary]:
        values = [summary.cell(rows, numbers, caption.decimals, group, variable=variable) for group in groups]
        cells.append((summary.label, values))
    missing = [rows.value("missing", group, variable=variable) for group in groups]
    if any(missing) or numbers.shells:
        cells.append(("Missing, n", [numbers.count.cell(count) for count in missing]))
    title = heading(f"{label}, n (%)" if levels else label, len(groups) + 1)
    return [title, *(line(name, *values, indent=1) for name, values in cells)]
