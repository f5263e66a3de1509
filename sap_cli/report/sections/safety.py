"""The safety section, and its appendix of listings and long tables."""

from collections.abc import Iterator

from sap_cli.report.document import Paragraph, Section
from sap_cli.report.listings import as_drawn
from sap_cli.report.sections.harms import events, measurements
from sap_cli.report.sections.harms.listing import listing
from sap_cli.report.sections.harms.parts import Part, Placed, parts
from sap_cli.report.source import Source

APPENDIX = "Safety in full"
MOST_SUBGROUPS_IN_MAIN = 4
# A part has neither where no value was measured, or where a blind run withholds a subgroup of one.
SHOWN = ("participants", "mean")


def section(source: Source) -> Section:
    """The short tables and the dot plots of each entry of `safety` that was run."""
    placed = list(_placed(source))
    blocks = [block for one in placed for block in one.main]
    if any(one.appendix for one in placed):
        blocks.append(Paragraph(f"Any listings, tables by severity and long tables are in the appendix '{APPENDIX}'."))
    return Section("Safety", blocks)


def appendix(source: Source) -> Section:
    """Listings, tables by severity, and the tables that are too long for the main report."""
    return Section(APPENDIX, [block for one in _placed(source) for block in one.appendix])


def _placed(source: Source) -> Iterator[Placed]:
    for table in source.plan.safety:
        if result := source.run.results.get(table.id):
            subgroups = list(parts(as_drawn(source.of(table), result), table, result))
            for part in subgroups:
                placed = _exhibits(part)
                is_one_of_many = len(subgroups) > MOST_SUBGROUPS_IN_MAIN
                yield Placed(appendix=[*placed.main, *placed.appendix]) if is_one_of_many else placed


def _exhibits(part: Part) -> Placed:
    if part.table.listing:
        return Placed(appendix=[listing(part)])
    if not part.source.run.shells and not any(row.statistic in SHOWN for row in part.rows):
        return Placed([Paragraph(" ".join([f"{part.title('Safety')}: nothing to show.", *part.notes]))])
    return measurements.exhibits(part) if part.table.measurements else events.exhibits(part)
