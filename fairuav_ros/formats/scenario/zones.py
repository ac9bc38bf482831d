"""No-fly zones and the fence: from features in degrees to the polygons that a mission needs."""

import dataclasses
import logging
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from fairuav_ros.formats.maps.feature import Feature, Shape
from fairuav_ros.formats.maps.lower_limits import lower_limit
from fairuav_ros.formats.maps.roles import Roles
from fairuav_ros.formats.parsing.coordinates import FARTHEST_M
from fairuav_ros.formats.scenario.surroundings import (
    CIRCLE_CORNERS,
    Surroundings,
    corner_radius_m,
    polygons_in,
)
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Floats, Origin, Point, Polygon
from fairuav_ros.mission.scenario import MAX_ZONE_CORNERS, Scenario
from fairuav_ros.mission.zones import LowerLimit, NamedZone, listed_names

_MARGIN_M = 2_000.0  # round the targets and the fence, for detours and for drift
_COARSER_M = 5.0  # how far an outline with too many corners is moved, to the safe side
_MOST_FENCE_CORNERS = 200  # a tenth of MAX_ZONE_CORNERS: each corner slows the search for paths
_HOW_TO_IGNORE = "To leave a zone out, list its name under ignore_zones"
_REMEDIES = {
    Shape.POINT: "a point with no radius; give it a radius_m, or make it plainly a target",
    Shape.LINE: "a line that does not close; draw it as a polygon, or remove it",
    Shape.TRACK: "a track that encloses nothing; draw it as a polygon, or remove it",
    Shape.NONE: "without an outline; draw it as a polygon, or remove it",
}
_log = logging.getLogger(__name__)


class _Part(NamedTuple):
    """A zone, or one of its parts, in metres."""

    area: shapely.Polygon
    name: str
    limit: LowerLimit | None


def circle_polygon(centre: Point, radius_m: float, keep_in: bool) -> Polygon:
    """A polygon on the safe side of a circle: within one to `keep_in`, and else round it."""
    turns = np.linspace(0, 2 * np.pi, CIRCLE_CORNERS, endpoint=False)
    offsets = corner_radius_m(radius_m, keep_in) * np.column_stack([np.cos(turns), np.sin(turns)])
    return _corners(shapely.Polygon(offsets + centre))


def with_zones(scenario: Scenario, roles: Roles, origin: Origin, source: str) -> Scenario:
    """The scenario with these fences, and with those of these zones that a UAV could reach."""
    surroundings = Surroundings(origin, _reach_m(scenario))
    _check_doubtful(roles.doubtful, surroundings)
    fence = _fence(scenario, roles.fences, surroundings)
    zones: list[_Part] = []
    far, parts_of = [], Counter(feature.where for feature in roles.zones)
    for feature in roles.zones:
        polygons = surroundings.polygons(
            feature, keep_in=False, is_part=parts_of[feature.where] > 1
        )
        parts = [part for own in polygons for part in _without_holes(own, scenario.station)]
        if parts := [p for p in parts if fence is None or shapely.dwithin(p, fence, _MARGIN_M)]:
            label, limit = feature.label, lower_limit(feature.properties)
            zones += [_Part(part, label, limit) for part in parts]
        else:
            far.append(feature)
    if far:
        names = listed_names(feature.label for feature in far)
        _log.warning(
            f"{source}: {len(far):,} of {len(roles.zones):,} zones are out of reach, and passed "
            f"over: {names}"
        )
    holes = fence.interiors if fence else ()
    zones += [_Part(shapely.Polygon(hole), "a hole in the fence", None) for hole in holes]
    room = MAX_ZONE_CORNERS - sum(map(len, scenario.no_fly))
    if _count(zone.area for zone in zones) > room:
        zones = [zone._replace(area=_with_fewer_corners(zone.area)) for zone in zones]
    if _count(zone.area for zone in zones) > room and fence is None:
        fence, zones = _fenced_in(scenario, zones, room, surroundings.reach_m)
        _log.warning(
            f"{source}: the zones are too many, so a fence keeps the UAVs near the targets"
        )
    if _count(zone.area for zone in zones) > room:
        largest = sorted(zones, key=lambda zone: -_count([zone.area]))
        raise InputError(
            f"{source}: the no-fly zones have more than {MAX_ZONE_CORNERS:,} corners, most of all "
            f"{listed_names(zone.name for zone in largest)}; set a tighter fence. {_HOW_TO_IGNORE}"
        )
    try:
        no_fly = (*scenario.no_fly, *(NamedZone(_corners(z.area), z.name, z.limit) for z in zones))
        return dataclasses.replace(scenario, no_fly=no_fly, fence=fence and _corners(fence))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def warn_of_zones_overhead(scenario: Scenario, source: object) -> None:
    """Name the zones that are passed over for starting above the ceiling."""
    limits = {zone.name: zone.lower_limit for zone in scenario.zones_overhead}
    if limits:
        name, limit = next(iter(limits.items()))
        others = f", as are {listed_names(list(limits)[1:])}" * (len(limits) > 1)
        _log.warning(
            f"{source}: the zone {name!r} starts at {limit}, clear of flight.ceiling_m of "
            f"{scenario.flight.ceiling_m:g} m, and is passed over{others}"
        )


