"""The airspace as one flight plan leaves it to one UAV."""

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from fairuav_ros.airspace.airspace import Airspace, airspace_of
from fairuav_ros.airspace.clearances import columns_at, zone_margin_m
from fairuav_ros.airspace.sectors import lie_in, zones_outside
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.airspace.territories import territory
from fairuav_ros.mission.geometry import Point, Polygon, Position
from fairuav_ros.mission.scenario import DEFAULT_SIGMA_M, Scenario
from fairuav_ros.mission.telemetry import FlightPlan
from fairuav_ros.onboard.navigation.layer import Layer
from fairuav_ros.onboard.navigation.traffic import Traffic

_SLACK_M = 0.5  # keeps a place that was moved out of an obstacle off its very edge


class OwnAirspace:
    """Where its flight plan and the traffic let a UAV fly, in its layer and at the floor.

    Its sector binds it only in its layer: at the floor it has its territory.
    """

    def __init__(
        self, scenario: Scenario, flight_plan: FlightPlan, traffic: Traffic, layer: Layer
    ) -> None:
        self._scenario, self.flight_plan, self.traffic = scenario, flight_plan, traffic
        self._layer = layer
        self._territories: dict[Point, shapely.Geometry] = {}  # by shaft

    @property
    def closed(self) -> shapely.Geometry:
        """The zones with their margins, and the columns of all pads."""
        return self._airspace().closed

    @cached_property
    def others_shafts(self) -> NDArray[np.object_]:
        """The columns of the shafts that are not its own. With no separation there are none."""
        if not self._scenario.flight.separation_m:
            return np.array([], object)
        others = set(self.flight_plan.shafts) - set(self.flight_plan.own_shafts)
        return columns_at(np.array(sorted(others), float).reshape(-1, 2), self._scenario.flight)

    def territory(self, shaft: Point) -> shapely.Geometry:
        """The ground round a shaft of its own over which it may fly at the floor."""
        if shaft not in self._territories:
            shafts, own = self.flight_plan.shafts, self.flight_plan.own_shafts
            self._territories[shaft] = territory(
                self._scenario, self._airspace(), shafts, own, self._area(shaft)
            )
        return self._territories[shaft]

    def open_in_layer(self, shaft: Point) -> shapely.Geometry:
        """The ground round any shaft over which it may fly in its layer."""
        area, others = self._area(shaft), self.others_shafts
        closed = self._in_layer().closed
        return area - closed - shapely.union_all(others[shapely.intersects(others, area)])

    def cruise(
        self, start: Position, end: Point, pad: Point, layer_m: float, columns: bool = True
    ) -> list[Position]:
        """The path in its layer. It goes round traffic, but through no zone or column for that."""
        shafts, airspace = self.flight_plan.own_shafts, self._in_layer(columns=columns)
        if not lie_in(self._layer.sector, [start[:2]])[0]:  # as after a safety pilot has flown it
            x, y = airspace.moved_clear(np.array([start[:2]]))[0].tolist()
            back = self._airspace(columns=columns).cruise(
                start[:2], (x, y), pad, layer_m, shafts, start[2]
            )
            return back + airspace.cruise((x, y), end, pad, layer_m, shafts, back[-1][2])
        path = airspace.cruise(start[:2], end, pad, layer_m, shafts, start[2])
        if not self.traffic.zones:
            return path
        round_traffic = self._in_layer(self.traffic.zones, columns)
        if not np.isfinite(round_traffic.lengths(np.array(start[:2]), np.array(end))):
            return path
        detour = round_traffic.cruise(start[:2], end, pad, layer_m, shafts, start[2])
        allowed_m = airspace.trespass_m(path, pad, shafts) + _SLACK_M
        return detour if airspace.trespass_m(detour, pad, shafts) <= allowed_m else path

    def clear_place(self, place: Point) -> Point:
        """The place itself, or the nearest that is out of the others' shafts and of traffic."""
        flight_plan, zones = self.flight_plan, self.traffic.zones
        if not zones and (place in flight_plan.own_shafts or not flight_plan.shafts):
            return place
        point, margin_m = shapely.Point(place), zone_margin_m(self._scenario.flight)
        traffic = [shapely.Polygon(zone).buffer(margin_m) for zone in zones]
        shafts = self.others_shafts
        in_the_way = shapely.union_all([*shafts[shapely.intersects(shafts, point)], *traffic])
        if not in_the_way.intersects(point):
            return place
        beside = shafts[shapely.dwithin(shafts, in_the_way, 2 * _SLACK_M)]
        closed = shapely.union_all([in_the_way, *beside]).buffer(_SLACK_M) | self._in_layer().closed
        x, y = shapely.shortest_line(point, closed.boundary).coords[1]
        return x, y

    def _area(self, shaft: Point) -> shapely.Geometry:
        """The square round a shaft that holds all ground worth flying over for its target."""
        sigma_m = max(
            (target.sigma_m for target in self.flight_plan.targets), default=DEFAULT_SIGMA_M
        )
        reach_m = 4 * sigma_m + self._scenario.measurement.range_m
        return shapely.Point(shaft).buffer(reach_m, cap_style="square")

    def _in_layer(self, more_zones: tuple[Polygon, ...] = (), columns: bool = True) -> Airspace:
        outside = zones_outside(self._layer.sector, self._scenario.flight)
        return self._airspace(outside + more_zones, columns)

    def _airspace(self, more_zones: tuple[Polygon, ...] = (), columns: bool = True) -> Airspace:
        flight_plan, scenario = self.flight_plan, self._scenario
        return airspace_of(
            flight_plan.no_fly + more_zones,
            flight_plan.pads if columns else (),
            scenario.flight,
            fence=flight_plan.fence,
            shafts=flight_plan.shafts if columns else (),
            surface=surface_of(scenario),
        )
