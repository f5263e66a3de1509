"""Read a column of dates or date-times as its dictionary entry and its table's time zone say."""

from dataclasses import replace
from itertools import compress

from sap_cli.data.readers import dates, partial_dates
from sap_cli.data.readers.expectations import Expectation
from sap_cli.data.readers.file_context import File
from sap_cli.data.readers.raw import RawColumn, Reading

_IN_UTC = "has the dates and hours of UTC. For those of the local clock, set `time_zone`."


def read_date_column(raw: RawColumn, expected: Expectation, file: File, serials: bool) -> Reading:
    """Dates if every value is a midnight with no zone, and otherwise date-times. `serials` allows Excel's numbers."""
    spellings, style = raw.spellings, file.date_style
    remarks: list[str] = []
    if expected.partial:
        order = style.stated_order or style.likely_order
        spellings, remarks = partial_dates.completed(spellings, raw.rows_per_spelling(), expected.partial, order)
    if expected.type == "date":
        reading = _on_the_local_clock(spellings, style, serials)
    else:
        reading = dates.read_dates(spellings, style, serials)
        if not style.time_zone and dates.is_in_utc(reading) and dates.has_time(reading.values).any():
            reading.remarks.append(_IN_UTC)
    reading.remarks += remarks
    if expected.type == "date" and expected.partial and dates.has_time(reading.values).any():
        reading.values = reading.values.astype("datetime64[D]").astype("datetime64[us]")
        reading.remarks.append("has times of day, which were set aside.")
    # Many programs store a date as its midnight.
    if not reading.has_zone and not dates.has_time(reading.values).any():
        reading.kind = "date"
    if reading.kind == "datetime" and not reading.has_zone:
        reading.remarks.append("has no time zone. If an interval can span a change of the clocks, set `time_zone`.")
    return reading


def date_hints(raw: RawColumn, reading: Reading, expected: Expectation, file: File) -> str:
    """A sentence to open the remedy for values that were no dates. Empty if there is nothing to add."""
    failed = compress(raw.spellings, reading.failed.tolist())
    if reading.kind in ("date", "datetime") and any(map(partial_dates.is_partial, failed)):
        if expected.partial:
            return "Set the table's `date_order`, which says what is unknown in 03/UN/2020. "
        return "To complete partial dates, declare {type: date, partial: first}, or middle or last. "
    if reading.kind == "datetime" and file.spec.time_zone:
        return "A time in the hour when the clocks change needs its offset. "
    return ""


def _on_the_local_clock(spellings: list[str], style: dates.DateStyle, serials: bool) -> Reading:
    """A date has no zone. But a time with an offset falls on the date that the table's own clock showed."""
    reading = dates.read_dates(spellings, replace(style, time_zone=None), serials)
    has_zoned_times = reading.has_zone and dates.has_time(dates.local_clock(reading)).any()
    if has_zoned_times and style.time_zone:
        reading = dates.read_dates(spellings, style, serials)
    elif has_zoned_times and dates.is_in_utc(reading):
        reading.remarks.append(_IN_UTC)
    reading.values, reading.offsets = dates.local_clock(reading), None
    return reading
