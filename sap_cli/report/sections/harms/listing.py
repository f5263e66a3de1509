"""A listing of adverse events."""

from collections import Counter

from sap_cli.faults import counted
from sap_cli.report.document import Line, Table, heading, line
from sap_cli.report.listings import listing_files
from sap_cli.report.sections.harms.parts import Part
from sap_cli.report.source import Rows, caption_of, with_unit

MOST_LINES_LISTED = 1000


def listing(part: Part) -> Table:
    """The events of each group, one a line."""
    source, table, result = part.source, part.table, part.result
    rows, captions = Rows(result.rows), [caption_of(result, name) for name in table.listed]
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
        title=part.title("Listing of events"),
        subtitle=part.subtitle,
        header=[line(*(with_unit(caption.label, caption.unit) for caption in captions))],
        groups=body,
        text_columns=len(captions),
        footnotes=footnotes,
    )
