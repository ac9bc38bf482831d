"""What the station knows of a mission, in the terms in which it is drawn."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from fairuav_ros.mission.geometry import Floats, Position, ground_distance
from fairuav_ros.mission.plan import Plan, Route
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.status import Status
from fairuav_ros.mission.telemetry import Phase, UavState
from fairuav_ros.nodes.rviz.style import RED, Colour, TargetLook, group_colour
from fairuav_ros.record.folder import Record

_STEP_M = 2.0  # a shorter move may be the noise of a position
_STRAIGHT = 0.1  # radians; a gentler turn makes no corner in a track
_MOST_CORNERS = 400


@dataclass
class ShownUav:
    """A UAV with its latest state, its part of the plan and the way that it has come."""

    state: UavState
    route: Route
    group: int | None = None  # in the latest plan that had any
    heading: float = math.pi / 2  # of its latest move, in radians from east
    track: list[Position] = field(default_factory=list)  # only the corners

    def move(self, state: UavState) -> None:
        self.state, track = state, self.track
        if track and math.dist(track[-1], state.position) < _STEP_M:
            return
        if track and ground_distance(track[-1], state.position) >= _STEP_M:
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


class Scene:
    """A mission as it stands. `targets` and `estimates` are the record's, and change with it."""

    def __init__(
        self, scenario: Scenario, targets: Mapping[str, Target], estimates: Mapping[str, Estimate]
    ) -> None:
        self.scenario, self.targets, self.estimates = scenario, targets, estimates
        self.plan, self.status = Plan(), Status()
        self.status_heard_at = -math.inf  # on the monotonic clock
        self.uavs: dict[str, ShownUav] = {}
        self.truth: list[Position] = []
        self.measured: set[str] = set()  # the targets at which a UAV has listened
        self.now_s = 0.0
        self._flying_s: tuple[float, float] | None = None  # the first and last time with a UAV up

    def catch_up(self, record: Record) -> None:
        """Take in what was recorded before this station started."""
        for track in record.tracks:
            self.add_state(track.state)
        self.measured.update(target for _, target, _ in record.measurements)
        if up_s := [track.time_s for track in record.tracks if track.z > _STEP_M]:
            self._flying_s = up_s[0], up_s[-1]

    def add_state(self, state: UavState) -> None:
        if state.id not in self.uavs:
            self.uavs[state.id] = ShownUav(state, Route(state.id))
            self._assign(route for route in self.plan.routes if route.uav == state.id)
        uav = self.uavs[state.id]
        if state.time_s >= uav.state.time_s:
            uav.move(state)
        self.measured.update(measured.target for measured in state.measured)

    def set_plan(self, plan: Plan) -> None:
        self.plan = plan
        for uav_id, uav in self.uavs.items():
            uav.route = Route(uav_id)
        self._assign(plan.routes)

    def set_status(self, status: Status, heard_at: float) -> None:
        self.status, self.status_heard_at = status, heard_at
        self.now_s = max(self.now_s, status.time_s)
        if status.airborne:
            self._flying_s = (self._flying_s or (status.time_s,))[0], status.time_s

    @property
    def elapsed_s(self) -> float:
        """The time since the first take-off; once the mission is over, until the last landing."""
        if self._flying_s is None:
            return 0.0
        first_s, last_s = self._flying_s
        return (last_s if self.status.over else max(self.now_s, last_s)) - first_s

    def look(self, target_id: str) -> TargetLook:
        """How far a target has got."""
        estimate = self.estimates.get(target_id)
        if estimate is not None and estimate.state is EstimateState.LOCATED:
            wanted_m = self.scenario.measurement.accuracy_m
            rough = wanted_m is not None and not estimate.is_accurate(wanted_m)
            return TargetLook.ROUGH if rough else TargetLook.LOCATED
        if target_id not in self.status.left:
            return TargetLook.PENDING
        silent = estimate is None and target_id in self.measured
        return TargetLook.SILENT if silent else TargetLook.LEFT_OUT

    def place(self, target_id: str) -> Position:
        """Where a target is drawn: at its coarse position until it is located."""
        estimate = self.estimates.get(target_id)
        if estimate is not None and estimate.state is EstimateState.LOCATED:
            return estimate.position
        return self.targets[target_id].position

    @property
    def fleet(self) -> list[ShownUav]:
        """The UAVs by name, with uav2 before uav10."""
        return [self.uavs[name] for name in sorted(self.uavs, key=lambda name: (len(name), name))]

    def is_lost(self, uav: ShownUav) -> bool:
        return uav.state.id in self.status.lost

    def silence_s(self, uav: ShownUav) -> float:
        """The age of a UAV's telemetry once that is halfway to counting as lost; until then 0."""
        age_s = self.now_s - uav.state.time_s
        return age_s if age_s > self.scenario.safety.silence_s / 2 else 0.0

    def colour(self, uav: ShownUav) -> Colour:
        return RED if self.is_lost(uav) else group_colour(uav.group)

    def charge(self, uav: ShownUav) -> float:
        """The share of its battery that is left; NaN if that is unknown."""
        return uav.state.energy_j / self.scenario.battery_j(uav.state.id)

    def landing_charge(self, uav: ShownUav) -> float:
        """The share that the plan leaves it on landing; with no route to fly, what it has now."""
        route, charge = uav.route, self.charge(uav)
        if route.budget_j is None or not route.waypoints or self.status.over:
            return charge
        spare = (route.budget_j - route.energy_j) / self.scenario.battery_j(route.uav)
        return min(charge, self.scenario.energy.reserve + spare)

    def landing_charges(self) -> list[float]:
        """Those of the UAVs that the plan gives work; once it is over, of all that flew."""
        fleet = [uav for uav in self.uavs.values() if not self.is_lost(uav)]
        used = (u for u in fleet if (len(u.track) > 2 if self.status.over else u.group is not None))
        return [share for share in map(self.landing_charge, used) if not math.isnan(share)]

    def _assign(self, routes: Iterable[Route]) -> None:
        regrouped = any(route.group is not None for route in self.plan.routes)
        for route in routes:
            if uav := self.uavs.get(route.uav):
                uav.route, uav.group = route, route.group if regrouped else uav.group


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
