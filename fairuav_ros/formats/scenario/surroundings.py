"""The part of the Earth that a mission can reach, and the part of a map's feature within it."""

import math

import numpy as np
import shapely
from shapely.affinity import translate

from fairuav_ros.formats.maps.feature import Feature, Shape
from fairuav_ros.mission.geodesy import circle_about, to_local
from fairuav_ros.mission.geometry import Floats, Origin

CIRCLE_CORNERS = 32  # so a polygon strays from its circle by 0.5% of the radius
METRES_PER_DEGREE = 110_000.0  # of latitude, at the least
_LONGEST_EDGE_DEG = 0.05  # a longer one, straight in degrees, is visibly curved in metres
_WIDEST_ZONE_DEG = 10.0  # a wider outline is a country's, or masks the rest of the world
_SLIP_SHARE = 0.02  # of an area: a loop no larger is a slip of the pen, not corners out of order
_TANGLED = "it crosses itself or has no area; list its corners in order"
_TOO_FEW_CORNERS = "an area needs at least three different corners"


class Surroundings:
    """The part of the Earth within `reach_m` of the origin, as a box in degrees."""

    def __init__(self, origin: Origin, reach_m: float) -> None:
        self._origin, self.reach_m = origin, reach_m
        north = reach_m / METRES_PER_DEGREE
        east = min(north / math.cos(math.radians(min(abs(origin.lat) + north, 89.9))), 180)
        lat, lon = origin.lat, origin.lon
        self._box = shapely.box(max(lat - north, -90), lon - east, min(lat + north, 90), lon + east)

    def touch(self, feature: Feature) -> bool:
        """Whether the feature may reach into them. One that would, if swapped, is refused."""
        for corners, *_ in _readings(feature, keep_in=False):
            if self._turns(*corners.min(axis=0), *corners.max(axis=0)):
                return True
        if shapely.intersects_xy(self._box, *feature.corners[0][::-1]):
            raise feature.error("it is far from the station; latitude and longitude seem swapped")
        return False

    def polygons(
        self, feature: Feature, keep_in: bool, is_part: bool = False
    ) -> list[shapely.Polygon]:
        """The feature's area within them, in metres. Only one to `keep_in` keeps all its holes.

        A GIS leaves slivers among a zone's parts. If a part is no polygon, its hull holds.
        """
        if not self.touch(feature):
            return []
        readings = _readings(feature, keep_in)
        has_corners = feature.shape is Shape.CIRCLE or len(set(feature.corners)) > 2
        areas = [_valid_area(rings, feature.shape) for rings in readings if has_corners]
        if not (areas := [area for area in areas if not area.is_empty]):
            if not is_part:
                raise feature.error(_TANGLED if has_corners else _TOO_FEW_CORNERS)
            hull = shapely.multipoints(readings[0][0]).convex_hull
            areas = [hull.buffer(1 / METRES_PER_DEGREE, quad_segs=1, join_style="mitre")]
        parts = []
        for area in areas[:1] if keep_in else areas:
            for turn in self._turns(*area.bounds):
                near = translate(area, yoff=turn)
                near = near if keep_in else self._with_holes_closed(near)
                near = near if self._box.contains(near) else near.intersection(self._box)
                near = shapely.transform(near.segmentize(_LONGEST_EDGE_DEG), self._in_metres)
                parts += polygons_in(near)
        return parts

    def _with_holes_closed(self, zone: shapely.Geometry) -> shapely.Geometry:
        """The zone with no hole but one that holds the origin."""
        origin = self._origin.lat, self._origin.lon
        parts = []
        for part in polygons_in(zone):
            holes = [h for h in part.interiors if shapely.contains_xy(shapely.Polygon(h), *origin)]
            parts.append(shapely.Polygon(part.exterior, holes))
        return parts[0] if len(parts) == 1 else shapely.union_all(parts)

    def _turns(self, south: float, west: float, north: float, east: float) -> list[int]:
        """The whole turns of longitude that bring something with these bounds into the box."""
        low_lat, low_lon, high_lat, high_lon = self._box.bounds
        if north < low_lat or south > high_lat:
            return []
        return [turn for turn in (0, -360, 360) if low_lon - east <= turn <= high_lon - west]

    def _in_metres(self, corners: Floats) -> Floats:
        return np.column_stack(to_local(self._origin, corners[:, 0], corners[:, 1]))


def corner_radius_m(radius_m: float, keep_in: bool) -> float:
    """The distance of a polygon's corners that keeps it within a circle, or else round it."""
    return radius_m if keep_in else radius_m / math.cos(math.pi / CIRCLE_CORNERS)


def polygons_in(geometry: shapely.Geometry) -> list[shapely.Polygon]:
    """The parts of any geometry that have an area."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]


def _readings(feature: Feature, keep_in: bool) -> list[list[Floats]]:
    """The outline and its holes as rows of (lat, lon), in each way that they could be meant.

    An edge from 170° to -170° crosses the date line, or else runs round most of the world, as
    GeoJSON has it. A small zone is meant the first way. For a large one, both hold.
    """
    outline = np.array(feature.corners)
    if feature.shape is Shape.CIRCLE:
        radius_m = corner_radius_m(feature.radius_m, keep_in)
        outline = circle_about(*feature.corners[0], radius_m, CIRCLE_CORNERS)
    written = [outline, *(np.array(hole) for hole in feature.holes if len(hole) > 2)]
    if np.ptp(outline[:, 1]) < 180:
        return [written]
    across = [np.column_stack([ring[:, 0], np.unwrap(ring[:, 1], period=360)]) for ring in written]
    for hole in across[1:]:
        hole[:, 1] -= 360 * round((hole[0, 1] - across[0][0, 1]) / 360)
    if np.array_equal(across[0], outline):
        return [written]
    spans = np.ptp(across[0], axis=0)
    is_small = feature.shape is Shape.CIRCLE or (spans.min() > 0 and spans.max() < _WIDEST_ZONE_DEG)
    return [across] if is_small else [written, across]


def _valid_area(rings: list[Floats], shape: Shape) -> shapely.Geometry:
    """The outline's area less its holes; empty if its corners are out of order."""
    if (area := shapely.Polygon(rings[0], rings[1:])).is_valid:
        return area
    outline, *holes = (
        shapely.union_all(polygons_in(shapely.make_valid(shapely.Polygon(ring)))) for ring in rings
    )
    # Loops count against a polygon's own area. A walk round an area often crosses its own start.
    in_loops = abs(outline.area - shapely.Polygon(rings[0]).area)
    if shape is not Shape.TRACK and in_loops > _SLIP_SHARE * outline.area:
        return shapely.Polygon()
    return outline.difference(shapely.union_all(holes)) if holes else outline
