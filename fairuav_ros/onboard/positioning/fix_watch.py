"""When a vehicle's position is not to be trusted."""

import math
from collections import deque

from fairuav_ros.mission.geometry import Point, Vector

_FAR_M = 10.0  # noise, and a fix that lags by 0.3 s at 20 m/s, stay below this
_LONGEST_GAP_S = 2.0  # over longer, the velocity no longer tells where a fix should be
_BEFORE_S, _AFTER_S = 1.0, 2.0  # a doubt reaches back by a receiver's lag, and on to the next fix
_LONGEST_GLITCH_S = 60.0  # a jump that lasts longer is taken to have been a correction
_KEPT = 100  # spans of doubt: readings come at most seconds late


class FixWatch:
    """The spans of time in which the position is in doubt.

    The autopilot's word is not enough. When its satellite fixes jumped by 33 m, ArduCopter followed
    them after 10 s, and after 20 s said "Glitch cleared". So a jump counts until one undoes it.
    """

    def __init__(self) -> None:
        self._spans: deque[tuple[float, float]] = deque(maxlen=_KEPT)
        self._last: tuple[float, Point] | None = None
        self._jump: Point = 0.0, 0.0  # the sum of the jumps
        self._jumped_s = -math.inf

    def is_in_doubt(self, stamp_s: float) -> bool:
        return any(start_s <= stamp_s <= end_s for start_s, end_s in self._spans)

    def doubt(self, stamp_s: float) -> None:
        start_s = stamp_s - _BEFORE_S
        if self._spans and self._spans[-1][0] <= start_s <= self._spans[-1][1]:
            start_s = self._spans.pop()[0]
        self._spans.append((start_s, stamp_s + _AFTER_S))

    def forget_jumps(self) -> None:
        """On the ground, where a receiver's first fixes jump towards the truth."""
        self._jump = 0.0, 0.0

    def disagrees(
        self, stamp_s: float, fix: Point | None, estimate: Point | None, velocity: Vector
    ) -> bool:
        """Take in a satellite fix, None if it is lost. Returns whether it is cause for doubt."""
        if fix is None:
            return self._last is not None  # a vehicle that never had one flies by something else
        last_s, (x, y) = self._last or (stamp_s, fix)
        self._last, gap_s = (stamp_s, fix), stamp_s - last_s
        jump = fix[0] - x - velocity[0] * gap_s, fix[1] - y - velocity[1] * gap_s
        if 0 <= gap_s <= _LONGEST_GAP_S and math.hypot(*jump) > _FAR_M:
            self._jump = self._jump[0] + jump[0], self._jump[1] + jump[1]
            self._jumped_s = stamp_s
        elif abs(stamp_s - self._jumped_s) > _LONGEST_GLITCH_S:
            self.forget_jumps()
        return max(math.hypot(*self._jump), math.dist(fix, estimate or fix)) > _FAR_M
