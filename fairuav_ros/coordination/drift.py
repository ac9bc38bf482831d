"""How far a UAV has drifted from the route that it was given."""

import math
from dataclasses import dataclass

from fairuav_ros.coordination.reasons import Cause, Reason
from fairuav_ros.mission.plan import Route, Waypoint
from fairuav_ros.mission.telemetry import UavState

_RATE_CHANGE = 0.08  # above the scatter of the learnt rate in steady flight
_CHARGE_CHANGE = 0.05  # of the battery
_LATE_S = 20.0  # before its partners give up on it, at the default safety.partner_wait_s


@dataclass(frozen=True)
class Expectation:
    """What a plan took for granted of one UAV. Each `*_drift` is a reason to try a new plan."""

    plan: int
    route: Route
    rate: float  # of consumption, relative to the model
    start_j: float  # what it had left when it was given the route
    late_s: float = 0.0  # so much was found to be no reason for another route

    def left_j(self, time_s: float) -> float:
        """The energy that it should have left, if it spends evenly over its route."""
        if not (waypoints := self.route.waypoints):
            return self.start_j
        start_s, end_s = waypoints[0].depart_s, waypoints[-1].arrive_s
        share = min(max((time_s - start_s) / max(end_s - start_s, 1e-9), 0.0), 1.0)
        return self.start_j - share * self.route.energy_j

    def route_drift(self, state: UavState) -> Reason | None:
        """It has this plan, and heads for none of the stops that are left."""
        has_left = state.plan == self.plan and state.target is None
        return Reason(Cause.LEFT_ROUTE, state.id) if has_left else None

    def power_drift(self, rate: float) -> Reason | None:
        """It draws more or less power than was planned for."""
        differs = abs(rate - self.rate) > _RATE_CHANGE
        return Reason(Cause.CONSUMPTION, self.route.uav, rate) if differs else None

    def charge_drift(self, now_s: float, left_j: float, battery_j: float) -> Reason | None:
        """In the air, it has more or less energy left than it should."""
        spare_j = left_j - self.left_j(now_s)
        differs = self.route.waypoints and abs(spare_j) > _CHARGE_CHANGE * battery_j
        return Reason(Cause.CHARGE, self.route.uav, spare_j / 1000) if differs else None

    def time_drift(
        self, now_s: float, state: UavState, stop: Waypoint, closes_in: bool
    ) -> Reason | None:
        """It will be late at its next `stop`; or early, which matters only when closing in."""
        late_s = self.lateness_s(state, stop)
        if abs(late_s - self.late_s) <= _LATE_S:
            return None
        if late_s > _LATE_S:
            return Reason(Cause.LATE, state.id, late_s)
        # Visits that close in may be short, and leave it energy to take over others' targets.
        if late_s < -_LATE_S and closes_in and state.eta_s > now_s:
            return Reason(Cause.EARLY, state.id, -late_s)
        return None

    def lateness_s(self, state: UavState, stop: Waypoint) -> float:
        """How late it will be at its next `stop`; if it does not say, as late as before."""
        says = state.plan == self.plan and state.target == stop.target
        return state.eta_s - stop.arrive_s if says and not math.isnan(state.eta_s) else self.late_s
