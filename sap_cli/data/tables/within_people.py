"""How a column of a long table behaves within each person's rows."""

from collections.abc import Iterable
from enum import IntEnum

from sap_cli.data.sql.sandbox import Sandbox, quoted
from sap_cli.data.sql.stored_tables import ID
from sap_cli.data.table import Column


class Within(IntEnum):
    SAME = 0
    """Everyone's rows all hold the same value, or are all blank."""
    GAPS = 1
    """Nobody has two values, but someone has a value in some rows and a blank in others."""
    VARIES = 2
    """Someone has two different values."""


def within_people(sandbox: Sandbox, rows: str, columns: Iterable[Column]) -> dict[str, Within]:
    """For each column, by its name in folded case. `rows` is what follows FROM."""
    names = [column.name for column in columns]
    if not names:
        return {}
    of_one_person, of_everyone = [], []
    for position, name in enumerate(map(quoted, names)):
        has_gaps = f"count({name}) NOT IN (0, count(*))"
        of_one_person.append(f"CASE WHEN min({name}) <> max({name}) THEN 2 ELSE ({has_gaps})::INT END AS c{position}")
        of_everyone.append(f"coalesce(max(c{position}), 0)")
    by_person = f"SELECT {', '.join(of_one_person)} FROM {rows} GROUP BY {ID}"
    (states,) = sandbox.run(f"SELECT {', '.join(of_everyone)} FROM ({by_person})")
    return {name.casefold(): Within(state) for name, state in zip(names, states, strict=True)}
