"""What a monitoring committee's report is, and what it leaves out."""

from sap_cli.report.document import Block, Paragraph, Section, Table, heading, line
from sap_cli.report.source import Source
from sap_cli.results import Run

LEFT_OUT = "Left out of this report"
BEYOND_THE_PLAN = (
    "To show only the planned comparisons would tell the groups apart. So every pair is compared, and any "
    "claim that has a direction is also judged the other way round. A verdict counts only for a comparison that is "
    "planned: before acting on one, ask whoever holds the key."
)
_INTRODUCTIONS = {
    "pooled": "Everyone is counted together. No number in this report depends on who was given which treatment.",
    "coded": (
        "The groups are the true ones, under letters that were drawn by chance and are kept from meeting to meeting. "
        "Later letters are compared with earlier ones, whichever treatments those are. "
        "The key is in a file of its own."
    ),
}


def introduction(source: Source) -> Section:
    """How to read the report. Any other kind of report has no such section."""
    if source.run.committee is None:
        return Section("")
    blocks: list[Block] = [Paragraph(_INTRODUCTIONS[source.run.committee])]
    if source.run.beyond_the_plan:
        blocks.append(Paragraph(BEYOND_THE_PLAN))
    if source.run.omissions:
        blocks.append(Paragraph(f"Parts of the plan cannot be shown in this way: see '{LEFT_OUT}'."))
    if major := major_omissions(source.run):
        blocks.append(Paragraph(major, alert=True))
    return Section("About this report", blocks)


def major_omissions(run: Run) -> str:
    """A sentence on the primary results and tables of harms that are left out, in whole or in part; or nothing."""
    names = [f"{one.title} ({one.part})" if one.part else one.title for one in run.omissions if one.is_major]
    return f"Left out of the primary results and harms: {'; '.join(names)}." if names else ""


def omissions(source: Source) -> Section:
    """Under each reason, all that was left out for it."""
    parts_by_reason: dict[str, dict[str, list[str]]] = {}
    for omission in source.run.omissions:
        parts = parts_by_reason.setdefault(omission.why, {}).setdefault(omission.title, [])
        if omission.part and omission.part not in parts:
            parts.append(omission.part)
    groups = []
    for why, parts_of in parts_by_reason.items():
        lines = [line(title, "; ".join(parts) or "All of it", indent=1) for title, parts in parts_of.items()]
        groups += [[heading(why, 2), lines[0]], *([each] for each in lines[1:])]
    header = line("Part of the plan, under its reason", "What is left out")
    table = Table(name="left-out", title=LEFT_OUT, header=[header], groups=groups, text_columns=2)
    return Section(LEFT_OUT, [table] if groups else [])
