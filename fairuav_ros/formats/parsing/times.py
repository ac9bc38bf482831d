"""Times as people and loggers write them."""

import re
from datetime import datetime, timedelta, timezone

from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.mission.errors import InputError

DAY_S = 86_400.0
_TIME = re.compile(
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?:[T_\s]+|$))?"
    r"(?:(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d+)?))?\s?(?P<half>[AP]M)?"
    r"\s?(?:Z|UTC|GMT)?\s?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?(?: UTC)?)?",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"(\d\d?)([-./])(\d\d?)\2(\d{4}),?(?=\s|$)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(rf"(\d\d?)[- ]({'|'.join(_MONTHS)})[a-z]*[- ](\d{{4}}),?", re.IGNORECASE)
_STOPWATCH = re.compile(r"(\d+):(\d\d[.,]\d+)")


def parse_time(text: str, mark: str | None = None) -> float:
    """Seconds: as given, since 1970 for a date, or since midnight for a time of day.

    A time with no zone is taken as UTC.
    """
    if elapsed := _STOPWATCH.fullmatch(text.strip()):
        return 60 * int(elapsed[1]) + float(elapsed[2].replace(",", "."))
    parts = _TIME.fullmatch(_year_first(text.strip()))
    if parts and parts[0]:
        try:
            return _seconds(parts.groupdict(""))
        except ValueError as error:
            raise InputError(f"{text!r} is not a time: {error}") from None
    if ":" in text or "/" in text:
        raise InputError(f"{text[:40]!r} is not a time such as 2024-05-31T14:03:07Z, or seconds")
    return parse_number(text, mark)


def _seconds(parts: dict[str, str]) -> float:
    year, month, day = int(parts["year"] or 1970), int(parts["month"] or 1), int(parts["day"] or 1)
    hour, minute, hours, minutes = (
        int(parts[name] or 0) for name in ("hour", "minute", "hours", "minutes")
    )
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    offset = timedelta(hours=hours, minutes=minutes) * (-1 if parts["sign"] == "-" else 1)
    moment = datetime(year, month, day, hour, minute, tzinfo=timezone(offset))
    return moment.timestamp() + float(parts["second"].replace(",", ".") or 0)


def _year_first(text: str) -> str:
    """The text with its date as year-month-day. With dots, the day stands before the month."""
    if date := _NAMED_MONTH.match(text):
        return f"{date[3]}-{_MONTHS.index(date[2].lower()) + 1}-{date[1]}{text[date.end() :]}"
    if (date := _YEAR_LAST.match(text)) is None:
        return text
    day, month = int(date[1]), int(date[3])
    if date[2] != ".":
        if day != month and max(day, month) <= 12:
            raise InputError(f"{text[:40]!r} could be day or month first; write it as YYYY-MM-DD")
        month, day = sorted((day, month))
    return f"{date[4]}-{month}-{day}{text[date.end() :]}"
