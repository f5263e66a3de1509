"""Whether the plan was locked, how it has been amended, and what is post hoc."""

from collections.abc import Sequence

from sap_cli.faults import counted
from sap_cli.report.document import Block, Bullets, Paragraph, Section, Table, line
from sap_cli.report.source import Source
from sap_cli.results import LockStatus


def departures(source: Source) -> Sequence[Block]:
    """For page one: what has changed since the lock, and what that reaches. Nothing, if all is as it was locked."""
    return status(source).blocks if source.run.lock and source.run.lock.changes else []


def plan_hash(source: Source) -> Section:
    """The hash is the one on the plan's signed document, unless the plan has changed since."""
    lock = source.run.lock
    blocks = [Paragraph(f"The plan's SHA-256 is {lock.plan_sha256}.")] if lock and lock.plan_sha256 else []
    return Section("The plan that was run", blocks)


def status(source: Source) -> Section:
    """Whether the plan is locked, what has changed since, and what that reaches."""
    lock = source.run.lock
    if lock is None:
        return Section("")
    blocks: list[Block] = [Paragraph(state(lock), alert=bool(lock.changes))]
    if lock.changes:
        blocks.append(Bullets(lock.changes, alert=True))
    if marked := source.marked_post_hoc:
        blocks.append(Paragraph(f"Marked as post hoc, because a change reaches them: {', '.join(marked)}.", alert=True))
    return Section("Status of the plan", blocks)


def state(lock: LockStatus, if_changed: str = "These things have changed since it was last locked:") -> str:
    """The lock in a sentence or two."""
    if not lock.history:
        return "The plan is not locked."
    first, latest = lock.history[0], lock.history[-1]
    amended = f", and has {counted(len(lock.history) - 1, 'amendment')}" if lock.history[1:] else ""
    subject = "It and its data are" if latest.has_data and lock.compares_data else "It is"
    since = if_changed if lock.changes else f"{subject} as last locked."
    return f"The plan was locked on {first.date[:10]}{amended}. {since}"


def amendments(source: Source) -> Section:
    """Each locking of the plan, with its reason and what changed."""
    history = source.run.lock.history if source.run.lock else []
    if not history:
        return Section("")
    groups = []
    for number, one in enumerate(history):
        reason = one.reason or "First lock"
        timing = " (after database lock)" if number and history[number - 1].has_data else ""
        when = f"{one.date[:16].replace('T', ' ')} UTC{timing}"
        groups.append([line(str(number or "–"), when, one.version, reason, "\n".join(one.changes))])
    table = Table(
        name="amendments",
        title="Amendments to the plan",
        header=[line("Amendment", "Date", "Version", "Reason", "Changes")],
        groups=groups,
        text_columns=5,
        footnotes=[f"SHA-256 of the plan's meaning, as last locked: {history[-1].plan_sha256}."],
    )
    return Section("Amendments", [table])
