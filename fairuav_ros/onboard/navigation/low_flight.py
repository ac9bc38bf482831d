"""What a UAV may do below the cruising layers."""

import shapely

from fairuav_ros.airspace.territories import descends
from fairuav_ros.mission.geometry import Point, Position, ground_distance
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.onboard.navigation.descent import Descent
from fairuav_ros.onboard.navigation.layer import Layer
from fairuav_ros.onboard.navigation.own_airspace import OwnAirspace
from fairuav_ros.onboard.navigation.path_tracker import PathTracker

_SHAFTS_TRIED = 3  # the nearest; a territory is costly to work out


class LowFlight:
    """The current Descent, if any: the ground that it holds, and the ways over that ground."""

    def __init__(
        self,
        scenario: Scenario,
        airspace: OwnAirspace,
        layer: Layer,
        path: PathTracker,
        tolerance_m: float,
    ) -> None:
        self.descent: Descent | None = None
        self._scenario, self._tolerance_m = scenario, tolerance_m
        self._airspace, self._layer, self._path = airspace, layer, path

    @property
    def is_low(self) -> bool:
        """Whether the UAV is at the floor or on its way down, and means to stay."""
        return self.descent is not None and not self.descent.ending

    @property
    def is_climbing(self) -> bool:
        """Whether the UAV is on its way back up to its layer."""
        return self.descent is not None and self.descent.ending

    def begin(self, shaft: Point) -> None:
        """Make a shaft of its own the way down, and the way back up."""
        self.descent = self._descent_by(shaft)

    def end(self) -> None:
        """Note that the UAV has set out for its layer."""
        if self.descent is not None:
            self.descent.ending = True

    def release_once_up(self) -> None:
        """Give up the ground when the UAV is back in its layer."""
        position, corners = self._path.position, self._path.corners
        ahead = position, corners[0] if corners else position
        if self.is_climbing and not any(map(self._layer.is_above, ahead)):
            self.descent = None

    def renew(self, airspace: OwnAirspace) -> None:
        """Take on a new flight plan's airspace. The descent moves to it if its ground is there."""
        self._airspace, descent, path = airspace, self.descent, self._path
        if descent is not None and descent.shaft in airspace.flight_plan.own_shafts:
            ground = airspace.territory(descent.shaft)
            places = [*descent.trail, path.behind[:2], *(corner[:2] for corner in path.corners)]
            if not descent.ending and ground.covers(shapely.LineString(places)):
                descent.plan, descent.ground = airspace.flight_plan.number, ground

    def recover(self, over_pad: bool) -> None:
        """After someone else has flown the UAV, find a shaft by which it can go back up."""
        here, earlier, self.descent = self._path.position, self.descent, None
        # From among the layers, the way by the floor would cross more of them than a climb does.
        under_all = self._layer.height_m(here) < self._scenario.flight.altitude_m
        if not (under_all and self._layer.is_above(here)) or over_pad:
            return
        shafts = self._airspace.flight_plan.own_shafts
        nearest = sorted(shafts, key=lambda shaft: ground_distance(shaft, here))[:_SHAFTS_TRIED]
        for descent in filter(None, [earlier, *map(self._descent_by, nearest)]):
            first_leg = shapely.LineString([here[:2], descent.way_back(here[:2])[0]])
            if descent.ground.buffer(self._tolerance_m).covers(first_leg):
                descent.ending, self.descent = True, descent
                return

    def ground_below(self, shaft: Point) -> shapely.Geometry | None:
        """The territory that it would have at the foot of a shaft; None if it may not go down."""
        airspace = self._airspace
        if self.descent is not None or shaft not in airspace.flight_plan.own_shafts:
            return None
        may_descend = descends(self._scenario) and airspace.clear_place(shaft) == shaft
        return airspace.territory(shaft) if may_descend else None

    def ground_to(self, start: Point, shaft: Point) -> shapely.Geometry | None:
        """Its territory with that of another shaft, if it can go straight there at the floor."""
        descent, airspace = self.descent, self._airspace
        if descent is None or descent.ending or descent.plan != airspace.flight_plan.number:
            return None
        if shaft not in airspace.flight_plan.own_shafts or airspace.traffic.zones:
            return None
        ground = descent.ground | airspace.territory(shaft)
        return ground if ground.covers(shapely.LineString([start, shaft])) else None

    def way_up(self, start: Position) -> list[Position]:
        """Back along its trail, cutting what corners it can, and up its shaft."""
        if self.descent is None or not self._layer.is_above(start):
            return []
        top = self._layer.over(self.descent.shaft)
        if ground_distance(start, top) <= self._tolerance_m:
            return [top]
        return [*self._layer.along_floor(start, self.descent.way_back(start[:2])), top]

    def is_heading_for(self, shaft: Point) -> bool:
        """Whether its path at the floor leads to this shaft, and is still clear.

        The ground under that path is the UAV's until it acknowledges the newer plan.
        """
        airspace, path = self._airspace, self._path
        if not self.is_low or not path.corners or airspace.traffic.zones:
            return False
        if path.corners[-1][:2] != shaft or shaft not in airspace.flight_plan.own_shafts:
            return False
        ahead = shapely.LineString([place[:2] for place in (path.position, *path.corners)])
        return not airspace.closed.intersects(ahead)

    def extend_to(self, start: Position, shaft: Point) -> list[Position]:
        """The path at the floor to a shaft of its own, whose ground it then holds too; or none."""
        descent, layer = self.descent, self._layer
        at_floor = layer.height_m(start) < (layer.floor_m + self._scenario.flight.altitude_m) / 2
        if descent is None or not at_floor:
            return []
        for by_way_of in [], descent.way_back(start[:2]):
            last = by_way_of[-1] if by_way_of else start[:2]
            if (ground := self.ground_to(last, shaft)) is not None:
                descent.ground = ground
                descent.trail.append(start[:2])
                return layer.along_floor(start, [*by_way_of, shaft])
        return []

    def _descent_by(self, shaft: Point) -> Descent:
        return Descent(self._airspace.flight_plan.number, self._airspace.territory(shaft), [shaft])
