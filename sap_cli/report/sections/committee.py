"""What a monitoring committee's report is, and what it leaves out."""

from sap_cli.report.document import Block, Paragraph, Section, Table, line
from sap_cli.report.source import Source

_INTRODUCTIONS = {
    "pooled": "Everyone is counted together. No number in this report depends on who was given which treatment.",
    "coded": (
        "The groups are the true ones, under letters that were drawn by chance and are kept from meeting to meeting. "
        "Each comparison is of a later letter against an earlier one, whichever treatments those are. "
        "The key is in a file of its own."
    ),
}


def introduction(source: Source) -> Section:
    """How to read the report. Any other kind of report has no such section."""
    if source.run.committee is None:
        return Section("")
    blocks: list[Block] = [Paragraph(_INTRODUCTIONS[source.run.committee])]
    if source.run.omissions:
        blocks.append(Paragraph("Parts of the plan cannot be shown in this way: see 'Left out of this report'."))
    return Section("About this report", blocks)


def omissions(source: Source) -> Section:
    """A line for each reason, with all that was left out for it."""
    parts_by_reason: dict[str, dict[str, list[str]]] = {}
    for omission in source.run.omissions:
        parts = parts_by_reason.setdefault(omission.why, {}).setdefault(omission.title, [])
        if omission.part and omission.part not in parts:
            parts.append(omission.part)
    groups = []
    for why, parts_of in parts_by_reason.items():
        listed = [f"{title}: {'; '.join(parts)}" if parts else title for title, parts in parts_of.items()]
        groups += [[line(what, why)] for what in listed]
    table = Table(
        name="left-out", title="Left out of this report", header=[line("What", "Why")], groups=groups, text_columns=2
    )
    return Section("Left out of this report", [table] if groups else [])
