"""A path, timed so that a multirotor can fly it."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from fairuav_ros.mission.geometry import ZERO, Position, Vector
from fairuav_ros.mission.motion import CORNER_CUT_M, corner_speed_mps, steady_time_s
from fairuav_ros.mission.settings import Flight
from fairuav_ros.onboard.autopilots.interface import Setpoint

_LEAST_LEG_M = 1e-3  # a shorter leg has no direction to speak of
_STRAIGHT_ON = 1 - 1e-12  # the cosine of no turn
_ASIDE_M = 3.0  # a stop this near to the path is within the presets' tracking error of it


class Dynamics(NamedTuple):
    """What a trajectory may ask of a vehicle: the speeds of `flight`, and these accelerations."""

    flight: Flight
    acceleration_mps2: float
    vertical_mps2: float = math.inf
    steady_turns: bool = False  # no braking in a turn, for an autopilot that limits their sum

    def along(self, direction: Vector) -> float:
        """The acceleration allowed along a unit direction."""
        return min(self.acceleration_mps2, self.vertical_mps2 / max(abs(direction[2]), 1e-9))


class Trajectory:
    """Position, velocity and acceleration over time, along a path that ends at rest.

    Each leg has the trapezoid speed profile of `mission.motion`. That leaves a step Δv in the
    velocity at each corner, which is spread over a time T centred on the corner. The result is a
    parabola that passes |Δv|·T/8 inside the corner and rejoins the next leg on time (a linear
    segment with parabolic blends). A vehicle that is moving off the first leg brakes first.
    Steady turns take about a second longer at each sharp corner than `mission.motion` counts.
    """

    def __init__(self, dynamics: Dynamics, path: Sequence[Position], velocity: Vector = ZERO):
        self.path, self.velocity, self.end = tuple(path), velocity, path[-1]
        legs = _timed_legs(dynamics, path, velocity)
        # In the middle of a corner, the velocity is off either leg by no more than this.
        step_mps = 2 * math.sqrt(dynamics.acceleration_mps2 * CORNER_CUT_M)
        self.brakes_first = math.dist(velocity, _entry_velocity(legs)) > step_mps
        if self.brakes_first:
            legs = _timed_legs(dynamics, _with_braking(dynamics, path, velocity), velocity)
        self.duration_s = sum(leg.duration_s for leg in legs)
        # Between two of these times the acceleration is constant. A corner may begin before 0.
        changes = sorted(_acceleration_changes(legs))
        first_s = min(changes[0][0], 0.0) if changes else 0.0
        self._times_s, self._states = (
            [first_s],
            [Setpoint(path[0], _entry_velocity(legs)).after(first_s)],
        )
        for time_s, change in changes:
            state = self._states[-1].after(time_s - self._times_s[-1])
            self._times_s.append(time_s)
            self._states.append(state._replace(acceleration=_plus(state.acceleration, change)))

    def at(self, time_s: float) -> Setpoint:
        """The setpoint at a time from the start."""
        if time_s >= self.duration_s:
            return Setpoint(self.end)
        piece = bisect.bisect(self._times_s, time_s) - 1
        return self._states[piece].after(time_s - self._times_s[piece])


@dataclass
class _Leg:
    start: Position
    end: Position
    length_m: float
    direction: Vector
    top_mps: float
    acceleration_mps2: float
    entry_mps: float = 0.0
    exit_mps: float = 0.0

    def speed_across(self, speed_mps: float) -> float:
        """The highest speed at one end, given the speed at the other."""
        return math.sqrt(speed_mps**2 + 2 * self.acceleration_mps2 * self.length_m)

    @property
    def peak_mps(self) -> float:
        ends_mps = math.hypot(self.speed_across(self.entry_mps), self.exit_mps)
        return min(self.top_mps, ends_mps / math.sqrt(2))

    @property
    def duration_s(self) -> float:
        peak_mps = self.peak_mps
        lost = (peak_mps - self.entry_mps) ** 2 + (peak_mps - self.exit_mps) ** 2
        return (self.length_m + lost / (2 * self.acceleration_mps2)) / peak_mps


def _timed_legs(dynamics: Dynamics, path: Sequence[Position], velocity: Vector) -> list[_Leg]:
    """The legs of a path, with their speeds."""
    legs: list[_Leg] = []
    for start, end in pairwise(path):
        if (length_m := math.dist(start, end)) <= _LEAST_LEG_M:
            continue
        direction = _times(_plus(end, start, -1.0), 1 / length_m)
        if legs and _dot(direction, legs[-1].direction) > _STRAIGHT_ON:
            legs[-1].end, legs[-1].length_m = end, legs[-1].length_m + length_m
        else:
            top_mps = length_m / steady_time_s(dynamics.flight, start, end)
            legs.append(_Leg(start, end, length_m, direction, top_mps, dynamics.along(direction)))
    if legs:
        _set_speeds(dynamics, legs, velocity)
    if dynamics.steady_turns and len(legs) > 1:
        legs = _with_steady_turns(legs)
        _set_speeds(dynamics, legs, velocity)
    return legs


def _with_steady_turns(legs: list[_Leg]) -> list[_Leg]:
    """The legs in parts, of which those that lie in a turn are limited to its speed."""
    turns_m = [a.exit_mps * _shortest_turn_s(a, b) / 2 for a, b in pairwise(legs)]
    parts = []
    for leg, turn_ends_m in zip(legs, pairwise([0.0, *turns_m, 0.0]), strict=True):
        first_m, last_m = (min(turn_m, leg.length_m / 2) for turn_m in turn_ends_m)
        start = leg.start
        for length_m, top_mps, end in (
            (first_m, leg.entry_mps, _plus(leg.start, leg.direction, first_m)),
            (leg.length_m - first_m - last_m, leg.top_mps, _plus(leg.end, leg.direction, -last_m)),
            (last_m, leg.exit_mps, leg.end),
        ):
            if length_m > _LEAST_LEG_M:
                parts.append(replace(leg, start=start, end=end, length_m=length_m, top_mps=top_mps))
            start = end
    return parts


def _turn(before: _Leg, after: _Leg) -> Vector:
    """The change of velocity at the corner between two legs."""
    return _times(_plus(after.direction, before.direction, -1.0), before.exit_mps)


def _shortest_turn_s(before: _Leg, after: _Leg) -> float:
    acceleration_mps2 = min(before.acceleration_mps2, after.acceleration_mps2)
    return math.hypot(*_turn(before, after)) / acceleration_mps2


def _set_speeds(dynamics: Dynamics, legs: list[_Leg], velocity: Vector) -> None:
    """Enter and leave each leg as fast as the corners and the brakes allow."""
    along_mps = _dot(velocity, legs[0].direction)
    legs[0].entry_mps = min(max(along_mps, 0.0), legs[0].top_mps)
    for leg, following in pairwise(legs):
        corner = leg.start, leg.end, following.end
        following.entry_mps = min(
            corner_speed_mps(dynamics.acceleration_mps2, *corner),
            leg.speed_across(leg.entry_mps),
            leg.top_mps,
            following.top_mps,
        )
    exit_mps = 0.0
    for leg in reversed(legs):
        leg.exit_mps = exit_mps
        exit_mps = leg.entry_mps = min(leg.entry_mps, leg.speed_across(exit_mps))


def _acceleration_changes(legs: list[_Leg]) -> Iterator[tuple[float, Vector]]:
    """When the acceleration changes, and by what: to speed up, to brake, and to turn."""
    starts_s = list(accumulate((leg.duration_s for leg in legs), initial=0.0))
    for leg, (start_s, end_s) in zip(legs, pairwise(starts_s), strict=True):
        gained_mps, shed_mps = leg.peak_mps - leg.entry_mps, leg.peak_mps - leg.exit_mps
        speeding_s, braking_s = gained_mps / leg.acceleration_mps2, shed_mps / leg.acceleration_mps2
        yield from _pulse(start_s, speeding_s, _times(leg.direction, gained_mps))
        yield from _pulse(end_s - braking_s, braking_s, _times(leg.direction, -shed_mps))
    for (before, after), corner_s in zip(pairwise(legs), starts_s[1:], strict=False):
        turn, shortest_s = _turn(before, after), _shortest_turn_s(before, after)
        # At half the acceleration, which leaves some for braking, if the legs are long enough.
        turning_s = max(shortest_s, min(2 * shortest_s, before.duration_s, after.duration_s))
        turning_s = min(turning_s, 8 * CORNER_CUT_M / max(math.hypot(*turn), 1e-9))
        yield from _pulse(corner_s - turning_s / 2, turning_s, turn)


def _pulse(start_s: float, duration_s: float, change: Vector) -> Iterator[tuple[float, Vector]]:
    """The start and the end of a constant acceleration that changes the velocity by `change`."""
    if duration_s > 1e-6:
        yield start_s, _times(change, 1 / duration_s)
        yield start_s + duration_s, _times(change, -1 / duration_s)


def _entry_velocity(legs: list[_Leg]) -> Vector:
    return _times(legs[0].direction, legs[0].entry_mps) if legs else ZERO


def _with_braking(dynamics: Dynamics, path: Sequence[Position], velocity: Vector) -> list[Position]:
    """The path after a stop straight ahead.

    Only the path is known to be clear, so a stop well to its side rejoins it at the nearest point.
    """
    start, speed_mps = path[0], math.hypot(*velocity)
    braking_s = speed_mps / dynamics.along(_times(velocity, 1 / speed_mps))
    stop = _plus(start, velocity, braking_s / 2)
    leg, overshoot = _plus(path[1], start, -1.0), _plus(stop, start, -1.0)
    length_m = max(math.hypot(*leg), _LEAST_LEG_M)
    along_m = _dot(overshoot, leg) / length_m
    if _dot(overshoot, overshoot) - along_m**2 <= _ASIDE_M**2:
        return [start, stop, *path[1:]]
    return [start, stop, _plus(start, leg, min(max(along_m / length_m, 0.0), 1.0)), *path[1:]]


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _plus(a: Vector, b: Vector, scale: float = 1.0) -> Vector:
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


def _times(vector: Vector, scale: float) -> Vector:
    return scale * vector[0], scale * vector[1], scale * vector[2]
