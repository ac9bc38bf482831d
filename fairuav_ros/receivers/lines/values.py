"""Numbers, times and frequencies, as receivers print them."""

import contextlib
import math
import re
from datetime import datetime, timezone

_NUMBER = re.compile(r"\s*@?([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([a-zA-Z]*)\s*")
_UNITS = ("", "s", "db", "dbm", "dbfs", "dbw", "hz", "khz", "mhz")
_YEAR_5138_S = 1e11  # a larger time counts milliseconds, or less


def parse_number(value: object) -> float | None:
    """The finite number in a field, which may have a decimal comma or a unit."""
    match = _NUMBER.fullmatch(str(value).replace("\N{MINUS SIGN}", "-"))
    if not match or match[2].lower() not in _UNITS:
        return None
    number = float(match[1].replace(",", "."))
    return number if math.isfinite(number) else None


def parse_time(value: object) -> float | None:
    """Seconds, from a number or from ISO 8601. With no zone, a date is in UTC."""
    if (time_s := parse_number(value)) is not None:
        while abs(time_s) > _YEAR_5138_S:
            time_s /= 1000
        return time_s
    with contextlib.suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(str(value).strip().replace("Z", "+00:00"))
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    return None


def parse_frequency_mhz(value: object) -> float | None:
    """From hertz, kilohertz or megahertz: tags lie between 10 MHz and 10 GHz, so the size tells."""
    if (number := parse_number(value)) is None or number <= 0:
        return None
    return number / (1e6 if number >= 1e7 else 1e3 if number >= 1e4 else 1)
