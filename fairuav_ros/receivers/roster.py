"""The tags that have been heard, listed or not, each with its latest detection."""

from collections import Counter

from fairuav_ros.mission.receiver_state import UnlistedTag
from fairuav_ros.receivers.intervals import IntervalEstimate
from fairuav_ros.receivers.reports import Detection

_SAME_TAG_MHZ = 0.0015  # a little over one of pyradiotracking's bins
_MOST_UNLISTED = 500  # phones make up new addresses all the time
_MOST_REPORTED = 10  # in a UAV's state, which goes over the radio five times a second
_REPORTED_FOR_S = 60.0


class Roster:
    """Names unlisted tags by their frequency. With `measures_intervals`, it adds those too."""

    def __init__(self, measures_intervals: bool) -> None:
        self.latest: dict[str, Detection] = {}
        self.counts = Counter[str]()
        self._measures_intervals = measures_intervals
        self._rhythms: dict[str, IntervalEstimate] = {}
        self._unlisted: dict[str, None] = {}  # the one heard longest ago first

    def add(self, detection: Detection) -> Detection:
        """Take in a detection, which needs a target or a frequency. Returns it, filled in."""
        name = detection.target or self._name(detection.frequency_mhz or 0.0)
        detection = detection._replace(target=name)
        if self._measures_intervals:
            rhythm = self._rhythms.setdefault(name, IntervalEstimate())
            rhythm.add(detection.time_s)
            detection = detection._replace(interval_s=rhythm.interval_s if rhythm.regular else None)
        if detection.time_s >= self.latest.get(name, detection).time_s:
            self.latest[name] = detection
        self.counts[name] += 1
        if not detection.listed:
            self._unlisted[name] = self._unlisted.pop(name, None)
            if len(self._unlisted) > _MOST_UNLISTED:
                oldest = next(iter(self._unlisted))
                del self._unlisted[oldest], self.latest[oldest], self.counts[oldest]
                self._rhythms.pop(oldest, None)
        return detection

    def unlisted(self, now_s: float) -> tuple[UnlistedTag, ...]:
        """The strongest of those that have lately pulsed at a steady interval."""
        tags = [
            UnlistedTag(heard.frequency_mhz, heard.rssi_dbm, heard.interval_s, heard.time_s)
            for heard in map(self.latest.__getitem__, self._unlisted)
            if heard.frequency_mhz and heard.interval_s and now_s - heard.time_s < _REPORTED_FOR_S
        ]
        return tuple(sorted(tags, key=lambda tag: -tag.rssi_dbm)[:_MOST_REPORTED])

    def _name(self, frequency_mhz: float) -> str:
        for name in self._unlisted:
            if abs((self.latest[name].frequency_mhz or 0) - frequency_mhz) < _SAME_TAG_MHZ:
                return name
        return f"{frequency_mhz:.4f} MHz"
