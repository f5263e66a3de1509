"""Keep the date and hour of a time local, while an interval stays the time that really passed.

Readers hand over zoned times in UTC, with their offsets. SQL knows one zone at a time, so there are three cases:

1. One zone gives every offset. SQL then works in that zone.
2. Sites lie in different zones, but each person's times share an offset. The local clock then serves as it stands.
3. Neither holds. Times stay in UTC, with a warning.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo, available_timezones

from sap_cli.data.sql.intervals import UTC
from sap_cli.data.table import Table
from sap_cli.faults import Concern
from sap_cli.plan.base import Text
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.sources import SUBJECTS

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class _Times:
    """The known times of one zoned column."""

    table: str
    in_utc: "pd.Series"
    offsets: "pd.Series"
    stated_zone: str | None

    @property
    def is_local(self) -> bool:
        """Times that are all stamped as UTC say nothing about the local clock."""
        return bool(self.stated_zone) or bool(self.offsets.dt.total_seconds().any())

    def fits(self, zone: str) -> bool:
        # One row rules out most zones, and costs far less than all.
        first = self.in_utc.iloc[0].tz_localize(UTC).tz_convert(ZoneInfo(zone))
        if first.utcoffset() != self.offsets.iloc[0]:
            return False
        local = self.in_utc.dt.tz_localize(UTC).dt.tz_convert(ZoneInfo(zone)).dt.tz_localize(None)
        return bool((local - self.in_utc == self.offsets).all())


def on_local_clocks(plan: Plan, tables: dict[str, Table]) -> tuple[str, dict[str, Table]]:
    """The zone in which SQL is to work, and the tables as they are to be stored."""
    zoned = list(_zoned_columns(plan, tables))
    local = [times for times in zoned if times.is_local]
    if not local:
        return UTC, tables
    if zone := _zone_of_all(local):
        return zone, {name: _in_zone(table) for name, table in tables.items()}
    if _each_person_keeps_one_offset(plan, tables, zoned):
        return UTC, {name: _as_the_clock_showed(table) for name, table in tables.items()}
    return UTC, {name: _with_warnings(table) for name, table in tables.items()}


def _zoned_columns(plan: Plan, tables: dict[str, Table]) -> Iterator[_Times]:
    for name, table in tables.items():
        stated = plan.data[Text(name)].time_zone
        for column, offsets in table.offsets.items():
            if table.values is None or column not in table.values:
                continue
            in_utc = table.values[column].dropna()
            if len(in_utc):
                yield _Times(name, in_utc, offsets[in_utc.index], str(stated) if stated else None)


def _zone_of_all(columns: list[_Times]) -> str | None:
    """A zone that the plan states, or else any with the same offsets at these times. Fixed offsets come first."""
    stated = sorted({times.stated_zone for times in columns if times.stated_zone})
    named = [zone for zone in available_timezones() if "/" in zone] if not stated else []
    for zone in stated or sorted(named, key=lambda zone: (not zone.startswith("Etc/"), zone)):
        if all(times.fits(zone) for times in columns):
            return zone
    return None


def _each_person_keeps_one_offset(plan: Plan, tables: dict[str, Table], columns: list[_Times]) -> bool:
    subjects = plan.data.get(Text(SUBJECTS))
    offset_of: dict[str, object] = {}
    for times in columns:
        values = tables[times.table].values
        wanted = plan.data[Text(times.table)].id or (subjects.id if subjects else None) or ""
        assert values is not None
        id = next((name for name in values if name.casefold() == wanted.casefold()), None)
        people = values[id][times.in_utc.index] if id else times.in_utc.index
        for person, offset in zip(map(str, people), times.offsets, strict=True):
            if offset_of.setdefault(person, offset) != offset:
                return False
    return True


def _zoned_names(table: Table) -> list[str]:
    return [column.name for column in table.columns if column.name in table.offsets and column.kind == "datetime"]


def _in_zone(table: Table) -> Table:
    if table.values is None or not table.offsets:
        return table
    values = table.values.copy(deep=False)
    for name in _zoned_names(table):
        values[name] = values[name].dt.tz_localize(UTC)
    return replace(table, values=values)


def _as_the_clock_showed(table: Table) -> Table:
    if table.values is None or not table.offsets:
        return table
    values = table.values.copy(deep=False)
    for name in _zoned_names(table):
        values[name] = values[name] + table.offsets[name]
    return replace(table, values=values)


def _with_warnings(table: Table) -> Table:
    remedy = (
        "Intervals are right, so waive this if the plan needs no more. Otherwise add the local date to the file, "
        "or give every table the one `time_zone` in which dates are to be counted."
    )
    columns = []
    for column in table.columns:
        if column.name in table.offsets:
            cause = (
                f"Column '{column.name}' has the dates and hours of UTC, since no one time zone fits the plan's times."
            )
            warning = Concern(
                table.file, None, cause, remedy, code="easily_misread", about=column.name, column=column.name
            )
            column = replace(column, concerns=(*column.concerns, warning))
        columns.append(column)
    return replace(table, columns=columns)
