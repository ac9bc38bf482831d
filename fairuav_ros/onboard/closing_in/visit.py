"""One lone UAV's visit to one target: down the shaft, leg after leg, until the Guide says stop."""

import math

from fairuav_ros.mission.geometry import Point, ground_distance
from fairuav_ros.mission.motion import leg_times_s
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.onboard.closing_in.guide import Guide, StopReason
from fairuav_ros.onboard.navigation.navigator import Navigator


class Visit:
    """Has the Navigator fly what the Guide chooses."""

    def __init__(
        self, scenario: Scenario, target: Target, navigator: Navigator, guide: Guide
    ) -> None:
        self.target, self._guide = target, guide
        self.has_flown_legs = False
        self.is_cut_short = True  # until it ends with time in hand
        self._ends_s = math.inf
        self._turn_s, self._turn_ends_s = 0.0, -math.inf  # of a turn that is due, and one under way
        self._flight, self._navigator = scenario.flight, navigator
        self._range_m = scenario.measurement.range_m

    def is_for(self, target: Target) -> bool:
        """Whether it serves this target, which may since have been moved out of its earshot."""
        moved_m = ground_distance(target.position, self.target.position)
        return target.id == self.target.id and moved_m < self._range_m

    def arrive(self, shaft: Point, ends_s: float) -> None:
        """Begin at the shaft, to be done by `ends_s`. If it came low, this is now its way up."""
        self._ends_s = ends_s
        if self._navigator.low.is_low:
            self._navigator.low.begin(shaft)

    def avoid_traffic(self) -> None:
        """Break off a leg that leads towards a UAV that is out of its layer."""
        navigator, path = self._navigator, self._navigator.path
        on_leg = path.corners and not navigator.low.is_climbing
        if on_leg and navigator.traffic.is_ahead(path.position[:2], path.corners[-1][:2]):
            navigator.stop()

    def fly_on(self, shaft: Point, following: Point | None, now_s: float, wind: Point) -> bool:
        """Set the next path; False once the visit is over.

        The time also covers the way back to the shaft, and up it unless the UAV can stay low for
        the `following` one.
        """
        if self._turn_s:
            self._turn_s, self._turn_ends_s = 0.0, now_s + self._turn_s
        if now_s < self._turn_ends_s:
            return True
        navigator, flight = self._navigator, self._flight
        height_m, time_left_s = navigator.working_height_m, self._ends_s - now_s
        if (ground := navigator.low.ground_below(shaft)) is not None and flight.floor_m is not None:
            shaft_s = flight.climb_s(height_m, flight.floor_m)
            shaft_s += flight.climb_s(flight.floor_m, height_m)
            if shaft_s < time_left_s and self._guide.wants_to_descend(height_m, shaft, ground):
                navigator.descend(shaft)
                return True
        way_back = [navigator.path.behind, *navigator.low.way_up(navigator.path.behind)]
        if following is not None and navigator.low.ground_to(shaft, following) is not None:
            way_back.pop()
        time_left_s -= sum(leg_times_s(flight, way_back, wind))
        here, allowed = navigator.path.behind, navigator.open_ground(shaft)
        leg = self._guide.next_leg(here, height_m, allowed, time_left_s, following is not None)
        if leg is StopReason.OUTSIDE and navigator.low.is_low:
            navigator.climb()
        elif isinstance(leg, StopReason):
            self.is_cut_short = leg is StopReason.OUT_OF_TIME
            return False
        else:
            if leg.end != here[:2]:
                navigator.fly_leg(leg.end)
            self._turn_s, self.has_flown_legs = leg.turn_s, True
        return True
