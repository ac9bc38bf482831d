"""One UAV of the scene."""

import math
from dataclasses import dataclass, field

import numpy as np

from fairuav_ros.mission.geometry import Floats, Position, ground_distance
from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.telemetry import Phase, UavState

STEP_M = 2.0  # a shorter move may be the noise of a position
_STRAIGHT = 0.1  # radians; a gentler turn makes no corner in a track
_MOST_CORNERS = 400
_GAUGE_SETTLES_S = 60.0  # a gauge reads in steps of 1%, which take some 10 s each


@dataclass
class ShownUav:
    """A UAV with its latest state, its part of the plan and the way that it has come."""

    state: UavState
    route: Route
    group: int | None = None  # in the latest plan that had any
    heading: float = math.pi / 2  # of its latest move, in radians from east
    track: list[Position] = field(default_factory=list)  # only the corners
    took_off: UavState | None = None  # its first state in the air, until it lands

    @property
    def power_w(self) -> float:
        """Its mean power in this flight, by its gauge; 0 until that can be told."""
        first, last = self.took_off or self.state, self.state
        flown_s = last.time_s - first.time_s
        return (first.energy_j - last.energy_j) / flown_s if flown_s > _GAUGE_SETTLES_S else 0.0

    def move(self, state: UavState) -> None:
        self.state, track = state, self.track
        flying = state.phase in (Phase.FLYING, Phase.RETURNING, Phase.MANUAL)
        self.took_off = (self.took_off or state) if flying else None
        if track and math.dist(track[-1], state.position) < STEP_M:
            return
        if track and ground_distance(track[-1], state.position) >= STEP_M:
            (x, y, _), (to_x, to_y, _) = track[-1], state.position
            self.heading = math.atan2(to_y - y, to_x - x)
        if len(track) > 1 and _turn(track[-2], track[-1], state.position) < _STRAIGHT:
            track.pop()
        track.append(state.position)
        if len(track) > _MOST_CORNERS:
            del track[1 : _MOST_CORNERS // 2 : 2]  # the older half loses detail

    def next_waypoint(self, since_s: float) -> int:
        """The index of the waypoint that it is flying to, in a route planned at `since_s`."""
        state, waypoints = self.state, self.route.waypoints
        if state.phase in (Phase.RETURNING, Phase.DOWN, Phase.MANUAL):
            return len(waypoints)
        done = {measured.target for measured in state.measured if measured.start_s >= since_s}
        first = max((n for n, w in enumerate(waypoints) if w.target in done), default=0)
        later = (n for n, w in enumerate(waypoints) if n > first and w.target == state.target)
        last = next(later, len(waypoints)) if state.target else len(waypoints)
        places = np.array([waypoint.position for waypoint in waypoints[first : last + 1]])
        if len(places) < 2:
            return len(waypoints)
        return first + 1 + _nearest_leg(places, state.position)


def _turn(before: Position, at: Position, after: Position) -> float:
    """The angle between two successive moves."""
    product = sum((b - a) * (c - b) for a, b, c in zip(before, at, after, strict=True))
    lengths = math.dist(before, at) * math.dist(at, after)
    return math.acos(max(-1.0, min(1.0, product / lengths))) if lengths else 0.0


def _nearest_leg(places: Floats, position: Position) -> int:
    """The index of the leg between `places` that passes nearest; of equals, the first."""
    legs, offsets = np.diff(places, axis=0), position - places[:-1]
    along = (offsets * legs).sum(axis=1) / np.maximum((legs**2).sum(axis=1), 1e-9)
    return int(np.argmin(((offsets - np.clip(along, 0, 1)[:, None] * legs) ** 2).sum(axis=1)))
