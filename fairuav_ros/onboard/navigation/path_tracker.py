"""How far along its path a UAV is."""

import math
from collections import deque
from collections.abc import Iterable
from functools import partial

from fairuav_ros.mission.geometry import Point, Position, ground_distance
from fairuav_ros.mission.motion import LEAST_HEADWAY, leg_times_s, steady_time_s
from fairuav_ros.mission.settings import Flight

_SPEED_OVER_S = 1.0  # over less, noise in the position would pass for motion
_LAG_S = 1.0  # a vehicle trails its setpoint by no more than this
_MISS_M = 8.0  # one that trails turns with its setpoint, up to this far short of a hairpin


class PathTracker:
    """The corners that are still ahead of a UAV. `tolerance_m` is how close counts as there."""

    def __init__(self, flight: Flight, tolerance_m: float) -> None:
        self._flight, self._tolerance_m = flight, tolerance_m
        # The time from coming within the tolerance of a last corner to standing still at it.
        self.settling_s = math.sqrt(2 * tolerance_m / (flight.acceleration_mps2 or math.inf))
        self.corners: deque[Position] = deque()
        self.position: Position = (0.0, 0.0, 0.0)
        self.behind = self.position  # where the current leg began
        self._nearest = self.position  # where it has come nearest to the next corner
        self._speed_mps = 0.0
        self._sample = -math.inf, self.position, self.behind
        self._on_one_leg = False  # whether that speed was measured on the current leg alone

    @property
    def cruising(self) -> bool:
        """Whether nothing but the wind should be keeping it below its top speed."""
        if not self.corners:
            return False
        goal, flight = self.corners[0], self._flight
        level_s = ground_distance(self.behind, goal) / flight.speed_mps
        braking_m = flight.speed_mps**2 / (flight.acceleration_mps2 or math.inf)
        far = ground_distance(self.position, goal) > braking_m
        return far and level_s > flight.climb_s(self.behind[2], goal[2])

    def move(self, time_s: float, position: Position) -> None:
        """Take in where the UAV is."""
        self.position = position
        if self.corners:
            self._nearest = min(position, self._nearest, key=partial(math.dist, self.corners[0]))
        if abs(elapsed_s := time_s - self._sample[0]) >= _SPEED_OVER_S:
            self._speed_mps = math.dist(position, self._sample[1]) / abs(elapsed_s)
            _, then, behind_then = self._sample
            under_way = math.dist(then, behind_then) > self._tolerance_m
            self._on_one_leg = under_way and behind_then == self.behind
            self._sample = time_s, position, self.behind

    def follow(self, corners: Iterable[Position]) -> None:
        """Take on a path that begins where the UAV is."""
        if not self.corners:
            self.behind, self._on_one_leg = self.position, False
        last, self._nearest, self.corners = self.position, self.position, deque()
        for corner in corners:
            if not self.corners or math.dist(corner, last) > self._tolerance_m / 4:
                self.corners.append(last := corner)

    def advance(self) -> bool:
        """Drop the corners that it has reached. Returns whether any is left."""
        while self.corners and self._has_reached_corner():
            if math.dist(self.position, self.corners[0]) <= self._tolerance_m:
                self._nearest = self.position
            self.behind, self._on_one_leg = self.corners.popleft(), False
        return bool(self.corners)

    def stopping_path(self) -> list[Position]:
        """The part of its path that it needs to come to rest. It ends where it can stop."""
        acceleration = self._flight.acceleration_mps2
        if not self.corners and math.dist(self.position, self.behind) <= self._tolerance_m:
            return [self.behind]
        if acceleration is None or not self.corners:
            return [self.position]
        # The speed is up to two samples old, and the UAV may have sped up since.
        speed_mps = self._speed_mps + 2 * acceleration * _SPEED_OVER_S
        if leg_s := steady_time_s(self._flight, self.behind, self.corners[0]):
            top_mps = math.dist(self.behind, self.corners[0]) / leg_s
            speed_mps = min(speed_mps, max(top_mps, self._speed_mps))
        ahead_m = speed_mps**2 / (2 * acceleration) + speed_mps * _LAG_S
        path: list[Position] = []
        here, start = self.position, self.behind
        for corner in self.corners:
            ahead_m -= math.dist(here, corner)
            if ahead_m < 0:
                share = min(-ahead_m / max(math.dist(start, corner), 1e-9), 1.0)
                x, y, z = (b + share * (a - b) for a, b in zip(start, corner, strict=True))
                return [*path, (x, y, z)]
            path.append(here := corner)
            start = corner
        return path

    def time_left_s(self, wind: Point) -> float:
        """The time to the end of its path. Where it can, it goes by the speed that it makes."""
        times_s = leg_times_s(self._flight, [self.position, *self.corners], wind, self._speed_mps)
        if self._flight.acceleration_mps2 is None and self._on_one_leg and self.cruising:
            speed_mps = max(self._speed_mps, LEAST_HEADWAY * self._flight.speed_mps)
            times_s[0] = math.dist(self.position, self.corners[0]) / speed_mps
        return sum(times_s)

    def _has_reached_corner(self) -> bool:
        corner = self.corners[0]
        away_m = math.dist(self.position, corner)
        if away_m <= self._tolerance_m:
            return True
        if len(self.corners) == 1:
            return False
        if math.dist(self._nearest, corner) < min(_MISS_M, away_m - self._tolerance_m):
            return True  # it has come close, and is leaving
        # A vehicle that rounds a corner at speed is past it once it is nearer to the next leg.
        # Well before a hairpin the two legs are too close for that to tell.
        off_m = _off_m(self.position, self.behind, corner)
        off_next_m = _off_m(self.position, corner, self.corners[1])
        is_nearer = off_next_m + 1e-6 < min(off_m, 2 * self._tolerance_m)
        return is_nearer and away_m <= max(2 * off_m, 2 * self._tolerance_m)


def _off_m(position: Position, start: Position, end: Position) -> float:
    """The distance from a position to a leg."""
    along = sum((p - a) * (b - a) for p, a, b in zip(position, start, end, strict=True))
    share = min(max(along / max(math.dist(start, end) ** 2, 1e-12), 0.0), 1.0)
    return math.dist(position, [a + share * (b - a) for a, b in zip(start, end, strict=True)])
