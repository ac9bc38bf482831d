"""What the station knows of a mission, in the terms in which it is drawn."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from enum import Enum

import numpy as np

from fairuav_ros.formats.scenario.basemap import Basemap
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.plan import Plan, Route
from fairuav_ros.mission.readings import Estimate, EstimateState, Reading, Readings
from fairuav_ros.mission.receiver_state import UnlistedTag
from fairuav_ros.mission.scenario import MAX_TARGETS, Scenario, Target
from fairuav_ros.mission.status import Status
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.scene.shown_uav import STEP_M, ShownUav

_SAME_TAG_MHZ = 0.002  # tags drift, and no two receivers agree better
_MOST_UNLISTED = 100


class TargetLook(Enum):
    """How far a target has got."""

    PENDING = "pending"
    LOCATED = "located"
    ROUGH = "rough"  # located, but not as well as measurement.accuracy_m asks
    SILENT = "silent"
    LEFT_OUT = "left out"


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
        self.signals: dict[str, Reading] = {}  # the latest of each id, listed or not
        self.unlisted: dict[float, UnlistedTag] = {}  # by the frequency first heard
        self.listened_s: dict[str, float] = {}  # by UAV, the time of its last listening mark
        self.basemap: Basemap | None = None
        self.now_s = 0.0
        self._flying_s: tuple[float, float] | None = None  # the first and last time with a UAV up

    def catch_up(self, states: Iterable[UavState], measured: Iterable[str]) -> None:
        """Take in what was recorded: states in order of time, and the targets measured."""
        for state in states:
            self.add_state(state)
            if state.position[2] > STEP_M:
                self._note_flight(state.time_s)
        self.measured.update(measured)

    def add_state(self, state: UavState) -> None:
        if state.id not in self.uavs:
            self.uavs[state.id] = ShownUav(state, Route(state.id))
            self._assign(route for route in self.plan.routes if route.uav == state.id)
        uav = self.uavs[state.id]
        if state.time_s >= uav.state.time_s:
            uav.move(state)
        self.measured.update(measured.target for measured in state.measured)
        for tag in state.receiver.unlisted if state.receiver else ():
            self._add_unlisted(tag)

    def add_readings(self, readings: Readings) -> None:
        marks = readings[~readings.heard]
        for uav_id, time_s in zip(marks.receiver, marks.time_s.tolist(), strict=True):
            if uav_id in self.uavs:
                self.listened_s[uav_id] = max(time_s, self.listened_s.get(uav_id, time_s))
        heard = np.flatnonzero(np.isfinite(readings.rssi_dbm))
        by_time = heard[np.argsort(readings.time_s[heard], kind="stable")]
        latest = dict(zip(readings.target[by_time], by_time, strict=True))
        for reading in readings[np.array(list(latest.values()), int)]:
            if known := self.signals.get(reading.target):
                self.signals[reading.target] = max(reading, known, key=lambda r: r.time_s)
            elif reading.target in self.targets or len(self.signals) < MAX_TARGETS:
                self.signals[reading.target] = reading

    def set_plan(self, plan: Plan) -> None:
        self.plan = plan
        for uav_id, uav in self.uavs.items():
            uav.route = Route(uav_id)
        self._assign(plan.routes)

    def set_status(self, status: Status, heard_at: float) -> None:
        self.status, self.status_heard_at = status, heard_at
        self.now_s = max(self.now_s, status.time_s)
        if status.airborne:
            self._note_flight(status.time_s)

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
        silent = not (estimate and estimate.readings) and target_id in self.measured
        return TargetLook.SILENT if silent else TargetLook.LEFT_OUT

    def progress(self) -> str:
        """How many targets are located, in words."""
        looks = Counter(map(self.look, self.targets))
        located = f"{looks[TargetLook.LOCATED] + looks[TargetLook.ROUGH]} of {len(self.targets)}"
        if wanted_m := self.scenario.measurement.accuracy_m:
            return f"{located} located, {looks[TargetLook.LOCATED]} within {wanted_m:g} m"
        return f"{located} targets located"

    def has_place(self, target_id: str) -> bool:
        """Whether more is known of where a tag is than that it is in the search area."""
        target, estimate = self.targets.get(target_id), self.estimates.get(target_id)
        return bool((target and target.placed) or (estimate and estimate.readings))

    def place(self, target_id: str) -> Position:
        """Where a target is drawn: at its coarse position, if it has one, until it is located."""
        target, estimate = self.targets[target_id], self.estimates.get(target_id)
        if estimate and (estimate.state is EstimateState.LOCATED or not target.placed):
            return estimate.position
        return target.position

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

    def next_waypoint(self, uav: ShownUav) -> int:
        """The index in its route of the waypoint that it flies to; past the end if to none."""
        if self.is_lost(uav) or self.status.over:
            return len(uav.route.waypoints)
        return uav.next_waypoint(self.plan.time_s)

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

    def _add_unlisted(self, tag: UnlistedTag) -> None:
        near = (mhz for mhz in self.unlisted if abs(mhz - tag.frequency_mhz) < _SAME_TAG_MHZ)
        mhz = next(near, tag.frequency_mhz)
        if mhz not in self.unlisted or tag.heard_s > self.unlisted[mhz].heard_s:
            self.unlisted[mhz] = tag
        if len(self.unlisted) > _MOST_UNLISTED:
            del self.unlisted[min(self.unlisted, key=lambda key: self.unlisted[key].heard_s)]

    def _note_flight(self, time_s: float) -> None:
        self._flying_s = (self._flying_s or (time_s,))[0], time_s

    def _assign(self, routes: Iterable[Route]) -> None:
        regrouped = any(route.group is not None for route in self.plan.routes)
        for route in routes:
            if uav := self.uavs.get(route.uav):
                uav.route, uav.group = route, route.group if regrouped else uav.group
