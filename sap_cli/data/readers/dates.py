"""Read dates and times as they are spelt."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from sap_cli.data.readers.raw import Reading

_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:size]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_CLOCK = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
_TIME = rf"(?:(?:[T:_]|,? +){_CLOCK} ?(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?"
_FORMS = [
    re.compile(day + _TIME, re.ASCII | re.IGNORECASE)
    for day in (
        r"(?P<y>\d{4})(?P<gap>[-/.])(?P<m>\d\d?)(?P=gap)(?P<d>\d\d?)",
        r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<m>[a-z]{3,9})[.,]?[-/ ]?(?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-z]{3,9})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{4})",
        r"(?P<first>\d\d?)(?P<gap>[-/.])(?P<middle>\d\d?)(?P=gap)(?P<last>\d{4}|\d\d)",
    )
]
_ISO_SHAPE = re.compile(r"0000-00-00(?:[T ]00:00(?::00(?:\.0{1,6})?)?)?")
_ZEROED = str.maketrans("123456789", "0" * 9)
_TIME_OF_DAY = re.compile(_CLOCK, re.ASCII | re.IGNORECASE)
_RATIO = re.compile(r"\d:\d\d")
_SERIAL = re.compile(r"\d{4,5}(?:[.,]\d+)?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)
# From 1908, so that a bare year is never taken for a day, to 2099.
_SERIAL_RANGE = (3000, 73051)
_LAST_SHORT_YEAR = 29
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first"}

Parts = dict[str, str]


@dataclass(frozen=True)
class DateStyle:
    """How one file writes its dates and times."""

    stated_order: str | None
    likely_order: str | None
    """What the file's other dates show."""
    time_zone: str | None


def read_dates(spellings: list[str], style: DateStyle, serials: bool = False) -> Reading:
    """Times with an offset, or in a stated zone, become UTC, and keep their local offset beside them."""
    if not style.time_zone and (reading := _all_iso(spellings)):
        return reading
    parts = [_parts(text) or (_serial_parts(text) if serials else {}) for text in spellings]
    reading = Reading("datetime" if any(part.get("hour") for part in parts) else "date", np.empty(0))
    order = _settle_order(parts, style, reading)
    zone = ZoneInfo(style.time_zone) if style.time_zone and _has_a_clock(parts) else None
    moments = [_moment(part, order, zone) for part in parts]
    offsets = np.array([(moment and moment.utcoffset()) or timedelta(0) for moment in moments], "timedelta64[us]")
    local = np.array([moment and moment.replace(tzinfo=None) for moment in moments], "datetime64[us]")
    reading.values = local - offsets
    read = [(at, parts[at]) for at in np.flatnonzero(~reading.failed).tolist()]
    if zone or any(part.get("zone") for _, part in read):
        reading.offsets = offsets
    if reading.has_zone and not zone and (bare := [at for at, part in read if not part.get("zone")]):
        reading.ambiguous, reading.remedy = bare[0], "Its other times have an offset. Set the table's `time_zone`."
    for remark, applies in (
        ("has Excel serial numbers", lambda part: "serial" in part),
        ("has years of two digits, taken to lie from 1930 to 2029", lambda part: len(_year(part, order)) == 2),
        ("has dates with no time, taken as midnight", lambda part: reading.kind == "datetime" and not part.get("hour")),
    ):
        if (at := next((at for at, part in read if applies(part)), None)) is not None:
            reading.remarks.append(f"{remark}: {spellings[at]} is {local[at].astype('datetime64[D]')}.")
    return reading


def read_times(spellings: list[str]) -> Reading:
    """Times of day. `1:20` is left as text, since it may be a titre."""
    values = np.full(len(spellings), None)
    for at, text in enumerate(spellings):
        if (match := _TIME_OF_DAY.fullmatch(text)) and not _RATIO.fullmatch(text):
            with suppress(ValueError):
                values[at] = _clock(match.groupdict("")).isoformat()
    return Reading("time", values)


def has_time(moments: np.ndarray) -> np.ndarray:
    """A mask of the moments that are later than their day's midnight."""
    return moments > moments.astype("datetime64[D]")


def looks_like_date(text: str) -> bool:
    """Whether it has the form of a date, even of one that no calendar has."""
    return bool(_parts(text))


def leading_figures(text: str) -> tuple[int, int] | None:
    """The two numbers that begin a date such as 15/02/2021, either of which may be the day."""
    parts = _parts(text)
    return (int(parts["first"]), int(parts["middle"])) if "first" in parts else None


