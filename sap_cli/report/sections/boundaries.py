"""Each interim design: its thresholds look by look, and its boundary plot."""

from sap_cli.plan.sections.interim import Interim
from sap_cli.report.document import Cell, Line, Section, Table, line
from sap_cli.report.figures.planning import boundary_plot
from sap_cli.report.source import Rows, Source
from sap_cli.report.thresholds import probability

BOUNDARIES = {
    "obrien_fleming": "O'Brien-Fleming boundary",
    "pocock": "Pocock boundary",
    "obrien_fleming_spending": "Lan-DeMets spending of the O'Brien-Fleming type",
    "pocock_spending": "Lan-DeMets spending of the Pocock type",
    "haybittle_peto": "Haybittle-Peto boundary",
    "power_spending": "Kim-DeMets power spending",
    "gamma_spending": "Hwang-Shih-DeCani gamma spending",
}
Z_PLACES = 3


def section(source: Source) -> Section:
    """A part for each interim design."""
    return Section("Interim boundaries", sections=[_schedule(source, *each) for each in schedules(source)])


def schedules(source: Source) -> list[tuple[Interim, Rows]]:
    """The interim designs that were worked out, each with its rows."""
    results = source.run.results
    return [(entry, Rows(results[entry.id].rows)) for entry in source.plan.design.interim if entry.id in results]


def _rule(name: str, parameter: float | None) -> str:
    return BOUNDARIES[name] + ("" if parameter is None else f", with parameter {parameter:g}")


def _schedule(source: Source, entry: Interim, rows: Rows) -> Section:
    title = source.post_hoc(entry.id, entry.caption(entry.id))
    subtitle = f"{_rule(entry.boundary, entry.parameter)}; two-sided alpha {entry.alpha:g}."
    heads = ["Look", "Information, %", "Threshold for p", "Critical z", "Alpha spent so far"]
    notes = ["A look crosses the boundary if its two-sided p lies below the threshold."]
    if entry.reached:
        planned = ", ".join(f"{100 * fraction:.10g}%" for fraction in entry.fractions)
        rule = "stay as planned" if entry.spent_at == entry.fractions else "follow it"
        notes.append(
            f"Up to look {len(entry.reached)}, the information is that really reached, and the computed thresholds "
            f"{rule}. The looks were planned at {planned}."
        )
    if futility := entry.futility:
        heads.append("Futility z")
        notes.append(
            "The trial may stop for futility if z, counted as positive in favour of the active arm, lies below the "
            f"futility z. These bounds do not bind. They spend beta for a power of {100 * futility.power:.10g}%, by "
            f"{_rule(futility.spending, futility.parameter)}."
        )
    for analysis in source.plan.analyses:
        if (look := analysis.interim) and look.design == entry.id and look.better:
            name = analysis.caption(analysis.id)
            notes.append(f"For conditional power and futility in '{name}', a {look.better} effect is better.")
    if entry.stated:
        spent = probability(rows.value("stated_alpha_spent"), source.numbers).text
        notes.append(f"With no effect, the chance of crossing the stated thresholds at any look is {spent}.")
    table = Table(
        name=entry.id,
        title=f"{title}: thresholds",
        subtitle=subtitle,
        header=[line(*heads, *(["Stated threshold"] if entry.stated else []))],
        groups=[[_look(source, entry, rows, position)] for position in range(len(entry.fractions))],
        footnotes=[" ".join(notes), *(row.note for row in rows.all if row.note)],
    )
    return Section(title, [table, boundary_plot(entry, rows, subtitle)])


def _look(source: Source, entry: Interim, rows: Rows, position: int) -> Line:
    look, numbers = str(position + 1), source.numbers
    threshold = rows.get("nominal_alpha", level=look)
    cells = [
        numbers.proportion.cell(entry.information[position]),
        probability(threshold.value, numbers),
        numbers.fixed(Z_PLACES).cell(rows.value("critical_z", level=look)),
        probability(rows.value("alpha_spent", level=look), numbers),
    ]
    if entry.futility:
        is_last = position == len(entry.fractions) - 1
        cells.append(Cell("") if is_last else numbers.fixed(Z_PLACES).cell(rows.value("futility_z", level=look)))
    if entry.stated:
        cells.append(Cell(f"{entry.stated[position]:g}{' (differs)' if threshold.note else ''}"))
    return line(look, *cells)
