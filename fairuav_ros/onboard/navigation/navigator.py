"""Which way a UAV flies: in its layer, down and up its shafts, and low over its territory."""

import numpy as np
import shapely

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.geometry import Point, Position
from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import FlightPlan
from fairuav_ros.onboard.navigation.layer import Layer
from fairuav_ros.onboard.navigation.low_flight import LowFlight
from fairuav_ros.onboard.navigation.own_airspace import OwnAirspace
from fairuav_ros.onboard.navigation.pad import Pad
from fairuav_ros.onboard.navigation.path_tracker import PathTracker
from fairuav_ros.onboard.navigation.traffic import Traffic

_ROUNDING_M = 1e-3  # the least tolerance that the geometry allows


class Navigator:
    """Turns "go there" into a path that keeps the UAV in its own airspace.

    A new path begins with as much of the old one as the UAV needs to stop.
    """

    def __init__(
        self, uav_id: str, scenario: Scenario, tolerance_m: float, senses_ground: bool = False
    ) -> None:
        self._scenario, self._surface = scenario, surface_of(scenario)
        self.path = PathTracker(scenario.flight, tolerance_m)
        self.pad = Pad(scenario.flight, senses_ground)
        self.traffic = Traffic(uav_id, scenario)
        no_route = FlightPlan(0, Route(uav_id), no_fly=scenario.no_fly, fence=scenario.fence)
        tolerance_m = max(tolerance_m, _ROUNDING_M)
        self.layer = Layer(scenario, tolerance_m)
        self.airspace = OwnAirspace(scenario, no_route, self.traffic, self.layer)
        self.low = LowFlight(scenario, self.airspace, self.layer, self.path, tolerance_m)

    @property
    def working_height_m(self) -> float:
        """The height above the surface at which `fly_leg` flies."""
        return self.layer.floor_m if self.low.is_low else self.layer.cruising_m

    def use(self, flight_plan: FlightPlan) -> None:
        """Take on the airspace of a new flight plan."""
        self.airspace = OwnAirspace(self._scenario, flight_plan, self.traffic, self.layer)
        self.low.renew(self.airspace)

    def move(self, time_s: float, position: Position) -> None:
        """Take in where the UAV is."""
        self.path.move(time_s, position)
        self.low.release_once_up()

    def forget_path(self) -> None:
        """Drop the path, after a landing or a take-over. If it is low, find its way back up."""
        self.path.corners.clear()
        self.low.recover(self.pad.is_under(self.path.position))

    def go_to(self, place: Point) -> None:
        """Head for a place in its layer; or at the floor, if its own ground leads there."""
        if self.low.is_heading_for(place):
            return
        stopping = self.path.stopping_path()
        if at_floor := self.low.extend_to(stopping[-1], place):
            self.path.follow([*stopping, *at_floor])
        else:
            way = [*stopping, *self.low.way_up(stopping[-1])]
            self.path.follow([*way, *self._cruise(way[-1], self.airspace.clear_place(place))])
            self.low.end()

    def go_home(self, land: bool = True) -> None:
        """Head for its pad by way of its layer."""
        way = self.path.stopping_path()
        self.path.follow([*way, *self._way_home(way[-1], columns=True)])
        self.low.end()
        if not land:
            self.path.corners.pop()

    def way_home(self) -> list[Position]:
        """The path from here to the pad, leaving out the few metres round the columns."""
        here = self.path.position
        return [here, *self._way_home(here, columns=False)]

    def land_here(self) -> None:
        """Stop, and go straight down to the ground."""
        way = self.path.stopping_path()
        self.path.follow([*way, self.ground_under(way[-1])])

    def ground_under(self, position: Position) -> Position:
        """The ground below a position, as high as the UAV's own frame has it."""
        place, pad = position[:2], self.pad.position
        here_m, pad_m = self._surface.ground_m(np.array([place, pad[:2]])).tolist()
        return *place, pad[2] + here_m - pad_m

    def stop(self) -> None:
        """Come to rest on its path. Short of its shaft, that calls a descent off."""
        way = self.path.stopping_path()
        self.path.follow(way)
        if not self.layer.is_above(way[-1]):
            self.low.end()

    def descend(self, shaft: Point) -> None:
        """Fly to a shaft of its own, and down it to the floor."""
        self.low.begin(shaft)
        foot = self._surface.at(shaft, self.layer.floor_m)
        self.path.follow([*self._cruise(self.path.behind, shaft), foot])

    def climb(self) -> None:
        """Go back to its shaft, and up it to its layer."""
        self.path.follow(self.low.way_up(self.path.behind))
        self.low.end()

    def open_ground(self, shaft: Point) -> shapely.Geometry:
        """Where `fly_leg` may go in a straight line, around a target's shaft."""
        if self.low.descent is not None and self.low.is_low:
            ground = self.low.descent.ground
        else:
            ground = self.airspace.open_in_layer(shaft)
        if self.traffic.zones:
            ground -= shapely.union_all(list(map(shapely.Polygon, self.traffic.zones)))
        shapely.prepare(ground)
        return ground

    def fly_leg(self, end: Point) -> None:
        """Fly straight to a place within `open_ground`, at the working height."""
        start = self.path.behind
        if self.low.descent is not None and self.low.is_low:
            self.low.descent.trail.append(start[:2])
            self.path.follow(self.layer.along_floor(start, [end]))
        else:
            self.path.follow(self._cruise(start, end))

    def _way_home(self, start: Position, columns: bool) -> list[Position]:
        pad = self.pad.position
        if self.pad.is_under(start):
            return [(*pad[:2], start[2]), pad]
        way = [start, *self.low.way_up(start)]
        return [*way[1:], *self._cruise(way[-1], pad[:2], columns), pad]

    def _cruise(self, start: Position, end: Point, columns: bool = True) -> list[Position]:
        pad, layer_m = self.pad.position[:2], self.layer.cruising_m
        return self.airspace.cruise(start, end, pad, layer_m, columns)
