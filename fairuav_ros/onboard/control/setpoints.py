"""The setpoints that lead a vehicle along the Pilot's path."""

import dataclasses
import math

from fairuav_ros.mission.geometry import Position, Vector
from fairuav_ros.mission.settings import Flight
from fairuav_ros.onboard.autopilots.interface import AutopilotSetup, Setpoint
from fairuav_ros.onboard.control.trajectory import Dynamics, Trajectory

# For a scenario that leaves them instant: the acceleration of the presets, and PX4's stock climb.
DEFAULT_ACCELERATION_MPS2 = 2.0
_DEFAULT_VERTICAL_MPS = 3.0
_UNSMOOTHED_MPS2 = 100.0  # a controller that takes only positions smooths them itself

_USABLE = 0.85  # of the autopilot's limit on acceleration: its corrections need the rest
_LEAD_M = 4.0  # PX4 falls 3.7 m behind as it speeds up, and ArduPilot 1.1 m
_SLOPE_ERROR_M = 1.0  # how far off a sloping leg a vehicle may get by falling behind
_TRAILING_S = 1.5  # the further lead of a setpoint that has no velocity
_SETTLING_S = 1.0  # the time constant with which the lead comes to its limit
_STRAYED_M = 4.0  # beyond the lead: more than the tracking error of either preset
_SPLICE_M, _SPLICE_MPS = 1.0, 1.5  # the largest step that a new route may give the setpoint


class SetpointGenerator:
    """A point that moves along a Trajectory, but never far ahead of the vehicle.

    A vehicle that cannot keep up, as in a headwind, must not cut across to a point far ahead. So
    the trajectory's clock is slowed until the point's speed is at most the vehicle's speed plus
    (allowed lead - lead) / settling time. `tolerance_m` is how close counts as on the setpoint.
    """

    def __init__(self, flight: Flight, setup: AutopilotSetup, tolerance_m: float) -> None:
        self._dynamics, self._tolerance_m = _dynamics(flight, setup), tolerance_m
        self._rounds_corners = setup.takes_velocity
        self._trailing_s = 0.0 if setup.takes_velocity else _TRAILING_S
        self._reach_m = _LEAD_M + self._trailing_s * flight.speed_mps + _STRAYED_M
        self._path: tuple[Position, ...] = ()
        self._trajectory: Trajectory | None = None
        self._time_s, self._clock_rate = 0.0, 1.0
        self._setpoint: Setpoint | None = None

    @property
    def arrived(self) -> bool:
        """Whether the setpoint has come to the end of its path."""
        return self._trajectory is not None and self._time_s >= self._trajectory.duration_s

    def has_lost(self, position: Position, elapsed_s: float) -> bool:
        """Whether the vehicle is too far from the setpoint to be on the path."""
        if (last := self._setpoint) is None:
            return False
        moved_m = math.hypot(*last.velocity) * elapsed_s
        return math.dist(position, last.position) > self._reach_m + moved_m

    def step(
        self, elapsed_s: float, position: Position, velocity: Vector, path: tuple[Position, ...]
    ) -> Setpoint:
        """The setpoint for a vehicle that is to pass the corners `path` and stop at the last."""
        path = path if self._rounds_corners else path[:1]
        self._time_s += self._clock_rate * elapsed_s
        # The Pilot drops the corners that it has passed, which leaves the path the same.
        if self._trajectory is None or path != self._path[-len(path) :]:
            fresh = self._new_trajectory(position, velocity, path)
            if fresh.brakes_first and (spliced := self._spliced(path)) is not None:
                self._trajectory = spliced
            else:
                self._trajectory, self._time_s = fresh, 0.0
        self._path = path
        setpoint = self._trajectory.at(self._time_s)
        self._clock_rate = self._rate(setpoint, position, velocity)
        self._setpoint = setpoint if self._clock_rate == 1 else _slowed(setpoint, self._clock_rate)
        return self._setpoint

    def _new_trajectory(
        self, position: Position, velocity: Vector, path: tuple[Position, ...]
    ) -> Trajectory:
        """It carries on from the setpoint, which is on the path even where the vehicle is not."""
        if (old := self._trajectory) is not None:
            setpoint = _slowed(old.at(self._time_s), self._clock_rate)
            far_ahead = math.dist(setpoint.position, position) > self._tolerance_m
            if not (self._trailing_s and far_ahead):
                position, velocity = setpoint.position, setpoint.velocity
                while len(path) > 1 and path[0] in self._path and _just_passed(setpoint, path[0]):
                    path = path[1:]
        return Trajectory(self._dynamics, (position, *path), velocity)

    def _spliced(self, path: tuple[Position, ...]) -> Trajectory | None:
        """The old trajectory with `path` as its end, if that leaves the setpoint where it is.

        In the middle of a turn the setpoint is on neither leg. A trajectory that began there
        would brake straight ahead, out of the turn and perhaps into a slope.
        """
        if (old := self._trajectory) is None or not self._rounds_corners:
            return None
        now, passed = old.at(self._time_s), max(len(old.path) - len(self._path), 1)
        # The Pilot may just have dropped one more corner.
        at_corner = math.dist(self._path[0], now.position) <= _LEAD_M + _STRAYED_M
        for kept in range(passed, passed + 1 + at_corner):
            spliced = Trajectory(self._dynamics, (*old.path[:kept], *path), old.velocity)
            then = spliced.at(self._time_s)
            is_near = math.dist(then.position, now.position) < _SPLICE_M
            if is_near and math.dist(then.velocity, now.velocity) < _SPLICE_MPS:
                return spliced
        return None

    def _rate(self, setpoint: Setpoint, position: Position, velocity: Vector) -> float:
        """How fast the trajectory's clock may run, from 0 to 1."""
        (x, y, z), (vx, vy, vz) = setpoint.position, setpoint.velocity
        if (speed_mps := math.hypot(vx, vy, vz)) < 1e-6:
            return 1.0
        east, north, up = vx / speed_mps, vy / speed_mps, vz / speed_mps
        lead_m = (x - position[0]) * east + (y - position[1]) * north + (z - position[2]) * up
        # Held back along one axis alone, it is off the leg by lead · sin(slope) · cos(slope).
        off = abs(up) * math.hypot(east, north)
        allowed_m = _SLOPE_ERROR_M / off if off * _LEAD_M > _SLOPE_ERROR_M else _LEAD_M
        allowed_m += self._trailing_s * speed_mps
        vehicle_mps = velocity[0] * east + velocity[1] * north + velocity[2] * up
        allowed_mps = vehicle_mps + (allowed_m - lead_m) / _SETTLING_S
        return 1.0 if allowed_mps >= speed_mps else max(allowed_mps / speed_mps, 0.0)