def _check_doubtful(features: list[Feature], surroundings: Surroundings) -> None:
    for feature in features:
        if feature.shape is Shape.NONE or surroundings.touch(feature):
            cause = f"this might be a no-fly zone, but is {_REMEDIES[feature.shape]}"
            raise InputError(f"{feature.fault or feature.error(cause)}. {_HOW_TO_IGNORE}")


def _without_holes(polygon: shapely.Polygon, station: Point) -> list[shapely.Polygon]:
    """The zone with its holes closed. But round one that holds the station, it is cut in two."""
    outline, (x, _) = shapely.Polygon(polygon.exterior), station
    for hole in map(shapely.Polygon, polygon.interiors):
        if shapely.contains_xy(hole, *station):
            west, south, east, north = outline.bounds
            # The halves overlap, so that rounding leaves no crack between them.
            halves = shapely.box(west, south, x + 1, north), shapely.box(x - 1, south, east, north)
            return [part for half in halves for part in polygons_in((outline - hole) & half)]
    return [outline]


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
    scenario: Scenario, fences: list[Feature], surroundings: Surroundings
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
        common = polygons_in(area if fence is None else area.intersection(fence))
        if not common:
            raise feature.error("a UAV must stay inside every fence, but these do not overlap")
        station = shapely.Point(scenario.station)
        fence = min(common, key=lambda part: (part.distance(station), -part.area))
    return fence


def _fenced_in(
    scenario: Scenario, zones: list[_Part], room: int, reach_m: float
) -> tuple[shapely.Polygon, list[_Part]]:
    """A rectangle round the mission, as wide as there is `room` for its zones, and those zones."""
    mission, margin_m = shapely.multipoints(_sites(scenario)), reach_m / 2
    while True:
        fence = mission.buffer(margin_m).envelope
        near = [zone for zone in zones if shapely.dwithin(zone.area, fence, _MARGIN_M / 10)]
        if _count(zone.area for zone in near) <= room or margin_m < _MARGIN_M / 2:
            return fence, near
        margin_m /= 2


def _with_fewer_corners(zone: shapely.Polygon) -> shapely.Polygon:
    return min(zone, _coarser(zone, _COARSER_M), key=lambda own: _count([own]))


def _coarser(polygon: shapely.Polygon, outwards_m: float) -> shapely.Geometry:
    """The polygon with fewer corners, wholly outside or wholly inside its old outline."""
    return polygon.buffer(outwards_m, join_style="mitre").simplify(0.9 * abs(outwards_m))


def _count(polygons: Iterable[shapely.Polygon]) -> int:
    return sum(len(polygon.exterior.coords) - 1 for polygon in polygons)


def _corners(polygon: shapely.Polygon) -> Polygon:
    return tuple(polygon.exterior.coords)[:-1]
