"""Positions from gpsd, for a log that is kept with no autopilot."""

import bisect
import contextlib
import json
import math
import threading
import time
from collections import deque
from typing import NamedTuple

from fairuav_ros.receivers.lines.fields import LineSplitter
from fairuav_ros.receivers.lines.values import parse_number, parse_time
from fairuav_ros.receivers.sources import host_and_port
from fairuav_ros.receivers.streams import SocketStream

_PORT = 2947
_WATCH = b'?WATCH={"enable":true,"json":true}\n'
_KEPT = 600  # a minute at 10 Hz
LONGEST_GAP_S = 3.0  # between fixes, across which a position is still interpolated
_CLOCKS_AGREE_S = 1.5  # NMEA at 4,800 baud is up to a second late
_RETRY_S = 1.0


class GpsFix(NamedTuple):
    time_s: float  # by this computer's clock
    lat: float
    lon: float
    amsl_m: float  # NaN: unknown


class Gpsd:
    """Follows gpsd at HOST:PORT in a thread of its own, and connects again when it must."""

    def __init__(self, address: str) -> None:
        self._host, self._port = host_and_port(address, _PORT)
        self._fixes: deque[GpsFix] = deque(maxlen=_KEPT)
        self._failure: str | None = None
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopped.set()
        self._thread.join()

    @property
    def latest_s(self) -> float:
        """The time of the last fix."""
        return self._fixes[-1].time_s if self._fixes else -math.inf

    def trouble(self) -> str | None:
        """Why there is no position just now, if there is none."""
        if time.time() - self.latest_s < LONGEST_GAP_S:
            return None
        return f"gpsd at {self._host}:{self._port}: {self._failure or 'it has no fix'}"

    def at(self, time_s: float) -> GpsFix | None:
        """The position between the fixes either side of a time, if those are close enough."""
        fixes = self._fixes.copy()
        index = bisect.bisect(fixes, time_s, key=lambda fix: fix.time_s)
        if not 0 < index < len(fixes):
            return None
        before, after = fixes[index - 1], fixes[index]
        if not 0 < after.time_s - before.time_s <= LONGEST_GAP_S:
            return None
        share = (time_s - before.time_s) / (after.time_s - before.time_s)
        east_deg = math.remainder(after.lon - before.lon, 360)
        return GpsFix(
            time_s,
            before.lat + share * (after.lat - before.lat),
            math.remainder(before.lon + share * east_deg, 360),
            before.amsl_m + share * (after.amsl_m - before.amsl_m),
        )

    def _follow(self) -> None:
        while not self._stopped.is_set():
            try:
                with contextlib.closing(SocketStream(self._host, self._port)) as stream:
                    stream.write(_WATCH)
                    self._failure, splitter, last_stamp = None, LineSplitter(), None
                    while not self._stopped.is_set():
                        for line in splitter.lines(stream.read(0.2)):
                            last_stamp = self._hear(line, last_stamp)
            except OSError as error:
                self._failure = error.strerror or str(error)
                self._stopped.wait(_RETRY_S)

    def _hear(self, line: str, last_stamp: float | None) -> float | None:
        """Take in one of gpsd's reports. Returns the GPS time of the last fix."""
        try:
            report = json.loads(line)
            if report["class"] != "TPV" or report["mode"] < 2:
                return last_stamp
            lat, lon = float(report["lat"]), float(report["lon"])
        except (ValueError, KeyError, TypeError):
            return last_stamp
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            return last_stamp
        amsl_m = parse_number(report.get("altMSL", report.get("alt")))
        now_s, stamp = time.time(), parse_time(report.get("time"))
        # A computer with no clock of its own is far off, and then the time of arrival must do.
        time_s = stamp if stamp and abs(now_s - stamp) < _CLOCKS_AGREE_S else now_s
        if stamp and stamp == last_stamp:  # the same fix again, which may now have its height
            time_s = self._fixes.pop().time_s
        elif time_s < self.latest_s:  # the clock was set back
            self._fixes.clear()
        self._fixes.append(GpsFix(time_s, lat, lon, math.nan if amsl_m is None else amsl_m))
        return stamp