def local_clock(reading: Reading) -> np.ndarray:
    """The times as the local clock showed them."""
    return reading.values if reading.offsets is None else reading.values + reading.offsets


def is_in_utc(reading: Reading) -> bool:
    """Whether every time is stamped as UTC, which says nothing about the local clock."""
    return reading.offsets is not None and not reading.offsets.any()


def orders_shown(spellings: list[str]) -> set[str]:
    """`dmy` if some date can only have its day first, and `mdy` if some can only have it second."""
    return _orders_shown([_parts(text) for text in spellings])


def _has_a_clock(parts: list[Parts]) -> bool:
    """Many programs store a date as its midnight, and a date has no time zone."""
    for part in parts:
        with suppress(ValueError):
            if part and (part["zone"] or _clock(part) != time()):
                return True
    return False


def _all_iso(spellings: list[str]) -> Reading | None:
    """The usual case, read at one go."""
    shapes = set("\0".join(spellings).translate(_ZEROED).split("\0"))
    timed = {":" in shape for shape in shapes}
    if len(timed) == 1 and all(map(_ISO_SHAPE.fullmatch, shapes)):
        with suppress(ValueError):
            return Reading("datetime" if True in timed else "date", np.array(spellings, "datetime64[us]"))
    return None


def _parts(text: str) -> Parts:
    return next((match.groupdict("") for form in _FORMS if (match := form.fullmatch(text))), {})


def _serial_parts(text: str) -> Parts:
    if compact := _COMPACT.fullmatch(text):
        return _parts("-".join(compact.groups()))
    if (
        not _SERIAL.fullmatch(text)
        or not _SERIAL_RANGE[0] <= (days := float(text.replace(",", "."))) < _SERIAL_RANGE[1]
    ):
        return {}
    moment = _EXCEL_DAY_ZERO + timedelta(seconds=round(days * 86400))
    return {**_parts((moment.date() if days.is_integer() else moment).isoformat()), "serial": text}


def _orders_shown(parts: list[Parts]) -> set[str]:
    orders = set()
    for part in parts:
        if len(part.get("last", "")) == 4:
            first, middle = int(part["first"]), int(part["middle"])
            # A number above 12 can only be the day.
            if min(first, middle) <= 12 < max(first, middle) <= 31:
                orders.add("dmy" if first > 12 else "mdy")
    return orders


def _settle_order(parts: list[Parts], style: DateStyle, reading: Reading) -> str:
    in_figures = [at for at, part in enumerate(parts) if "first" in part]
    if style.stated_order or not in_figures:
        return style.stated_order or "dmy"
    shown = _orders_shown(parts) or {style.likely_order or ""}
    order = shown.pop() if len(shown) == 1 else ""
    # 18/05/15 may also begin with its year.
    short = [at for at in in_figures if len(parts[at]["last"]) == 2]
    if short or not order:
        reading.ambiguous = (short or in_figures)[0]
        reading.remedy = "Set the table's `date_order` to `dmy`, `mdy` or `ymd`."
        return "mdy" if _orders_shown(parts) == {"mdy"} else "dmy"
    reading.remarks.append(f"was read with the {_ORDER_NAMES[order]}. If that is wrong, set `date_order`.")
    return order


def _year(part: Parts, order: str) -> str:
    return part.get("y") or part["first" if order == "ymd" else "last"]


def _moment(part: Parts, order: str, zone: ZoneInfo | None) -> datetime | None:
    if "first" in part:
        part = {**part, **dict(zip(order, (part["first"], part["middle"], part["last"]), strict=True))}
    try:
        year = int(part["y"])
        if len(part["y"]) <= 2:
            year += 2000 if year <= _LAST_SHORT_YEAR else 1900
        month = int(part["m"]) if part["m"].isdigit() else MONTHS[part["m"].lower()]
        moment = datetime.combine(datetime(year, month, int(part["d"])), _clock(part))
        if part["zone"]:
            offset = "Z" if part["zone"].isalpha() else part["zone"]
            moment = datetime.fromisoformat(moment.isoformat() + offset)
            return moment.astimezone(zone) if zone else moment
        if zone:
            moment = moment.replace(tzinfo=zone)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                return None  # The clocks skipped this time, or showed it twice.
        return moment
    except (KeyError, ValueError, OverflowError):
        return None


def _clock(part: Parts) -> time:
    hour = int(part["hour"] or 0)
    if part["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if part["half"].lower() == "pm" else 0)
    return time.fromisoformat(f"{hour:02}:{part['minute'] or '00'}:{part['second'] or '00'}")
