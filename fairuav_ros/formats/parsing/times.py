"""Times as people and loggers write them."""

import math
import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone

from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.mission.errors import InputError

DAY_S = 86_400.0
_ZONE = r"(?:Z|UTC|GMT)?\s?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?(?: UTC)?"
_TIME = re.compile(
    r"(?:(?P<year>\d{4})[-/.:](?P<month>\d\d?)[-/.:](?P<day>\d\d?)(?:[T_\s]+|$))?"
    r"(?:(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d+)?))?\s?(?P<half>[AP]M)?"
    rf"\s?(?P<zone>{_ZONE}))?",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"(?<![\d./-])(\d\d?)([-./])(\d\d?)\2(\d{4}|\d\d),?(?=\s|$)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*"
# Other ways to write a time, each with how to put it in order. They are applied in turn.
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), replacement)
    for pattern, replacement in (
        (r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+", ""),
        (rf"^{_MONTH}\s+(\d\d?),?\s+(\S+:\S+)\s+(\d{{4}})$", r"\2 \1 \4 \3"),  # C's ctime
        (rf"^{_MONTH}\s+(\d\d?),?\s+(\d{{4}})", r"\2 \1 \3"),
        (r"^(\d\d?:[\d:.]+)\s+(\d+[-/.]\w+[-/.]\d+)$", r"\2 \1"),  # the time before the date
        (r"^(\d{4})(\d\d)(\d\d)(?=[T_ -]\d)", r"\1-\2-\3"),
        (r"(?<=\d)[T_ -](\d\d)([-._]?)(\d\d)\2(\d\d)(?=(\.\d+)?Z?$)", r" \1:\3:\4"),
    )
]
_NAMED_MONTH = re.compile(rf"(\d\d?)[-/ ]{_MONTH}[-/ ](\d{{4}}|\d\d)\b,?", re.IGNORECASE)
_STOPWATCH = re.compile(r"(\d+):(\d\d[.,]\d+)")


def parse_time(text: str, mark: str | None = None, day_first: bool | None = None) -> float:
    """Seconds: as given, since 1970 for a date, or since midnight for a time of day.

    A time with no zone is taken as UTC. A date with a month or day of 0 is NaN: a logger writes
    that until its GPS knows the date. `day_first` settles a date such as 01/02/2024.
    """
    if elapsed := _STOPWATCH.fullmatch(text.strip()):
        return 60 * int(elapsed[1]) + float(elapsed[2].replace(",", "."))
    if parts := _parts(text.strip(), day_first):
        try:
            return _seconds(parts.groupdict(""))
        except ValueError as error:
            raise InputError(f"{text!r} is not a time: {error}") from None
    try:
        return parse_number(text, mark)
    except InputError:
        if not re.search(r"[^\d.,\s]", text):
            raise
        raise InputError(
            f"{text[:40]!r} is not a time such as 2024-05-31T14:03:07Z, or seconds"
        ) from None


def comes_day_first(texts: Iterable[str]) -> bool | None:
    """Whether the day stands before the month in these dates; None if they do not show it.

    A number above 12 shows it. So do days that follow each other within one month.
    """
    firsts, seconds = set(), set()
    for date in filter(None, map(_YEAR_LAST.search, texts)):
        first, second = int(date[1]), int(date[3])
        if max(first, second) > 12:
            return first > 12
        firsts.add(first)
        seconds.add(second)
    for days, months in (firsts, seconds), (seconds, firsts):
        if len(months) == 1 and any(day + 1 in days for day in days):
            return days is firsts
    return None


def lacks_zone(text: str) -> bool:
    """Whether this is a date or a time of day that names no zone, and so may be local time."""
    parts = _parts(text.strip(), day_first=True)
    return parts is not None and not parts["zone"]


def _parts(text: str, day_first: bool | None) -> re.Match[str] | None:
    if parts := _TIME.fullmatch(text):
        return parts if text else None
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return _TIME.fullmatch(_year_first(text, day_first))


def _seconds(parts: dict[str, str]) -> float:
    year, month, day = int(parts["year"] or 1970), int(parts["month"] or 1), int(parts["day"] or 1)
    if not (month and day):
        return math.nan
    hour, minute, hours, minutes = (
        int(parts[name] or 0) for name in ("hour", "minute", "hours", "minutes")
    )
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    offset = timedelta(hours=hours, minutes=minutes) * (-1 if parts["sign"] == "-" else 1)
    moment = datetime(year, month, day, hour, minute, tzinfo=timezone(offset))
    return moment.timestamp() + float(parts["second"].replace(",", ".") or 0)


def _year_first(text: str, day_first: bool | None) -> str:
    """The text with its date as year-month-day. With dots, the day stands before the month."""
    if date := _NAMED_MONTH.match(text):
        year, month, day = date[3], _MONTHS.index(date[2].lower()) + 1, int(date[1])
    elif date := _YEAR_LAST.match(text):
        year, month, day = date[4], int(date[3]), int(date[1])
        if date[2] == "-" and len(year) == 2 and month <= 12 and day_first is not False:
            raise InputError(f"{text[:40]!r} could be day or year first; write it as YYYY-MM-DD")
        if date[2] != ".":
            if day == month or max(day, month) > 12:
                month, day = sorted((day, month))
            elif day_first is None:
                raise InputError(
                    f"{text[:40]!r} could be day or month first; write it as YYYY-MM-DD"
                )
            elif not day_first:
                month, day = day, month
    else:
        return text
    century = "" if len(year) == 4 else "19" if year >= "70" else "20"
    return f"{century}{year}-{month}-{day}{text[date.end() :]}"
