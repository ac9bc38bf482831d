"""The polygons that an autopilot's own geofence gets, from a mission's zones and fence.

They lie as far out from the zones as they can without a normal flight touching them, which leaves
the most room to brake. Whatever is done to save corners only ever opens more ground.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import shapely

from fairuav_ros.airspace.clearances import zone_margin_m
from fairuav_ros.mission.geometry import MAX_COORDINATE_M, Point, Polygon
from fairuav_ros.mission.motion import CORNER_CUT_M
from fairuav_ros.mission.settings import Flight

WORLD = shapely.box(*[-4 * MAX_COORDINATE_M] * 2, *[4 * MAX_COORDINATE_M] * 2)
_MITRE = {"join_style": "mitre", "mitre_limit": 2.0}  # as the margins that paths keep
_LEAST_TRACKING_M = 1.5  # for a scenario that gives none: ArduCopter trails by 1.1 m
_SPARE_M = 1.5  # the vehicle node's tolerance, as a breach ends the flight
_LEAST_ROOM_M = 0.5  # so that rounding leaves a polygon outside its zone
_FINEST_M = 0.25  # the first tolerance with which corners are dropped; each next is twice that
_SHRINK = 0.8  # of the square round the pad, from one try to the next
_LEAST_REACH_M = 20.0  # a smaller square is hardly more than the pad


class Geofence(NamedTuple):
    """A polygon to stay inside, if any, and polygons to stay out of."""

    inclusion: Polygon | None = None
    exclusions: tuple[Polygon, ...] = ()
    reach_m: float | None = None  # how far from the pad it is complete, if not everywhere

    @property
    def corners(self) -> int:
        return len(self.inclusion or ()) + sum(map(len, self.exclusions))


def path_error_m(flight: Flight) -> float:
    """How far a geofence must stay from the planned paths for no normal flight to breach it."""
    return max(flight.tracking_error_m, _LEAST_TRACKING_M) + CORNER_CUT_M + _SPARE_M


def closed_ground(no_fly: tuple[Polygon, ...], fence: Polygon | None) -> list[shapely.Geometry]:
    """Each zone, and the outside of the fence."""
    zones = [shapely.make_valid(shapely.Polygon(zone)) for zone in no_fly]
    return [*zones, WORLD - shapely.make_valid(shapely.Polygon(fence))] if fence else zones


def within_margins(
    closed: list[shapely.Geometry], places: Collection[Point], flight: Flight
) -> set[Point]:
    """The places that are nearer to closed ground than paths go by themselves."""
    margins = shapely.union_all(closed).buffer(zone_margin_m(flight) - _FINEST_M, **_MITRE)
    shapely.prepare(margins)
    return {place for place in places if shapely.contains_xy(margins, *place)}


def lay_geofence(
    closed: list[shapely.Geometry],
    pad: Point,
    flight: Flight,
    braking_m: float,
    most_corners: int,
    stops: Collection[Point] = (),
) -> Geofence:
    """The geofence round `closed` ground for a UAV that starts from `pad`.

    It gives way round the pad and round `stops`, which may lie within the margins.
    With too many corners, the outlines are drawn more loosely, at the cost of room to brake. If
    that is not enough, it keeps to a square round the pad.
    """
    if not closed:
        return Geofence()
    ground = shapely.union_all(closed)
    for permitted in _ever_looser(ground, [pad, *stops], flight, braking_m):
        if (geofence := _polygons(permitted, pad)).corners <= most_corners:
            return geofence
    corners = shapely.get_coordinates(ground.boundary - WORLD.boundary)
    reach_m = float(abs(corners - pad).max())
    while (reach_m := _SHRINK * reach_m) > _LEAST_REACH_M:
        beyond = WORLD - _square(pad, reach_m)
        if (geofence := _polygons(permitted | beyond, pad)).corners <= most_corners:
            return geofence._replace(reach_m=reach_m)
    return Geofence(reach_m=0.0)


def _ever_looser(
    closed: shapely.Geometry, places: list[Point], flight: Flight, braking_m: float
) -> Iterator[shapely.Geometry]:
    """The permitted ground, exactly and then with ever fewer corners."""
    margin_m, error_m = zone_margin_m(flight), path_error_m(flight)
    room_m = max(margin_m - error_m, _LEAST_ROOM_M)
    # A UAV leaves a place within a margin by the shortest way.
    ways_out_m = shapely.distance(shapely.points(places), WORLD - closed.buffer(margin_m, **_MITRE))
    passage = shapely.union_all(
        [
            _square(place, way_out_m + error_m + _FINEST_M)
            for place, way_out_m in zip(places, ways_out_m, strict=True)
            if way_out_m
        ]
    )
    passage = (passage - closed.buffer(_LEAST_ROOM_M + _FINEST_M, **_MITRE)).simplify(_FINEST_M)
    tolerance_m = 0.0
    while 2 * tolerance_m <= room_m - _LEAST_ROOM_M:
        # Dropping corners moves an outline by up to the tolerance, either way.
        kept_m = min(room_m, braking_m + _SPARE_M + 2 * tolerance_m) - tolerance_m
        yield (WORLD - closed.buffer(kept_m, **_MITRE)).simplify(tolerance_m) | passage
        tolerance_m = 2 * tolerance_m or _FINEST_M


def _square(centre: Point, half_width_m: float) -> shapely.Geometry:
    return shapely.Point(centre).buffer(half_width_m, cap_style="square")


def _polygons(permitted: shapely.Geometry, pad: Point) -> Geofence:
    """The outlines of that part of the permitted ground in which the pad lies."""
    parts = [part for part in shapely.get_parts(permitted) if isinstance(part, shapely.Polygon)]
    ground = min(parts, key=shapely.Point(pad).distance, default=WORLD)
    outer, *holes = (tuple(ring.coords[:-1]) for ring in (ground.exterior, *ground.interiors))
    return Geofence(None if ground.intersects(WORLD.exterior) else outer, tuple(holes))
