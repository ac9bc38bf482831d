"""Which way a UAV flies: in its layer, down and up its shafts, and low over its territory."""

from collections.abc import Sequence

import numpy as np
import shapely

from fairuav_ros.airspace.clearances import columns_at
from fairuav_ros.airspace.pads import over_pad
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.airspace.territories import descends
from fairuav_ros.mission.geometry import Point, Position, ground_distance
from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import FlightPlan
from fairuav_ros.onboard.navigation.descent import Descent
from fairuav_ros.onboard.navigation.own_airspace import OwnAirspace
from fairuav_ros.onboard.navigation.path_tracker import PathTracker
from fairuav_ros.onboard.navigation.traffic import Traffic


class Navigator:
    """Turns "go there" into a path that keeps the UAV in its own airspace.

    A new path begins with as much of the old one as the UAV needs to stop.
    """

    def __init__(self, uav_id: str, scenario: Scenario, tolerance_m: float) -> None:
        self.path = PathTracker(scenario.flight, tolerance_m)
        self.pad: Position = (0.0, 0.0, 0.0)
        self.altitude_m: float | None = None  # of the layer that it was given
        self._makeshift_m = scenario.flight.altitude_m  # its cruising height until then
        self.airspace_plan = 0  # the oldest plan whose airspace it may still be using
        self._acknowledged_pads: set[Point] = set()
        self._scenario, self._tolerance_m = scenario, max(tolerance_m, 1e-3)
        self._flight_plan = FlightPlan(
            0, Route(uav_id), no_fly=scenario.no_fly, fence=scenario.fence
        )
        self._surface = surface_of(scenario)
        self._descent: Descent | None = None
        self.traffic = Traffic(uav_id, scenario)
        self._airspace = OwnAirspace(scenario, self._flight_plan, self.traffic)

    @property
    def is_low(self) -> bool:
        """Whether it is at the floor or on its way down, and means to stay."""
        return self._descent is not None and not self._descent.ending

    @property
    def is_climbing(self) -> bool:
        """Whether it is on its way back up to its layer."""
        return self._descent is not None and self._descent.ending

    @property
    def working_height_m(self) -> float:
        """The height above the surface at which `fly_leg` flies."""
        return self._floor_m if self.is_low else self._layer_m

    def use(self, flight_plan: FlightPlan) -> None:
        """Take on the airspace of a new flight plan."""
        self._flight_plan, self._airspace = (
            flight_plan,
            OwnAirspace(self._scenario, flight_plan, self.traffic),
        )
        if (descent := self._descent) is not None and descent.shaft in flight_plan.own_shafts:
            ground = self._airspace.territory(descent.shaft)
            places = [*descent.trail, self.path.behind[:2], *(c[:2] for c in self.path.corners)]
            if not descent.ending and ground.covers(shapely.LineString(places)):
                descent.plan, descent.ground = flight_plan.number, ground

    def move(self, time_s: float, position: Position) -> None:
        """Take in where the UAV is."""
        self.path.move(time_s, position)
        descent, corners = self._descent, self.path.corners
        if descent is not None and descent.ending:
            next_corner = corners[0] if corners else position
            if not self._is_below_layer(position) and not self._is_below_layer(next_corner):
                self._descent = None

    def acknowledge(self) -> None:
        """Raise `airspace_plan` as soon as nothing ahead of the UAV rests on an older plan."""
        flight_plan, flight = self._flight_plan, self._scenario.flight
        if self._descent is not None:
            self.airspace_plan = max(self.airspace_plan, self._descent.plan)
        elif self.airspace_plan < flight_plan.number:
            new_pads = set(flight_plan.pads) - self._acknowledged_pads
            pads = [pad for pad in new_pads if not self._is_over_pad((*pad, 0.0))]
            pad_columns = columns_at(np.reshape(pads, (-1, 2)), flight)
            columns = [*self._airspace.others_shafts, *pad_columns]
            places = [self.path.position, self.path.position, *self.path.corners]
            ahead = shapely.LineString([place[:2] for place in places])
            if not any(c.intersects(ahead) and c.buffer(-0.01).intersects(ahead) for c in columns):
                self.airspace_plan, self._acknowledged_pads = (
                    flight_plan.number,
                    set(flight_plan.pads),
                )

    def forget_path(self) -> None:
        """Drop the path, after a landing or a take-over. If it is low, find its way back up."""
        self.path.corners.clear()
        here, earlier, self._descent = self.path.position, self._descent, None
        # From among the layers, the way by the floor would cross more of them than a climb does.
        under_all = self._height_m(here) < self._scenario.flight.altitude_m
        if not (under_all and self._is_below_layer(here)) or self._is_over_pad(here):
            return
        own = sorted(self._flight_plan.own_shafts, key=lambda shaft: ground_distance(shaft, here))
        for descent in filter(None, [earlier, *map(self._descent_by, own[:3])]):
            first_leg = shapely.LineString([here[:2], descent.way_back(here[:2])[0]])
            if descent.ground.buffer(self._tolerance_m).covers(first_leg):
                descent.ending, self._descent = True, descent
                return

    def keep_height(self) -> None:
        """Until it is given a layer, cruise at the height that it has, within floor and ceiling."""
        flight = self._scenario.flight
        height_m = min(self._height_m(self.path.position), self._surface.top_m)
        self._makeshift_m = max(height_m, flight.floor_m or flight.altitude_m)

    def go_to(self, place: Point) -> None:
        """Head for a place in its layer; or at the floor, if its own ground leads there."""
        if self._is_low_on_the_way_to(place):
            return
        stopping = self.path.stopping_path()
        if corners := self._way_at_floor(stopping[-1], place):
            self.path.follow([*stopping, *self._at_floor(stopping[-1], corners)])
        else:
            way = [*stopping, *self._way_up(stopping[-1])]
            self.path.follow([*way, *self._cruise(way[-1], self._airspace.clear_place(place))])
            self._end_descent()

    def go_home(self) -> None:
        """Head for its pad by way of its layer, and land."""
        way = self.path.stopping_path()
        self.path.follow([*way, *self._way_home(way[-1], columns=True)])
        self._end_descent()

    def head_home(self) -> None:
        """Fly the way home, but stay up in its layer."""
        self.go_home()
        self.path.corners.pop()

    def low_ground_to(self, start: Point, shaft: Point) -> shapely.Geometry | None:
        """Its territory with that of another shaft, if it can go straight there at the floor."""
        descent, flight_plan = self._descent, self._flight_plan
        if descent is None or descent.ending or descent.plan != flight_plan.number:
            return None
        if shaft not in flight_plan.own_shafts or self.traffic.zones:
            return None
        ground = descent.ground | self._airspace.territory(shaft)
        return ground if ground.covers(shapely.LineString([start, shaft])) else None

    def way_home(self) -> list[Position]:
        """The path from here to the pad, leaving out the few metres round the columns."""
        here = self.path.position
        return [here, *self._way_home(here, columns=False)]

    def land_here(self) -> None:
        """Stop, and go straight down to the ground."""
        way = self.path.stopping_path()
        place = way[-1][:2]
        here_m, pad_m = self._surface.ground_m(np.array([place, self.pad[:2]])).tolist()
        self.path.follow([*way, (*place, self.pad[2] + here_m - pad_m)])

    def meets_traffic(self) -> bool:
        """Whether its current leg leads into a square of traffic from outside it."""
        here, corners = shapely.Point(self.path.position[:2]), self.path.corners
        if not corners or self.is_climbing:
            return False
        leg = shapely.LineString([here, corners[-1][:2]])
        zones = map(shapely.Polygon, self.traffic.zones)
        return any(zone.intersects(leg) and not zone.intersects(here) for zone in zones)

    def stop(self) -> None:
        """Come to rest on its path. Short of its shaft, that calls a descent off."""
        way = self.path.stopping_path()
        self.path.follow(way)
        if not self._is_below_layer(way[-1]):
            self._end_descent()

    def arrive(self, shaft: Point) -> None:
        """Note that it has reached a target's shaft. If it came low, this is now its way up."""
        if self.is_low:
            self._descent = self._descent_by(shaft)

    def ground_below(self, shaft: Point) -> shapely.Geometry | None:
        """The territory that it would have at the foot of a shaft; None if it may not go down."""
        if self._descent is not None or shaft not in self._flight_plan.own_shafts:
            return None
        in_traffic = self._airspace.clear_place(shaft) != shaft
        may_descend = descends(self._scenario) and not in_traffic
        return self._airspace.territory(shaft) if may_descend else None

    def descend(self, shaft: Point) -> None:
        """Fly to a shaft of its own, and down it to the floor."""
        self._descent = self._descent_by(shaft)
        self.path.follow(
            [*self._cruise(self.path.behind, shaft), self._surface.at(shaft, self._floor_m)]
        )

    def climb(self) -> None:
        """Go back to its shaft, and up it to its layer."""
        self.path.follow(self._way_up(self.path.behind))
        self._end_descent()

    def way_up(self) -> list[Position]:
        """The path from the last place that it reached back to its layer."""
        return [self.path.behind, *self._way_up(self.path.behind)]

    def open_ground(self, shaft: Point) -> shapely.Geometry:
        """Where `fly_leg` may go in a straight line, around a target's shaft."""
        if self._descent is not None and self.is_low:
            ground = self._descent.ground
        else:
            ground = self._airspace.open_in_layer(shaft)
        if self.traffic.zones:
            ground -= shapely.union_all(list(map(shapely.Polygon, self.traffic.zones)))
        shapely.prepare(ground)
        return ground

    def fly_leg(self, end: Point) -> None:
        """Fly straight to a place within `open_ground`, at the working height."""
        start = self.path.behind
        if self._descent is not None and self.is_low:
            self._descent.trail.append(start[:2])
            self.path.follow(self._at_floor(start, [end]))
        else:
            self.path.follow(self._cruise(start, end))

    @property
    def _layer_m(self) -> float:
        return self.altitude_m or self._makeshift_m

    @property
    def _floor_m(self) -> float:
        return self._scenario.flight.floor_m or self._layer_m

    def _height_m(self, position: Position) -> float:
        """The height above the surface that layers are measured from."""
        return position[2] - self._surface.at(position, 0.0)[2]

    def _is_below_layer(self, position: Position) -> bool:
        slack_m = min(2 * self._tolerance_m + 1.5, (self._layer_m - self._floor_m) / 2)
        return self._height_m(position) < self._layer_m - slack_m

    def _is_over_pad(self, position: Position) -> bool:
        return over_pad(position, self.pad, self._scenario.flight)

    def _descent_by(self, shaft: Point) -> Descent:
        return Descent(self._flight_plan.number, self._airspace.territory(shaft), [shaft])

    def _end_descent(self) -> None:
        if self._descent is not None:
            self._descent.ending = True

    def _way_home(self, start: Position, columns: bool) -> list[Position]:
        if self._is_over_pad(start):
            return [(*self.pad[:2], start[2]), self.pad]
        way = [start, *self._way_up(start)]
        return [*way[1:], *self._cruise(way[-1], self.pad[:2], columns), self.pad]

    def _way_up(self, start: Position) -> list[Position]:
        """Back along its trail, cutting what corners it can, and up its shaft."""
        if self._descent is None or not self._is_below_layer(start):
            return []
        top = self._surface.at(self._descent.shaft, self._layer_m)
        if ground_distance(start, top) <= self._tolerance_m:
            return [top]
        return [*self._at_floor(start, self._descent.way_back(start[:2])), top]

    def _is_low_on_the_way_to(self, shaft: Point) -> bool:
        """Whether its path at the floor still serves. It holds that ground by the older plan."""
        corners = self.path.corners
        if not self.is_low or not corners or corners[-1][:2] != shaft or self.traffic.zones:
            return False
        ahead = shapely.LineString([place[:2] for place in (self.path.position, *corners)])
        return shaft in self._flight_plan.own_shafts and not self._airspace.closed.intersects(ahead)

    def _way_at_floor(self, start: Position, shaft: Point) -> list[Point]:
        """The corners to a shaft of its own, if it can stay low. Its descent then goes on."""
        descent = self._descent
        at_floor = self._height_m(start) < (self._floor_m + self._scenario.flight.altitude_m) / 2
        if descent is None or not at_floor:
            return []
        for by_way_of in [], descent.way_back(start[:2]):
            last = by_way_of[-1] if by_way_of else start[:2]
            if (ground := self.low_ground_to(last, shaft)) is not None:
                descent.ground = ground
                descent.trail.append(start[:2])
                return [*by_way_of, shaft]
        return []

    def _cruise(self, start: Position, end: Point, columns: bool = True) -> list[Position]:
        return self._airspace.cruise(start, end, self.pad[:2], self._layer_m, columns)

    def _at_floor(self, start: Position, places: Sequence[Point]) -> list[Position]:
        return self._surface.drape(np.array([start[:2], *places], float), self._floor_m, start[2])
