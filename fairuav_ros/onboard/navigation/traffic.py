"""UAVs that keep to no layer, as zones for the others to fly round."""

import math
from collections.abc import Iterable

import shapely

from fairuav_ros.airspace.clearances import column_half_width_m
from fairuav_ros.airspace.sectors import lie_in
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.geometry import Point, Polygon, ground_distance
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.telemetry import Phase, UavState

_RANGE_M = 300.0  # over ten seconds away, at the speeds that are flown
_HALF_WIDTH_M = 20.0  # about as far as one that is flown by hand moves between two looks
_LOOK_EVERY_S = 1.0  # a new square costs a new path
_REJOIN_S = 120.0  # enough to climb to any layer after being handed back
_IN_LAYER_M = 2.0  # the usual error of an autopilot's height


class Traffic:
    """A square, closed at every height, round each UAV that is taken over or coming down."""

    def __init__(self, uav_id: str, scenario: Scenario) -> None:
        self.zones: tuple[Polygon, ...] = ()
        self._id, self._silence_s = uav_id, scenario.safety.silence_s
        self._half_width_m = max(_HALF_WIDTH_M, column_half_width_m(scenario.flight))
        self._places: list[Point] = []
        self._near: set[str] = set()
        self._looked_s = -math.inf
        self._surface = surface_of(scenario)
        self._manual_s: dict[str, float] = {}  # when each was last heard to be taken over

    def update(self, now_s: float, here: Point, heard: Iterable[UavState]) -> bool:
        """Take in the others' latest states. Returns whether the zones have changed."""
        if abs(now_s - self._looked_s) < _LOOK_EVERY_S:
            return False
        self._looked_s = now_s
        # One that has been near stays, or a detour that leads away from it would undo itself.
        near = {
            other.id: other.position[:2]
            for other in heard
            if self._is_out_of_layer(other)
            and other.time_s >= now_s - self._silence_s
            and (other.id in self._near or ground_distance(other.position, here) < _RANGE_M)
        }
        self._near, places = set(near), list(near.values())
        if len(places) == len(self._places) and all(
            math.dist(*pair) < self._half_width_m / 3
            for pair in zip(places, self._places, strict=True)
        ):
            return False
        half_m, self._places = self._half_width_m, places
        corners = ((-half_m, -half_m), (half_m, -half_m), (half_m, half_m), (-half_m, half_m))
        self.zones = tuple(tuple((x + dx, y + dy) for dx, dy in corners) for x, y in places)
        return True

    def is_ahead(self, here: Point, end: Point) -> bool:
        """Whether a leg leads into a square from outside it."""
        start, leg = shapely.Point(here), shapely.LineString([here, end])
        zones = map(shapely.Polygon, self.zones)
        return any(zone.intersects(leg) and not zone.intersects(start) for zone in zones)

    def _is_out_of_layer(self, other: UavState) -> bool:
        """One that has been handed back still counts until it has found its layer and sector."""
        if other.id == self._id:
            return False
        if other.phase is Phase.MANUAL:
            self._manual_s[other.id] = other.time_s
        elif other.id in self._manual_s:
            layer = self._surface.at(other.position, other.altitude_m or 0.0)
            in_layer = math.dist(other.position, layer) < _IN_LAYER_M
            back = other.phase is Phase.LANDED or (
                in_layer and lie_in(other.sector, [layer[:2]])[0]
            )
            if back or other.time_s > self._manual_s[other.id] + _REJOIN_S:
                del self._manual_s[other.id]
        return other.phase is Phase.DOWN or other.id in self._manual_s
