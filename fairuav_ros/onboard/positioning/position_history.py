"""Where a vehicle has just been."""

import bisect
from collections import deque

from fairuav_ros.mission.geometry import Position

_KEPT = 1000  # 50 s at 20 Hz: far longer than a receiver takes to report a pulse
_LONGEST_GAP_S = 2.0  # at 2 m/s², a straight line across this gap errs by a metre
_OUT_OF_ORDER_S = 0.5  # messages overtake each other by less; more is a step of the clock


class PositionHistory:
    """The last thousand positions, with their times."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, Position]] = deque(maxlen=_KEPT)

    @property
    def span_s(self) -> float:
        return self._samples[-1][0] - self._samples[0][0] if self._samples else 0.0

    def add(self, time_s: float, position: Position) -> bool:
        """Keep a position. Returns False for one that comes twice, or after a later one."""
        if self._samples and time_s <= (latest_s := self._samples[-1][0]):
            if time_s > latest_s - _OUT_OF_ORDER_S:
                return False
            self._samples.clear()  # the clock was set back
        self._samples.append((time_s, position))
        return True

    def at(self, time_s: float) -> Position | None:
        """The interpolated position; None outside the history or within a gap in it."""
        after = bisect.bisect_left(self._samples, time_s, key=lambda sample: sample[0])
        if after == len(self._samples):
            return None
        end_s, end = self._samples[after]
        if end_s == time_s:
            return end
        start_s, start = self._samples[after - 1]
        if after == 0 or end_s - start_s > _LONGEST_GAP_S:
            return None
        share = (time_s - start_s) / (end_s - start_s)
        x, y, z = (a + share * (b - a) for a, b in zip(start, end, strict=True))
        return x, y, z
