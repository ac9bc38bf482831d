"""What a UAV does at its stops: measuring with its partners, or closing in alone."""

import math
from collections.abc import Mapping

from fairuav_ros.mission.geometry import Point
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import Measured, UavState
from fairuav_ros.onboard.closing_in.homing import Homing
from fairuav_ros.onboard.closing_in.visit import Visit
from fairuav_ros.onboard.navigation.navigator import Navigator
from fairuav_ros.onboard.pilot.itinerary import Itinerary
from fairuav_ros.onboard.pilot.partners import Partners


class AtTarget:
    """The work at the first stop of an itinerary. `slack_s` tightens the rendezvous."""

    def __init__(
        self, scenario: Scenario, itinerary: Itinerary, navigator: Navigator, slack_s: float
    ) -> None:
        self.measuring: Measured | None = None
        self.visit: Visit | None = None  # when it closes in
        self.homing = Homing(itinerary.flight_plan.route.uav, scenario, navigator)
        self.arrived_s = math.nan  # at the target, which may have several stops
        self._settled_s = math.nan  # at this stop
        self._scenario, self._itinerary, self._navigator = scenario, itinerary, navigator
        interval_s = scenario.measurement.max_interval_s
        self._partners = Partners(interval_s and max(interval_s - slack_s, 0.0), scenario.safety)

    @property
    def ends_s(self) -> float:
        """When the measurement that has begun is complete."""
        assert self.measuring is not None
        return self.measuring.start_s + self._scenario.measurement.duration_s

    @property
    def is_still_wanted(self) -> bool:
        """Whether what has begun is at the first stop of the latest flight plan."""
        stops = self._itinerary.stops
        return bool(self.measuring and stops and stops[0].target == self.measuring.target)

    def set_out(self) -> None:
        """Turn to the first stop."""
        self.measuring, stop = None, self._itinerary.stops[0]
        self.visit = self.homing.visit(str(stop.target), stop.position[:2], self.visit)

    def arrive(self, now_s: float, endurance_s: float) -> None:
        itinerary = self._itinerary
        self._settled_s = now_s + (0.0 if self.visit else self._navigator.path.settling_s)
        if not itinerary.in_mid_target:
            self.arrived_s = self._settled_s
        if self.visit is not None:
            ends_s = now_s + itinerary.time_allowed_s(endurance_s)
            self.visit.arrive(itinerary.stops[0].position[:2], ends_s)

    def start_s(self, now_s: float, heard: Mapping[str, UavState]) -> float:
        """When to measure, as things stand."""
        stops, flight_plan = self._itinerary.stops, self._itinerary.flight_plan
        start_s = self._partners.start_s(now_s, self.arrived_s, stops, flight_plan, heard)
        return max(start_s, self._settled_s)

    def measure(self, now_s: float) -> None:
        self.measuring = Measured(str(self._itinerary.stops[0].target), now_s)

    def close_in(self, now_s: float, wind: Point) -> bool:
        """Set the next path of the visit. Once there is none, finish and return False."""
        assert self.visit is not None
        if not self.visit.has_flown_legs or self.measuring is None:
            self.measure(now_s)  # leaves out the descent
        shaft, *later = (stop.position[:2] for stop in self._itinerary.stops[:2])
        if self.visit.fly_on(shaft, later[0] if later else None, now_s, wind):
            return True
        self.finish()
        self.visit = None
        return False

    def finish(self) -> None:
        """Tick off what has been measured."""
        if self.measuring is not None:
            self._itinerary.finish(self.measuring, bool(self.visit and self.visit.is_cut_short))

    def drop(self) -> None:
        self.measuring = self.visit = None
