"""SAS, Stata and SPSS store a date as a number, and only its display format says so."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

_1960, _1582 = datetime(1960, 1, 1), datetime(1582, 10, 14)
_ISO = "([BE]|IS)8601"


def _moment(epoch: datetime, unit: str, number: float) -> datetime | float:
    """To the millisecond, below which a float is noise. A number beyond the calendar stays, and shows as a stray."""
    try:
        moment = epoch + timedelta(**{unit: number})
        return moment + timedelta(microseconds=round(moment.microsecond, -3) - moment.microsecond)
    except OverflowError:
        return number


def _time_of_day(unit: str, number: float) -> object:
    moment = _moment(_1960, unit, number)
    if not isinstance(moment, datetime):
        return number
    # A clock format also serves for lengths of time, which may pass 24 hours.
    return moment.time() if moment.date() == _1960.date() else moment - _1960


Calendar = dict[str, Callable[[float], object]]
SAS: Calendar = {
    f"DATETIME|DATEAMPM|MDYAMPM|NLDATM[A-Z]*|DT(DATE|MONYY|WKDATX)|{_ISO}D[TNZX]": partial(_moment, _1960, "seconds"),
    f"DATE|(YYMMDD|DDMMYY|MMDDYY|YYMM|MMYY)[BCDNPS]?|MONYY|YYMON|{_ISO}DA": partial(_moment, _1960, "days"),
    "W(ORD|EEK)DAT[EX]|JULIAN|NLDATE[A-Z]*|EURDFD[DE]": partial(_moment, _1960, "days"),
    f"TIME|TIMEAMPM|TOD|HHMM|{_ISO}TM": partial(_time_of_day, "seconds"),
}
SPSS: Calendar = {
    "[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR": partial(_moment, _1582, "seconds"),
    "TIME": partial(_time_of_day, "seconds"),
}
STATA: Calendar = {
    "%-?t?d.*": partial(_moment, _1960, "days"),
    "%-?tcHH:MM(:SS)?": partial(_time_of_day, "milliseconds"),
    # %tC also counts leap seconds, so it is left a number.
    "%-?t(?-i:c).*": partial(_moment, _1960, "milliseconds"),
}


def converter(calendar: Calendar, display: str) -> Callable[[float], object] | None:
    """What turns a number with this display format, of any width, into a date or a time."""
    matching = (convert for name, convert in calendar.items() if re.fullmatch(rf"({name})[\d.]*", display, re.I))
    return next(matching, None)
