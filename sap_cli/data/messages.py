"""What the data layer tells the user without stopping."""

import re
from dataclasses import dataclass, field

from sap_cli.faults import Concern, some


@dataclass
class Messages:
    notices: dict[str, None] = field(default_factory=dict)
    warnings: dict[object, Concern] = field(default_factory=dict)
    unchecked: dict[str, None] = field(default_factory=dict)
    """Columns that neither data nor a dictionary describe, as `table.column`."""

    def notice(self, *sentences: str) -> None:
        """Say each of these once."""
        self.notices |= dict.fromkeys(sentences)

    @property
    def merged_notices(self) -> list[str]:
        """What is said alike of several columns of a file is said once."""
        alike: dict[str, list[str]] = {}
        for notice in self.notices:
            found = re.fullmatch(r"Column ('.+?') (of .+)", notice)
            alike.setdefault(found[2] if found else notice, []).extend([found[1]] if found else [])
        leads = {0: "", 1: "Column {} "}
        return [
            leads.get(len(names), "Each of the columns {} ").format(some(names, 12)) + rest
            for rest, names in alike.items()
        ]

    def warn(self, warning: Concern) -> None:
        """Warn once about each thing, however many analyses meet it."""
        self.warnings.setdefault((warning.code, warning.about), warning)


def participants(ids: list[str]) -> str:
    """Such as `participants 3, 7 and 2 more`."""
    distinct = list(dict.fromkeys(ids))
    return f"{'participant' if len(distinct) == 1 else 'participants'} {some(distinct)}"


def offenders(ids: list[str], values: list[object]) -> str:
    """Each bad value with its participant, as far as is useful to read."""
    return some([f"'{value}' (participant {id})" for id, value in zip(ids, values, strict=True)])
