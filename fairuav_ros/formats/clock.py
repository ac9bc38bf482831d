"""The time of each row, which a table may spread over two columns, in any time zone."""

import re
import zoneinfo
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np

from fairuav_ros.formats.common_columns import TIME
from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.table import Table
from fairuav_ros.formats.parsing.times import DAY_S
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats

OTHER_TIMES = (
    "ts utc gps_time unix_time local_time time_of_day received_at measured_at elapsed seconds "
    "utc_time gmt_time"
)
# A date with a time of day; or the time since switching on, with a clock that counts whole seconds.
CLOCK_COLUMNS = {
    "time_s": Column(
        "time",
        "time t timestamp stamp epoch",
        f"{TIME.units} gmt",
        fallbacks=f"{OTHER_TIMES} gmt pass_time acquisition_time fix_time",
    ),
    "date": Column(
        "time",
        "datetime date_time",
        f"{TIME.units} gmt local",
        fallbacks="loc_date location_date date utc_date gmt_date pass_date day",
        incidental=True,
    ),
}
DATED_S = 1e8  # 1973: a later time counts from 1970, and an earlier one from some other start
_IN_FRACTIONS = 1e11  # as seconds, this would be after the year 5000
_STEADY_S = 2.0  # two clocks that run together differ by only their rounding
_ZONE_STEP_S = 900  # zones differ from UTC, and change to summer time, by quarters of an hour


def in_seconds(times: Floats) -> Floats:
    """Times since 1970 may be in milliseconds, microseconds or nanoseconds."""
    known = ~np.isnan(times)
    while known.any() and np.median(times[known]) > _IN_FRACTIONS:
        times = times / 1000
    return times


def row_times_s(table: Table) -> Floats:
    """The time of each row by its CLOCK_COLUMNS: since 1970 if they tell that. Blanks are NaN."""
    blank = np.full(len(table), np.nan)
    time_s, date_s = (in_seconds(table.columns.get(name, blank)) for name in CLOCK_COLUMNS)
    both = ~np.isnan(time_s + date_s)
    if not both.any():
        return date_s if np.isnan(time_s).all() else time_s
    if np.median(time_s[both]) > DATED_S:
        return time_s
    if not (date_s[both] % DAY_S).any():
        return date_s + time_s % DAY_S
    # The clock is cut to whole seconds, so it is right where it is furthest ahead.
    least_s, most_s = np.quantile((date_s - time_s)[both], [0.05, 0.95])
    return time_s + most_s if most_s - least_s < _STEADY_S else date_s


def parse_zone(text: str) -> tzinfo:
    """The time zone with a name such as Europe/Zurich, or an offset such as +02:00 or UTC-5."""
    offset = re.fullmatch(r"(?i)(?:UTC|GMT)?([-+]?)(1[0-4]|0?\d)(?::?([0-5]\d))?", text.strip())
    if offset:
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-ahead if offset[1] == "-" else ahead)
    try:
        return zoneinfo.ZoneInfo(text.strip())
    except (KeyError, ValueError, OSError):
        raise InputError(f"{text!r} is not a time zone such as Europe/Zurich or +02:00") from None


def from_zone(local_s: Floats, zone: tzinfo) -> Floats:
    """Times that a clock in this zone showed, and that were read as UTC, as they really were."""
    steps, rows = np.unique(np.nan_to_num(local_s) // _ZONE_STEP_S, return_inverse=True)
    moments = (datetime(1970, 1, 1) + timedelta(seconds=step * _ZONE_STEP_S) for step in steps)
    ahead = [(zone.utcoffset(moment) or timedelta()).total_seconds() for moment in moments]
    return local_s - np.array(ahead)[rows]


def time_text(time_s: float) -> str:
    """A time for a message."""
    if not DATED_S < time_s < _IN_FRACTIONS:
        return f"{time_s:,.0f} s"
    return f"{datetime.fromtimestamp(time_s, timezone.utc):%Y-%m-%d %H:%M:%S} UTC"
