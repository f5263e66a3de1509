"""Each analysis beside its second calculation."""

from collections import Counter
from collections.abc import Sequence

from sap_cli.plan.catalogue import statistic_named
from sap_cli.plan.comparisons import Comparison
from sap_cli.report.cross_check import difference, in_brief
from sap_cli.report.document import Cell, Line, Paragraph, Section, Table, heading, line
from sap_cli.report.source import Source
from sap_cli.results import CrossCheck, Result

QUANTITIES = {"value": "", "se": "standard error", "lower": "lower limit", "upper": "upper limit", "p": "p"}
HEADER = ("Number", "By sap", "Second program", "Difference", "Library", "Verdict")
# The rest are in cross_check.csv.
MOST_DISAGREEMENTS = 10


def alert(source: Source) -> Section:
    """For the first page, if any number differs."""
    analyses = dict.fromkeys(_title(source, check.analysis) for check in source.run.disagreements)
    text = (
        f"A second calculation gives other numbers for: {'; '.join(analyses)}. Do not use them until it is known why."
    )
    return Section("The cross-check disagrees", [Paragraph(text, alert=True)] if analyses else [])


def section(source: Source) -> Section:
    """Each analysis's leading numbers, every kind of gap, and what differs."""
    checks = source.run.cross_checks
    if not checks:
        return Section("Cross-check")
    groups = []
    for id in dict.fromkeys(check.analysis for check in checks):
        own = [check for check in checks if check.analysis == id]
        shown = [heading(_title(source, id), len(HEADER))]
        shown += [
            _line(source.of(source.plan.analysis(id)), check) for check in _worth_showing(source.run.results[id], own)
        ]
        groups.append([*shown, line(Cell(_tally(own), span=len(HEADER)), indent=1)])
    table = Table(
        name="cross-check",
        title="Each analysis, worked out twice",
        header=[line(*HEADER)],
        groups=groups,
        footnotes=[
            "The table has each analysis's leading estimates and any that differ. cross_check.csv has them all."
        ],
    )
    scope = (
        "Each analysis was worked out again from its exported data, by code that shares no calculation with the first. "
        "This checks the calculation. It does not check who was analysed, or how their values were derived."
    )
    return Section("Cross-check", [Paragraph(scope), Paragraph(in_brief(checks)), table])


def _title(source: Source, id: str) -> str:
    analysis = source.plan.analysis(id)
    return analysis.caption(id)


def _worth_showing(result: Result, checks: Sequence[CrossCheck]) -> list[CrossCheck]:
    """The headline's estimate and p-value for each comparison, or a subgroup analysis's tests; then what differs."""
    leading = []
    for comparison in result.headline.comparisons:
        leading.append((result.at_headline(result.headline.effect, comparison), "value"))
        leading.append((result.at_headline(result.headline.test or result.headline.effect, comparison), "p"))
    leading += [(row, "p") for row in result.select("interaction") if row.visit in ("", result.headline.visit)]
    shown = [check for check in checks if (check.row, check.quantity) in leading]
    return shown + [check for check in checks if check.agrees is False and check not in shown][:MOST_DISAGREEMENTS]


def _line(source: Source, check: CrossCheck) -> Line:
    row, result = check.row, source.run.results[check.analysis]
    caption = result.captions.get(row.variable)
    name = [
        statistic_named(row.statistic).label,
        source.versus(Comparison(row.arm, row.versus)) if row.versus else source.arm(row.arm),
        caption.label if caption else row.variable,
        row.level,
        row.visit and (f"at {row.visit}" if not result.headline.visit else source.plan.report.visit(row.visit)),
        QUANTITIES[check.quantity],
    ]
    numbers = [_cell(check.first, ".6g"), _cell(check.second, ".6g"), _cell(difference(check), ".1e")]
    label = ", ".join(filter(None, name))
    return line(label, *numbers, check.library, check.verdict.capitalize(), indent=1, strong=check.agrees is False)


def _cell(number: float | None, form: str) -> Cell:
    return Cell("–") if number is None else Cell(format(number, form) if number else "0", number)


def _tally(checks: Sequence[CrossCheck]) -> str:
    verdicts = Counter(check.agrees for check in checks)
    reasons = dict.fromkeys(check.reason for check in checks if check.agrees is None)
    counts = f"Of all its numbers: agree, {verdicts[True]}; differ, {verdicts[False]}; not checked, {verdicts[None]}."
    return " ".join([counts, *reasons])
