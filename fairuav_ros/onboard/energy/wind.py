"""Learning the wind, and the speed that a UAV really makes, from its own flight."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from fairuav_ros.mission.geometry import Floats, Point
from fairuav_ros.mission.motion import ground_speed_mps

_GRAVITY_MPS2 = 9.81
_WINDOW_S = 2.5  # positions are averaged over this, so that their noise hardly shows
_USUAL_TILT = 0.3  # the tangent of a multirotor's lean at its cruising speed
_GUSTS = 0.05  # m/s per √s: how fast the wind may drift
_SPEED_NOISE_MPS = 0.3  # of a speed from positions that are averaged over one window
_FULL_SPEED = 0.95  # of the cruising speed: a smaller shortfall says nothing of the wind
_SURPRISE = 3.0  # in deviations: a reading this far off means that the wind has changed
_CAUTION = 2.0  # in deviations
_DRAG_ERROR = 0.1  # drag is not quite linear in the airspeed
_SECTORS = 12  # of direction: within 15°, the headwind differs by a quarter of the wind at most
_REMEMBERED_S = 120.0  # a measured speed is trusted for this long, as the wind drifts by _GUSTS
_SAME_WIND_MPS = 1.0  # or until the estimated wind has changed by this much
# The strongest wind that is allowed for before anything is known, as a share of the airspeed.
_STRONGEST = 0.7


class _Window(NamedTuple):
    velocity: Point
    tilt: Point | None
    cruising: bool


class _Flown(NamedTuple):
    """A direction in which the speed has been measured."""

    time_s: float
    speed_mps: float
    wind: Point


class WindEstimator:
    """A Kalman filter for the wind w. Steady flight at ground velocity v gives it two facts:

        w = v - s · tilt    a multirotor leans into its drag, which is about linear in airspeed
        |v - w| = speed     when it is told to cruise and falls short, it is at its top airspeed

    The airspeed s for a unit of tilt comes from changes of velocity, in which the wind cancels:
    s = Σ |Δv|² / Σ Δv · Δtilt. The second fact never shows a tailwind, so with no tilt a direction
    that has not been flown stays uncertain, and `safe_speed_mps` says so.
    """

    def __init__(self, speed_mps: float, forecast: Point) -> None:
        self._speed_mps = speed_mps
        self._covariance = np.eye(2) * (_STRONGEST * speed_mps / _CAUTION) ** 2
        self._drag_sums = np.zeros(2)  # the two sums that give s
        self._drag_error_mps = 0.0  # what a wrong s may add to w; no averaging removes it
        self._last_steady: tuple[float, Floats, Floats] | None = None  # time, velocity, tilt
        self.velocity: Point = forecast
        self.sigma_mps = _STRONGEST * speed_mps / _CAUTION  # of the wind, along each axis
        self._windows: deque[_Window] = deque(maxlen=3)
        self._flown: dict[int, _Flown] = {}
        self._fastest_mps: float | None = None
        self._time_s: float | None = None
        self._updated_s: float | None = None
        self._start_s, self._start, self._cruising = 0.0, (0.0, 0.0), False  # of the open window
        self._tilt_sum: Point | None = None

    def observe(self, time_s: float, place: Point, tilt: Point | None, cruising: bool) -> None:
        """Take in a place in the air, and the tilt and the task since the last one."""
        last_s, self._time_s = self._time_s, time_s
        if last_s is None or not 0 <= time_s - last_s <= _WINDOW_S:
            self._windows.clear()
            self._begin_window(time_s, place)
            return
        self._cruising &= cruising or time_s == last_s
        if tilt is None or self._tilt_sum is None:
            self._tilt_sum = None
        else:
            east, north = self._tilt_sum
            elapsed_s = time_s - last_s
            self._tilt_sum = east + tilt[0] * elapsed_s, north + tilt[1] * elapsed_s
        if time_s >= self._start_s + _WINDOW_S:
            self._end_window(time_s, place)

    def pause(self) -> None:
        """Forget the last place: the UAV is on the ground, or someone else is flying."""
        self._time_s = None

    def likely_speed_mps(self, direction: Point) -> float:
        """The cruising speed to expect along a unit direction."""
        measured_mps = self._measured_mps(direction)
        return measured_mps or ground_speed_mps(self._speed_mps, direction, self.velocity)

    def safe_speed_mps(self, direction: Point) -> float:
        """The cruising speed that it can count on along a unit direction."""
        if measured_mps := self._measured_mps(direction):
            return measured_mps
        (east, north), covariance = direction, self._covariance
        variance = covariance[0, 0] * east**2 + covariance[1, 1] * north**2
        variance += 2 * covariance[0, 1] * east * north
        doubt_mps = _CAUTION * math.sqrt(max(variance, 0.0))
        doubt_mps += self._drag_error_mps + _DRAG_ERROR * math.hypot(*self.velocity)
        wind = self.velocity[0] - doubt_mps * east, self.velocity[1] - doubt_mps * north
        likely_mps = self.likely_speed_mps(direction)
        least_mps = min((1 - _STRONGEST) * self._speed_mps, _STRONGEST * likely_mps)
        speed_mps = max(ground_speed_mps(self._speed_mps, direction, wind), least_mps)
        return min(speed_mps, self._fastest_mps or speed_mps)

    def _measured_mps(self, direction: Point) -> float | None:
        flown = self._flown.get(_sector(direction))
        if (
            flown is None
            or self._time_s is None
            or abs(self._time_s - flown.time_s) > _REMEMBERED_S
        ):
            return None
        return flown.speed_mps if math.dist(flown.wind, self.velocity) < _SAME_WIND_MPS else None

    def _begin_window(self, time_s: float, place: Point) -> None:
        self._start_s, self._start, self._cruising = time_s, place, True
        self._tilt_sum = (0.0, 0.0)

    def _end_window(self, time_s: float, place: Point) -> None:
        length_s, total = time_s - self._start_s, self._tilt_sum
        velocity = (place[0] - self._start[0]) / length_s, (place[1] - self._start[1]) / length_s
        tilt = total and (total[0] / length_s, total[1] / length_s)
        self._windows.append(_Window(velocity, tilt, self._cruising))
        self._begin_window(time_s, place)
        if len(self._windows) == 3:
            before, middle, after = (window.velocity for window in self._windows)
            steady_mps = 2 * _SPEED_NOISE_MPS + 0.02 * self._speed_mps
            if max(math.dist(before, middle), math.dist(middle, after)) < steady_mps:
                self._learn(time_s)

    def _learn(self, time_s: float) -> None:
        """Update the filter from the middle one of three steady windows."""
        before, window, after = self._windows
        self._covariance += np.eye(2) * _GUSTS**2 * abs(time_s - (self._updated_s or time_s))
        self._updated_s, velocity = time_s, np.array(window.velocity)
        if window.tilt is not None:
            speeding_up = np.subtract(after.velocity, before.velocity) / (2 * _WINDOW_S)
            self._learn_from_tilt(time_s, velocity, window.tilt - speeding_up / _GRAVITY_MPS2)
        ground_mps = math.hypot(*window.velocity)
        if before.cruising and window.cruising and after.cruising and ground_mps > _SPEED_NOISE_MPS:
            self._learn_from_speed(velocity, ground_mps)
            ground_mps = min(ground_mps, self._speed_mps)
            self._flown[_sector(window.velocity)] = _Flown(time_s, ground_mps, self.velocity)
            self._fastest_mps = max(self._fastest_mps or 0.0, ground_mps)

    def _learn_from_tilt(self, time_s: float, velocity: Floats, tilt: Floats) -> None:
        last, self._last_steady = self._last_steady, (time_s, velocity, tilt)
        if last is not None and abs(time_s - last[0]) < _REMEMBERED_S:
            change = velocity - last[1]
            if math.hypot(*change) > self._speed_mps / 4 and change @ (tilt - last[2]) > 0:
                self._drag_sums += change @ change, change @ (tilt - last[2])
        squares, products = self._drag_sums.tolist()
        if not products and math.hypot(*velocity) > self._speed_mps / 4:
            return  # with s unknown, its own speed would swamp the wind
        if products and self._drag_error_mps:  # all so far rested on a guess of s
            self._covariance += np.eye(2) * (_CAUTION * self._drag_error_mps) ** 2
        air = tilt * (squares / products if products else self._speed_mps / _USUAL_TILT)
        error_mps = math.hypot(*air) * (_DRAG_ERROR if products else 1.0)
        self._drag_error_mps = 0.0 if products else error_mps
        for axis, measured_mps in zip(np.eye(2), velocity - air, strict=True):
            self._update(axis, measured_mps - axis @ self.velocity, error_mps)

    def _learn_from_speed(self, velocity: Floats, ground_mps: float) -> None:
        air = velocity - self.velocity
        air_mps = max(math.hypot(*air), 1e-6)
        held_back = ground_mps < _FULL_SPEED * self._speed_mps - _SPEED_NOISE_MPS
        if held_back or air_mps > self._speed_mps / _FULL_SPEED + _SPEED_NOISE_MPS:
            self._update(-air / air_mps, self._speed_mps - air_mps, 0.0)

    def _update(self, direction: Floats, innovation_mps: float, error_mps: float) -> None:
        """Take in a measurement of the wind along a unit direction."""
        noise = _SPEED_NOISE_MPS**2 + error_mps**2
        if innovation_mps**2 > _SURPRISE**2 * (direction @ self._covariance @ direction + noise):
            self._covariance += np.eye(2) * innovation_mps**2
        spread = self._covariance @ direction
        gain = spread / (direction @ spread + noise)
        east_mps, north_mps = (self.velocity + gain * innovation_mps).tolist()
        self.velocity = east_mps, north_mps
        self._covariance -= gain[:, None] * spread
        self.sigma_mps = math.sqrt(np.trace(self._covariance) / 2 + self._drag_error_mps**2)


def _sector(direction: Point) -> int:
    return round(math.atan2(direction[1], direction[0]) / math.tau * _SECTORS) % _SECTORS
