"""Control of a tuner's gain, which keeps the strongest tag within the converter's range.

Eight bits span too little: at the gain that hears the faintest tag, one 15 m away is 18 dB over
full scale. Times are in seconds of samples.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fairuav_ros.receivers.detection.detector import Batch

# The whole band's power in the loudest pulse, in dB over full scale.
_TOO_LOUD_DB, _WANTED_DB, _TOO_QUIET_DB = -5.0, -14.0, -22.0
_CLIPPED_DB = 6.0  # a guess at a clipped pulse's; if it was louder, the next one says so
_QUIET_BATCHES = 25  # before the gain rises. 8 s are several pulses, and half a turn of a Yagi
_SETTLING_S = 0.2  # for a command to reach the tuner
PULSE_S = 0.06  # a pulse that starts this long before a change may last into it


class _Change(NamedTuple):
    from_s: float  # until which the old gain is sure
    settled_s: float  # from which the new one is
    gain_db: float


class GainControl:
    """Starts at the highest of `gains_db`, and remembers which gain held when."""

    def __init__(self, gains_db: Sequence[float], set_gain: Callable[[float], None]) -> None:
        self._gains_db, self._set_gain = gains_db, set_gain
        self._changes = deque([_Change(-math.inf, -math.inf, max(gains_db))], maxlen=100)
        self._peaks_db: deque[float] = deque(maxlen=_QUIET_BATCHES)  # at the present gain

    def at(self, time_s: float) -> tuple[float, bool]:
        """The gain of a pulse, and whether that is sure. If not, it is the highest possible."""
        possible_db = []
        for change in reversed(self._changes):
            if time_s + PULSE_S > change.from_s:
                possible_db.append(change.gain_db)
            if time_s >= change.settled_s:
                break
        return max(possible_db, default=self._changes[0].gain_db), len(possible_db) == 1

    def follow(self, batch: Batch, received_s: float, now_s: float) -> None:
        """Take in a batch. Samples have come up to `received_s`, and been taken up to `now_s`."""
        last = self._changes[-1]
        if batch.start_s < last.settled_s:
            return
        peak_db = _CLIPPED_DB if batch.clipped_share else batch.peak_db
        self._peaks_db.append(peak_db)
        if peak_db <= _TOO_LOUD_DB:
            peak_db = max(self._peaks_db)
            if len(self._peaks_db) < _QUIET_BATCHES or peak_db >= _TOO_QUIET_DB:
                return
        most_db = last.gain_db + _WANTED_DB - peak_db
        gain_db = max((db for db in self._gains_db if db <= most_db), default=min(self._gains_db))
        if gain_db != last.gain_db:
            self._set_gain(gain_db)
            self._changes.append(_Change(received_s, max(received_s, now_s) + _SETTLING_S, gain_db))
            self._peaks_db.clear()