def _dynamics(flight: Flight, setup: AutopilotSetup) -> Dynamics:
    flight = dataclasses.replace(flight, vertical_mps=flight.vertical_mps or _DEFAULT_VERTICAL_MPS)
    unset_mps2 = DEFAULT_ACCELERATION_MPS2 if setup.takes_velocity else _UNSMOOTHED_MPS2
    level_mps2, vertical_mps2 = (
        limit.value if limit and limit.value > 0 else math.inf
        for limit in (setup.acceleration_mps2, setup.vertical_acceleration_mps2)
    )
    acceleration_mps2 = min(flight.acceleration_mps2 or unset_mps2, _USABLE * level_mps2)
    return Dynamics(flight, acceleration_mps2, vertical_mps2, level_mps2 < 2 * acceleration_mps2)


def _just_passed(setpoint: Setpoint, corner: Position) -> bool:
    """Whether the setpoint is past a corner that the vehicle behind it may be yet to reach."""
    offset = [c - p for c, p in zip(corner, setpoint.position, strict=True)]
    behind = sum(o * v for o, v in zip(offset, setpoint.velocity, strict=True)) < 0
    return behind and math.hypot(*offset) <= _LEAD_M + _STRAYED_M


def _slowed(setpoint: Setpoint, rate: float) -> Setpoint:
    position, (vx, vy, vz), (ax, ay, az), _ = setpoint
    squared = rate * rate
    return Setpoint(
        position, (rate * vx, rate * vy, rate * vz), (squared * ax, squared * ay, squared * az)
    )
