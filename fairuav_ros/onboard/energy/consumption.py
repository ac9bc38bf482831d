"""Learning how much power one UAV really draws."""

import math

from fairuav_ros.mission.energy import GAUGE_STEP, flight_power_w
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.scenario import Scenario

_STRETCH = 0.015  # of the battery between updates
_PRIOR, _DRIFT, _NOISE = 0.15, 0.04, 0.15  # deviations, relative to the model's power
_RECENT_WEIGHT = 0.3  # follows a change of power within three stretches
_RECENT_NOISE = 0.05  # of the power: what whole percents and late reports alone make of that
_RATE_LIMITS = (0.5, 5.0)  # beyond these it is the gauge that has changed, and not the power
_SAMPLE_S = 1.0  # over less, noise in the position would pass for motion


class ConsumptionFilter:
    """A Kalman filter for the rate: energy used over the energy that the model gives.

    The model goes by time, at the power of what the UAV is doing. So the rate is the aircraft's
    and the battery's own, whatever the wind does to its speed.
    """

    def __init__(self, scenario: Scenario, battery_j: float) -> None:
        self._energy, self._flight = scenario.energy, scenario.flight
        self._step_j = GAUGE_STEP * battery_j
        self._stretch_j = _STRETCH * battery_j
        self.rate = self._recent = 1.0
        self._variance = _PRIOR**2
        self._last: tuple[float, Position, float] | None = None
        self._spent_j = self._modelled_j = 0.0
        self._aligned = False
        self._all_spent_j = self._all_modelled_j = self._stretch_j

    @property
    def mean_rate(self) -> float:
        """The rate over all its flights."""
        return max(self._all_spent_j / self._all_modelled_j, _RATE_LIMITS[0])

    @property
    def safe_rate(self) -> float:
        """The rate, but never far below what flight has cost lately."""
        return max(self.rate, self._recent - _RECENT_NOISE)

    def observe(self, time_s: float, position: Position, left_j: float) -> None:
        """Take in one state of the UAV in flight."""
        last = self._last
        if last is not None and 0 <= time_s - last[0] < _SAMPLE_S:
            return
        self._last = time_s, position, left_j
        if last is None or time_s < last[0] or math.isnan(left_j - last[2]):
            return
        elapsed_s = time_s - last[0]
        vx, vy, vz = ((b - a) / elapsed_s for a, b in zip(last[1], position, strict=True))
        modelled_j = flight_power_w(self._energy, self._flight, (vx, vy, vz)) * elapsed_s
        if abs(last[2] - left_j) > self._step_j + _RATE_LIMITS[1] * modelled_j:
            self._aligned = False  # a leap, as when another witness takes over from the gauge
            return
        self._modelled_j += modelled_j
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
        self._all_spent_j += observed * self._modelled_j
        self._all_modelled_j += self._modelled_j
        self._spent_j = self._modelled_j = 0.0
