"""No-fly zones and the fence: from features in degrees to the polygons that a mission needs."""

import dataclasses
import logging
import math

import numpy as np
import shapely

from fairuav_ros.formats.maps.feature import Feature, Shape
from fairuav_ros.formats.maps.roles import Roles
from fairuav_ros.formats.parsing.coordinates import FARTHEST_M
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geodesy import circle_about, to_local
from fairuav_ros.mission.geometry import Floats, Origin, Point, Polygon
from fairuav_ros.mission.scenario import MAX_ZONE_CORNERS, Scenario

_CIRCLE_CORNERS = 32  # so a polygon strays from its circle by 0.5% of the radius
_MARGIN_M = 2_000.0  # round the targets and the fence, for detours and for drift
_LONGEST_EDGE_DEG = 0.05  # a longer one, straight in degrees, is visibly curved in metres
_COARSER_M = 5.0  # how far an outline with too many corners is moved, to the safe side
_MOST_FENCE_CORNERS = 200  # a tenth of MAX_ZONE_CORNERS: each corner slows the search for paths
METRES_PER_DEGREE = 110_000.0  # of latitude, at the least
_REMEDIES = {
    Shape.POINT: "a point with no radius; give it a radius_m, or make it plainly a target",
    Shape.LINE: "a line that does not close; draw it as a polygon, or remove it",
    Shape.TRACK: "a track that encloses nothing; draw it as a polygon, or remove it",
    Shape.NONE: "without an outline; draw it as a polygon, or remove it",
}
_log = logging.getLogger(__name__)


def circle_polygon(centre: Point, radius_m: float, keep_in: bool) -> Polygon:
    """A polygon on the safe side of a circle: within one to `keep_in`, and else round it."""
    turns = np.linspace(0, 2 * np.pi, _CIRCLE_CORNERS, endpoint=False)
    offsets = _corner_radius_m(radius_m, keep_in) * np.column_stack([np.cos(turns), np.sin(turns)])
    return _corners(shapely.Polygon(offsets + centre))


def with_zones(scenario: Scenario, roles: Roles, origin: Origin, source: str) -> Scenario:
    """The scenario with these fences, and with those of these zones that a UAV could reach."""
    surroundings = _Surroundings(origin, _reach_m(scenario))
    for feature in roles.doubtful:
        if feature.shape is Shape.NONE or surroundings.touch(feature):
            raise feature.error(f"this might be a no-fly zone, but is {_REMEDIES[feature.shape]}")
    fence = _fence(scenario, roles.fences, surroundings)
    own = [surroundings.polygons(zone, keep_in=False) for zone in roles.zones]
    if fence is not None:
        own = [[p for p in parts if shapely.dwithin(p, fence, _MARGIN_M)] for parts in own]
    if far := sum(not parts for parts in own):
        _log.warning(f"{source}: {far:,} of {len(own):,} zones are out of reach, and passed over")
    zones = [polygon for parts in own for polygon in parts]
    zones += [shapely.Polygon(hole) for hole in (fence.interiors if fence else ())]
    room = MAX_ZONE_CORNERS - sum(map(len, scenario.no_fly))
    if _count(zones) > room:
        zones = [min(zone, _coarser(zone, _COARSER_M), key=lambda p: _count([p])) for zone in zones]
    if _count(zones) > room and fence is None:
        fence, zones = _fenced_in(scenario, zones, room, surroundings.reach_m)
        _log.warning(
            f"{source}: the zones are too many, so a fence keeps the UAVs near the targets"
        )
    try:
        no_fly = (*scenario.no_fly, *map(_corners, zones))
        return dataclasses.replace(scenario, no_fly=no_fly, fence=fence and _corners(fence))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


