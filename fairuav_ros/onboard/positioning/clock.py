"""The vehicle's sense of time, which neither a step of the clock nor a pause upsets."""

from collections import deque

_LEAST_STEP_S = 0.25  # a busy computer can take nearly this long between reading two clocks
_PAUSE_S = 1.0  # after this long without setpoints, PX4 has left Offboard
_STATION_STAMPS = 5  # enough for one of them to have come without delay


class Clock:
    """The mission's time: the computer's clock, less the steps that it has taken in this flight.

    A step, as when NTP sets the clock, shows against a steady clock. The plan and the partners go
    by the time that held at take-off, so that time is kept until the vehicle has landed.
    """

    def __init__(self) -> None:
        self.time_s = 0.0
        self.stepped_s = 0.0
        self._last: tuple[float, float] | None = None  # the two clocks at the last tick
        self._station_offsets_s: deque[float] = deque(maxlen=_STATION_STAMPS)

    def tick(self, now_s: float, steady_s: float, in_flight: bool) -> float:
        """Returns the time since the last tick, or 0 after a pause, which is not made up for."""
        last_now_s, last_steady_s = self._last or (now_s, steady_s)
        self._last, elapsed_s = (now_s, steady_s), steady_s - last_steady_s
        if abs(step_s := now_s - last_now_s - elapsed_s) > _LEAST_STEP_S:
            self.stepped_s += step_s
            self._station_offsets_s.clear()
        if not in_flight:
            self.stepped_s = 0.0
        self.time_s = now_s - self.stepped_s
        return elapsed_s if 0 < elapsed_s <= _PAUSE_S else 0.0

    def age_s(self, stamp_s: float) -> float:
        """How old a time stamp is. Its sender may or may not have followed the steps."""
        age_s = self.time_s - stamp_s
        return min(age_s, age_s + self.stepped_s, key=abs) if self.stepped_s else age_s

    def hear_station(self, stamp_s: float, now_s: float) -> None:
        """Take in the time stamp of a message from the ground station that has just arrived."""
        self._station_offsets_s.append(now_s - stamp_s)

    @property
    def ahead_of_station_s(self) -> float:
        """The offset shown by the least delayed of the station's last messages; 0 if unknown."""
        offsets_s = self._station_offsets_s
        return min(offsets_s) if len(offsets_s) > 1 else 0.0  # the first may be an old, latched one
