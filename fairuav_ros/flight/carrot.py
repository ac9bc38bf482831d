"""Position setpoints for an autopilot that takes no speed."""

import math

import numpy as np

from fairuav_ros.mission.geometry import Position, ground_distance
from fairuav_ros.mission.settings import Flight

_LEASH_S = 1.5  # position controllers trail a moving setpoint by about a second
_DEFAULT_VERTICAL_MPS = 3.0
_ON_SPOT_M = 3.0


class Carrot:
    """A point that moves along the leg at the planned speed, but never far ahead of the vehicle."""

    def __init__(self, flight: Flight) -> None:
        self._flight = flight
        self._start: Position | None = None
        self._goal: Position | None = None
        self._done_s = 0.0  # how much of the leg is behind the carrot

    def reset(self) -> None:
        self._start = self._goal = None

    def step(self, elapsed_s: float, position: Position, goal: Position | None) -> Position:
        """With no goal it stays put: where the vehicle stands, or on the pad it is landing on."""
        if goal is None:
            if self._goal is None or math.dist(self._goal, position) > _ON_SPOT_M:
                self._goal = position
            self._start = self._goal
            return self._goal
        if goal != self._goal or self._start is None:
            on_spot = self._goal is not None and math.dist(self._goal, position) <= _ON_SPOT_M
            self._start = self._goal if on_spot and self._goal is not None else position
            self._goal, self._done_s = goal, 0.0
        leg = np.subtract(goal, self._start)
        leg_s = max(
            ground_distance(goal, self._start) / self._flight.speed_mps,
            abs(leg[2]) / (self._flight.vertical_mps or _DEFAULT_VERTICAL_MPS),
        )
        if leg_s == 0:
            return goal
        flown_s = leg_s * max(np.subtract(position, self._start) @ leg / (leg @ leg), 0.0)
        self._done_s = min(self._done_s + elapsed_s, flown_s + _LEASH_S, leg_s)
        x, y, z = (self._start + leg * self._done_s / leg_s).tolist()
        return x, y, z