class _Surroundings:
    """The part of the Earth within `reach_m` of the origin, as a box in degrees."""

    def __init__(self, origin: Origin, reach_m: float) -> None:
        self._origin, self.reach_m = origin, reach_m
        north = reach_m / METRES_PER_DEGREE
        east = min(north / math.cos(math.radians(min(abs(origin.lat) + north, 89.9))), 180)
        lat, lon = origin.lat, origin.lon
        self._box = shapely.box(max(lat - north, -90), lon - east, min(lat + north, 90), lon + east)

    def touch(self, feature: Feature) -> bool:
        """Whether the feature may reach into them. One that would, if swapped, is refused."""
        corners = self._outline(feature, keep_in=False)
        if self._box.intersects(shapely.box(*corners.min(axis=0), *corners.max(axis=0))):
            return True
        if shapely.intersects_xy(self._box, *feature.corners[0][::-1]):
            raise feature.error("it is far from the station; latitude and longitude seem swapped")
        return False

    def polygons(self, feature: Feature, keep_in: bool) -> list[shapely.Polygon]:
        """The feature's area within them, in metres. Only one to `keep_in` keeps its holes."""
        if not self.touch(feature):
            return []
        outline = self._outline(feature, keep_in)
        if len(np.unique(outline, axis=0)) < 3:
            raise feature.error("an area needs at least three different corners")
        holes = [self._unwrapped(np.array(hole)) for hole in feature.holes if len(hole) > 2]
        area = shapely.Polygon(outline, holes if keep_in else None)
        if feature.shape is Shape.TRACK:  # a walk round an area often crosses its own start
            area = shapely.MultiPolygon(_polygons(shapely.make_valid(area)))
        if area.is_empty or not area.is_valid:
            raise feature.error("it crosses itself or has no area; list its corners in order")
        if not self._box.contains(area):
            area = area.intersection(self._box)
        return _polygons(shapely.transform(area.segmentize(_LONGEST_EDGE_DEG), self._in_metres))

    def _outline(self, feature: Feature, keep_in: bool) -> Floats:
        if feature.shape is not Shape.CIRCLE:
            return self._unwrapped(np.array(feature.corners))
        radius_m = _corner_radius_m(feature.radius_m, keep_in)
        return self._unwrapped(circle_about(*feature.corners[0], radius_m, _CIRCLE_CORNERS))

    def _unwrapped(self, corners: Floats) -> Floats:
        """With longitudes that run on across the date line, on the origin's side of it."""
        lon = np.unwrap(corners[:, 1], period=360)
        turns = round(((lon.min() + lon.max()) / 2 - self._origin.lon) / 360)
        return np.column_stack([corners[:, 0], lon - 360 * turns])

    def _in_metres(self, corners: Floats) -> Floats:
        return np.column_stack(to_local(self._origin, corners[:, 0], corners[:, 1]))


def _reach_m(scenario: Scenario) -> float:
    """A whole battery's flight one way, which is twice as far as a UAV can come back from."""
    battery_j = max([scenario.energy.battery_j, *(uav.battery_j or 0 for uav in scenario.uavs)])
    range_m = battery_j / scenario.energy.motion_j_per_m
    farthest_m = float(np.hypot(*_sites(scenario).T).max())
    return min(max(range_m, farthest_m) + _MARGIN_M, FARTHEST_M)


def _sites(scenario: Scenario) -> Floats:
    """The station, the pads, the targets and their points, (n, 2)."""
    pads = (uav.pad for uav in scenario.uavs if uav.pad)
    points = (place for t in scenario.targets for place in (t.position[:2], *t.points))
    return np.array([scenario.station, *pads, *points])


def _fence(
    scenario: Scenario, fences: list[Feature], surroundings: _Surroundings
) -> shapely.Polygon | None:
    """What lies within the scenario's own fence and all of these."""
    fence = shapely.Polygon(scenario.fence) if scenario.fence else None
    for feature in fences:
        parts = surroundings.polygons(feature, keep_in=True)
        if not parts:
            raise feature.error("the fence is out of the UAVs' reach from the station")
        if _count(parts) > _MOST_FENCE_CORNERS:
            parts = [_coarser(part, -_COARSER_M) for part in parts]
        area = shapely.union_all(parts)
        common = _polygons(area if fence is None else area.intersection(fence))
        if not common:
            raise feature.error("a UAV must stay inside every fence, but these do not overlap")
        station = shapely.Point(scenario.station)
        fence = min(common, key=lambda part: (part.distance(station), -part.area))
    return fence


def _fenced_in(
    scenario: Scenario, zones: list[shapely.Polygon], room: int, reach_m: float
) -> tuple[shapely.Polygon, list[shapely.Polygon]]:
    """A rectangle round the mission, as wide as there is `room` for its zones, and those zones."""
    mission, margin_m = shapely.multipoints(_sites(scenario)), reach_m / 2
    while True:
        fence = mission.buffer(margin_m).envelope
        near = [zone for zone in zones if shapely.dwithin(zone, fence, _MARGIN_M / 10)]
        if _count(near) <= room or margin_m < _MARGIN_M / 2:
            return fence, near
        margin_m /= 2


def _corner_radius_m(radius_m: float, keep_in: bool) -> float:
    return radius_m if keep_in else radius_m / math.cos(math.pi / _CIRCLE_CORNERS)


def _coarser(polygon: shapely.Polygon, outwards_m: float) -> shapely.Geometry:
    """The polygon with fewer corners, wholly outside or wholly inside its old outline."""
    return polygon.buffer(outwards_m, join_style="mitre").simplify(0.9 * abs(outwards_m))


def _polygons(geometry: shapely.Geometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def _count(polygons: list[shapely.Polygon]) -> int:
    return sum(len(polygon.exterior.coords) - 1 for polygon in polygons)


def _corners(polygon: shapely.Polygon) -> Polygon:
    return tuple(polygon.exterior.coords)[:-1]
