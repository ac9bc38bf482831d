"""What is left of a UAV's route, and what it has measured."""

import dataclasses
import math

from fairuav_ros.mission.plan import Route, Waypoint
from fairuav_ros.mission.telemetry import FlightPlan, Measured

_MEASUREMENTS_REPORTED = 128  # in each state: more than a battery allows between two contacts
_STALE_TAKE_OFF_S = 30.0  # an older route was latched for an earlier run of the node


class Itinerary:
    """The latest flight plan, less the stops that are done. A target may have several stops."""

    def __init__(self, uav_id: str) -> None:
        self.flight_plan = FlightPlan(0, Route(uav_id))
        self.stops: list[Waypoint] = []
        self.take_off_s = math.inf
        self.measured: tuple[Measured, ...] = ()
        self.measured_count = 0
        self.cut_short: tuple[str, ...] = ()  # where it stopped closing in to save energy
        self._done: list[Waypoint] = []  # at a target that has further stops

    def take_stops(self) -> None:
        """Take the stops of the flight plan, less what was measured while it was on its way."""
        known = self.flight_plan.measured_count
        new = self.measured_count - (known if known <= self.measured_count else 0)
        targets = {measured.target for measured in self.measured[-new:]} if new else set()
        places = {(stop.target, stop.position) for stop in self._done}
        self.stops = [
            stop
            for stop in self.flight_plan.route.stops
            if stop.target not in targets and (stop.target, stop.position) not in places
        ]

    def schedule_take_off(self, now_s: float) -> None:
        """Set the time of take-off, later by as long as the route took to come. None if too old."""
        self.take_off_s = math.inf
        if not self.stops or not self.flight_plan.cleared:
            return
        pad = self.flight_plan.route.waypoints[0]
        late_s = max(now_s - pad.arrive_s, 0.0)
        if late_s > _STALE_TAKE_OFF_S:
            self.stops = []
            return
        self.take_off_s = pad.depart_s + late_s
        self.stops = [
            dataclasses.replace(
                stop,
                arrive_s=stop.arrive_s + late_s,
                depart_s=stop.depart_s + late_s,
                measure_s=(stop.measure_s or stop.arrive_s) + late_s,
            )
            for stop in self.stops
        ]

    def finish(self, measured: Measured, cut_short: bool = False) -> None:
        """Tick off a stop. A target counts as measured once it has none left."""
        if stop := next((stop for stop in self.stops if stop.target == measured.target), None):
            self.stops.remove(stop)
            self._done.append(stop)
        if all(stop.target != measured.target for stop in self.stops):
            self.measured = (*self.measured, measured)[-_MEASUREMENTS_REPORTED:]
            self.measured_count += 1
            others = [target for target in self.cut_short if target != measured.target]
            self.cut_short = (*others, *[measured.target] * cut_short)[-_MEASUREMENTS_REPORTED:]
            self._done = []

    def abandon(self) -> None:
        """Drop the stops that are left, and any take-off."""
        self.stops, self._done, self.take_off_s = [], [], math.inf

    @property
    def in_mid_target(self) -> bool:
        """Whether it has done some of the stops at its next target."""
        return bool(self._done and self.stops) and self._done[-1].target == self.stops[0].target

    def time_allowed_s(self, endurance_s: float) -> float:
        """How long the first stop may take, for a UAV that is there with this endurance.

        That is what the plan budgets, and a share of what the rest of the route leaves over or
        lacks. An early target may take two shares of a surplus, as most will leave theirs unused.
        """
        stop, waypoints = self.stops[0], self.flight_plan.route.waypoints
        planned = next(waypoint for waypoint in waypoints if waypoint.target == stop.target)
        budget_s = planned.depart_s - (planned.measure_s or planned.arrive_s)
        spare_s = endurance_s - budget_s - (waypoints[-1].arrive_s - planned.depart_s)
        if math.isnan(spare_s):
            return budget_s
        return budget_s + spare_s * min((2 if spare_s > 0 else 1) / len(self.stops), 1.0)
