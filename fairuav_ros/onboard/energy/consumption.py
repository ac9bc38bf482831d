"""Learning how much power one UAV really draws."""

import math

from fairuav_ros.mission.geometry import Position, ground_distance
from fairuav_ros.mission.scenario import Scenario

_STRETCH = 0.015  # of the battery between updates
_PRIOR, _DRIFT, _NOISE = 0.15, 0.04, 0.15  # deviations, relative to the model's power
_RECENT_WEIGHT = 0.3
_RATE_LIMITS = (0.5, 5.0)
_SAMPLE_S = 1.0  # over less, noise in the position would pass for motion
_UNDER_WAY = 0.25  # of the cruising speed: a headwind may leave this little of it


class ConsumptionFilter:
    """A Kalman filter for the rate: energy used over the energy that the model gives.

    The model goes by time, at cruising power when under way and at hovering power otherwise. So
    the rate is the aircraft's and the battery's own, whatever the wind does to its speed.
    """

    def __init__(self, scenario: Scenario, battery_j: float) -> None:
        self._speed_mps, self._hover_w = scenario.flight.speed_mps, scenario.energy.hover_w
        self._cruise_w = scenario.energy.motion_j_per_m * self._speed_mps
        self._stretch_j = _STRETCH * battery_j
        self.rate = self._recent = 1.0
        self._variance = _PRIOR**2
        self._last: tuple[float, Position, float] | None = None
        self._spent_j = self._modelled_j = 0.0
        self._aligned = False

    @property
    def safe_rate(self) -> float:
        """The rate, but never below what flight has cost lately."""
        return max(self.rate, self._recent)

    def observe(self, time_s: float, position: Position, left_j: float) -> None:
        """Take in one state of the UAV in flight."""
        last = self._last
        if last is not None and 0 <= time_s - last[0] < _SAMPLE_S:
            return
        self._last = time_s, position, left_j
        if last is None or time_s < last[0] or math.isnan(left_j - last[2]):
            return
        elapsed_s, moved_m = time_s - last[0], ground_distance(position, last[1])
        under_way_s = min(moved_m / (_UNDER_WAY * self._speed_mps), elapsed_s)
        self._modelled_j += self._cruise_w * under_way_s + self._hover_w * (elapsed_s - under_way_s)
        self._spent_j += last[2] - left_j
        # A stretch runs from one step of the gauge to another, where its reading is exact.
        if left_j != last[2] and not self._aligned:
            self._aligned, self._spent_j, self._modelled_j = True, 0.0, 0.0
        elif left_j != last[2] and self._modelled_j >= self._stretch_j:
            self._update()

    def pause(self) -> None:
        """Forget the last state: the UAV has landed, or was not heard for a while."""
        self._last, self._aligned = None, False

    def _update(self) -> None:
        observed = min(max(self._spent_j / self._modelled_j, 0.0), _RATE_LIMITS[1])
        self._variance += _DRIFT**2
        gain = self._variance / (self._variance + _NOISE**2)
        self.rate = max(self.rate + gain * (observed - self.rate), _RATE_LIMITS[0])
        self._variance *= 1 - gain
        self._recent += _RECENT_WEIGHT * (observed - self._recent)
        self._spent_j = self._modelled_j = 0.0
