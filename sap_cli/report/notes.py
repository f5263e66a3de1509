"""Put the plan's `note` under the table of the entry that has it."""

from collections.abc import Iterable, Mapping

from sap_cli.plan.base import Entry, Noted
from sap_cli.report.document import Figure, Section, Table


def with_notes(section: Section, noted: Mapping[str, Noted]) -> Section:
    """`noted` goes by the name of each part's table. Where it has several, their names start with that and a dash."""
    exhibits = [block for block in section.walk() if isinstance(block, Table | Figure)]
    for name, part in noted.items():
        own = [each for each in exhibits if each.name == name]
        own = own or [each for each in exhibits if each.name.startswith(f"{name}-") and each.name not in noted]
        if part.note and own:
            own[0].footnotes = [*own[0].footnotes, part.note]
    return section


def by_id(entries: Iterable[Entry]) -> dict[str, Noted]:
    """An entry's table is named after its id."""
    return {entry.id: entry for entry in entries}
