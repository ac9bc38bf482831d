"""Lines from a receiver that decodes for itself become detections, and a state of health."""

import logging
import math
import time
from collections.abc import Sequence
from typing import Any

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.ids import check_id
from fairuav_ros.mission.receiver_state import ReceiverHealth, ReceiverState
from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.lines.fields import FieldReader, LineSplitter
from fairuav_ros.receivers.lines.presets import PRESETS
from fairuav_ros.receivers.lines.values import parse_frequency_mhz, parse_number, parse_time
from fairuav_ros.receivers.reports import MARK_EVERY_S, WORKING, Detection, ReceiverReport
from fairuav_ros.receivers.settings import ReceiverSettings
from fairuav_ros.receivers.streams import Stream

_OFF_LABEL_MHZ = 0.003  # as far as our own detector searches, and half a bin of pyradiotracking's
_LATEST_S = 5.0  # a line's own time that is further from ours is by another clock
_ALIVE_S = 3.0  # after a line, for which a receiver is taken to be listening
_BAD_LINES = 5  # in a row, that make it deaf
_DEAF_FOR_S = 10.0  # after the last of them, so that a device's greeting does not ground a UAV
_NO = ("0", "false", "no")
_log = logging.getLogger(__name__)


class LineDecoder:
    """For one source, through its reconnections. With no tags, it hears every id.

    With `own_times`, lines keep their own times even if those are not by our clock.
    """

    def __init__(
        self, format: str, settings: ReceiverSettings, tags: Sequence[Tag], own_times: bool
    ) -> None:
        self._preset, self._own_times = PRESETS[format], own_times
        self._names = self._preset.with_fields(settings.fields)
        self._offset_db = settings.offset_db
        self._by_id = {tag.id.casefold(): tag.id for tag in tags} | {t.id: t.id for t in tags}
        self._labels_mhz = {tag.frequency_mhz: tag.id for tag in tags if tag.frequency_mhz}
        has_ids = "id" in self._names
        self.unheard = [tag.id for tag in tags if not (has_ids or tag.frequency_mhz)]

    def start(self, stream: Stream) -> None:
        """Begin anew, on a stream that has just been opened."""
        self._splitter = LineSplitter()
        self._reader = FieldReader(self._names["rssi"], self._preset.header)
        self._lines = self._good = self._bad = self._bad_in_a_row = self._untimed = 0
        self._first_fault = self._last_fault = self._first_doubt = ""
        self._good_at = self._bad_at = self._marked_s = -math.inf
        self._time_s = 0.0
        self._noise_dbm: float | None = None

    def feed(self, data: bytes, caught_up: bool) -> ReceiverReport:
        """Take in bytes, or none."""
        return self._report(self._splitter.lines(data))

    def finish(self, name: str) -> ReceiverReport:
        """The last report of a source that has ended."""
        report = self._report([self._splitter.rest()])
        if not self._good and (cause := self._first_fault or self._first_doubt):
            raise InputError(f"{name}, {cause}; no line gives a reading")
        if self._bad:
            _log.warning(f"{name}: {self._bad:,} left out; the first is {self._first_fault}")
        if self._untimed:
            _log.warning(f"{name}: {self._untimed:,} readings had no time, and got that of reading")
        return report._replace(state=WORKING._replace(noise_dbm=self._noise_dbm))

    def _report(self, lines: list[str]) -> ReceiverReport:
        now_s, steady_s, detections = time.time(), time.monotonic(), []
        for line in lines:
            self._lines += 1
            if not line.strip(" \t,;\0\x1a") or line.startswith("#"):
                continue
            try:
                fields = self._reader.fields(line)
                detection = None if fields is None else self._detection(fields, line, now_s)
            except ValueError as error:
                self._bad, self._bad_in_a_row = self._bad + 1, self._bad_in_a_row + 1
                self._bad_at, self._last_fault = steady_s, str(error)
                self._first_fault = self._first_fault or f"line {self._lines}: {error}"
                continue
            # Until one reading has been read, a line with unknown fields may be a misread one.
            if detection or self._good or self._preset.other_lines or not fields:
                self._good_at = steady_s
            else:
                self._first_doubt = (
                    self._first_doubt or f"line {self._lines}: {self._lacks('rssi')}"
                )
            if detection:
                self._good, self._bad_in_a_row = self._good + 1, 0
                self._noise_dbm, self._time_s = detection.noise_dbm, detection.time_s
                detections.append(detection)

        state, listened_s = WORKING._replace(noise_dbm=self._noise_dbm), []
        mark_due = steady_s >= self._marked_s + MARK_EVERY_S and not self._own_times
        if self._bad_in_a_row >= _BAD_LINES and steady_s < self._bad_at + _DEAF_FOR_S:
            state = ReceiverState(
                ReceiverHealth.DEAF, f"its lines are of no use: {self._last_fault}"
            )
        # An open port or a running program proves nothing: only a line shows that it listens.
        elif steady_s < self._good_at + _ALIVE_S and mark_due:
            self._marked_s = steady_s
            listened_s.append(now_s)
        time_s = self._time_s if self._own_times else now_s
        return ReceiverReport(state, time_s, tuple(detections), tuple(listened_s))

    def _detection(self, fields: dict[str, Any], line: str, now_s: float) -> Detection | None:
        """None for a line that is no reading, and is not meant as one."""
        name, level = self._field(fields, "id"), self._field(fields, "rssi")
        frequency_mhz = parse_frequency_mhz(self._field(fields, "frequency"))
        if str(self._field(fields, "valid")).lower() in _NO:
            return None
        if name is None and frequency_mhz is None:
            if self._preset.other_lines or (level is None and line.lstrip().startswith("{")):
                return None
            raise ValueError(self._lacks("id" if level is not None else "rssi"))
        if level is None:
            raise ValueError(self._lacks("rssi"))
        rssi_dbm, noise_dbm = parse_number(level), parse_number(self._field(fields, "noise"))
        if rssi_dbm is None or abs(rssi_dbm) >= 500:
            raise ValueError("its level is not a number of dB")
        time_s = parse_time(given := self._field(fields, "time"))
        if self._own_times and time_s is None:
            if given is not None:
                raise ValueError("its time is neither seconds nor ISO 8601")
            self._untimed += 1
        if time_s is None or not (self._own_times or abs(now_s - time_s) < _LATEST_S):
            time_s = now_s
        target, listed = self._target(name, frequency_mhz)
        clipped = self._preset.clipped_db is not None and rssi_dbm >= self._preset.clipped_db
        noise_dbm = noise_dbm + self._offset_db if noise_dbm and abs(noise_dbm) < 500 else None
        levels = rssi_dbm + self._offset_db, noise_dbm, clipped
        return Detection(time_s, target, *levels, frequency_mhz, listed=listed)

    def _field(self, fields: dict[str, Any], role: str) -> Any:
        """Names joined by + give their values joined by /."""
        for name in self._names.get(role, ()):
            parts = [fields.get(part) for part in name.split("+")]
            if None not in parts:
                return parts[0] if len(parts) == 1 else "/".join(map(str, parts))
        return None

    def _lacks(self, role: str) -> str:
        names = " or ".join(map(repr, self._names.get(role) or self._names["frequency"]))
        return f"it has no field {names}; say which is which, with fields as {role}=NAME"

    def _target(self, name: Any, frequency_mhz: float | None) -> tuple[str, bool]:
        """The listed tag with this id, or its last part, or else on this frequency."""
        if name is not None:
            name = str(name).strip()
            check_id("its id", name)
            for key in name, name.casefold(), name.rpartition("/")[2].casefold():
                if key in self._by_id:
                    return self._by_id[key], True
            return name, False
        assert frequency_mhz is not None
        label_mhz = min(self._labels_mhz, key=lambda mhz: abs(mhz - frequency_mhz), default=0.0)
        listed = abs(label_mhz - frequency_mhz) <= _OFF_LABEL_MHZ and label_mhz > 0
        return (self._labels_mhz[label_mhz] if listed else ""), listed
