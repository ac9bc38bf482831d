"""Before take-off: loads the autopilot's geofence, and checks its failsafes against the plan."""

import dataclasses
import math
from enum import Enum

from fairuav_ros.airspace.pads import PAD_MOVED_M
from fairuav_ros.mission.geometry import Position
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import FlightPlan
from fairuav_ros.onboard.autopilots import fence_items
from fairuav_ros.onboard.autopilots.failsafe_check import AirspaceCheck, check_node_loss
from fairuav_ros.onboard.autopilots.failsafes import Failsafes
from fairuav_ros.onboard.autopilots.fence_items import FenceItems, FenceStore
from fairuav_ros.onboard.autopilots.geofence import (
    Geofence,
    closed_ground,
    lay_geofence,
    within_margins,
)
from fairuav_ros.onboard.autopilots.preflight import ALL_CLEAR, Findings, joined

_LOADING_S = 60.0  # 70 corners, up and down again, on a link that takes 0.2 s each way
_UNGUARDED = "so the zones and the fence are not loaded into its autopilot"


class FencePolicy(Enum):
    """What may be done to the autopilot's geofence."""

    LOAD = "load"  # ours, unless it holds one of the user's
    REPLACE = "replace"  # even one of the user's
    LEAVE = "leave"


class Safeguards:
    """Call `step` while the UAV stands on the ground. It works only when something has changed."""

    def __init__(self, scenario: Scenario, policy: FencePolicy) -> None:
        self._scenario, self._policy = scenario, policy
        self._inputs: tuple[object, ...] = ()
        self._pad: Position = math.inf, math.inf, math.inf
        # Points that the user has given near a zone. None is forgotten, or the geofence would
        # change with the route, which in turn changes while the geofence is being loaded.
        self._stops = {point for target in scenario.targets for point in target.points}
        self._geofence = Geofence()
        self._items: FenceItems = ()
        self._checked = self._loaded = ALL_CLEAR
        self._loading_since_s, self._sent_s = math.inf, -math.inf

    @property
    def findings(self) -> Findings:
        return joined(self._loaded, self._checked)

    def step(
        self,
        now_s: float,
        failsafes: Failsafes,
        store: FenceStore,
        flight_plan: FlightPlan,
        pad: Position,
    ) -> None:
        scenario = self._scenario
        if math.dist(pad, self._pad) > PAD_MOVED_M:
            self._pad = pad
        if not flight_plan.number:
            flight_plan = dataclasses.replace(
                flight_plan, no_fly=scenario.no_fly, fence=scenario.fence
            )
        inputs = failsafes, flight_plan.number, self._pad, store.held, store.most_corners
        if inputs != self._inputs:
            self._inputs = inputs
            self._lay(failsafes, store, flight_plan)
            self._check(failsafes, store.held, flight_plan)
        self._loaded = self._load(now_s, store, bool(flight_plan.no_fly or flight_plan.fence))

    def _lay(self, failsafes: Failsafes, store: FenceStore, flight_plan: FlightPlan) -> None:
        flight, origin = self._scenario.flight, self._scenario.origin
        if origin is not None:
            closed = closed_ground(flight_plan.no_fly, flight_plan.fence)
            stops = {stop.position[:2] for stop in flight_plan.route.stops}
            self._stops = within_margins(closed, self._stops | stops, flight)
            braking_m = failsafes.braking_m(flight.speed_mps)
            self._geofence = lay_geofence(
                closed, self._pad[:2], flight, braking_m, store.most_corners, sorted(self._stops)
            )
            self._items = fence_items.to_items(self._geofence, origin)

    def _check(self, failsafes: Failsafes, held: FenceItems | None, plan: FlightPlan) -> None:
        """By the geofence that was read back, whoever put it there."""
        scenario, permitted = self._scenario, None
        if held is not None and scenario.origin is not None:
            permitted = fence_items.permitted_ground(held, scenario.origin)
        is_ours = self._policy is not FencePolicy.LEAVE and fence_items.is_ours(held or ())
        airspace = AirspaceCheck(scenario, failsafes, plan, self._pad, permitted)
        self._checked = joined(check_node_loss(failsafes), airspace.findings(is_ours, self._stops))

    def _load(self, now_s: float, store: FenceStore, has_zones: bool) -> Findings:
        since_s, self._loading_since_s = min(self._loading_since_s, now_s), math.inf
        held, policy = store.held, self._policy
        if policy is FencePolicy.LEAVE:
            return ALL_CLEAR
        if has_zones and self._scenario.origin is None:
            return _warning(f"the station is not in degrees, {_UNGUARDED}: give its lat and lon")
        if held and policy is FencePolicy.LOAD and not fence_items.is_ours(held):
            text = f"it holds a geofence of yours, {_UNGUARDED}: set geofence:=replace, or leave"
            return _warning(text) if has_zones else ALL_CLEAR
        if held is not None and fence_items.is_same(held, self._items):
            if (reach_m := self._geofence.reach_m) is None:
                return ALL_CLEAR
            return _warning(
                f"its autopilot takes {store.most_corners} corners, so its geofence has only what "
                f"lies within {reach_m:.0f} m of its pad: draw fewer or simpler zones"
            )
        self._loading_since_s = since_s
        is_overdue = now_s > since_s + _LOADING_S
        if held is not None and (not is_overdue or now_s > self._sent_s + _LOADING_S):
            self._sent_s = now_s
            store.send(self._items)
        if not (has_zones or held):
            return ALL_CLEAR
        if is_overdue:
            return _warning("its geofence could not be loaded: see MAVROS's geofence plugin")
        return Findings(("its geofence is being loaded",))


def _warning(text: str) -> Findings:
    return Findings((), (text,))
