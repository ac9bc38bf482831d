"""Where a UAV may fly: inside the fence, clear of no-fly zones, and out of the others' columns.

Each UAV cruises in a layer of its own, and leaves it only in a column of its own: above its pad, or
in the shaft of a target. So if all keep out of each other's columns, no two can meet, however
early, late or unreachable one of them is.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property, lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from fairuav_ros.airspace.clearances import column_half_width_m, columns_at, zone_margin_m
from fairuav_ros.airspace.lazy_detours import LazyDetours
from fairuav_ros.airspace.surface import Surface, surface_of
from fairuav_ros.airspace.visibility import TOUCH_M, VisibilityGraph
from fairuav_ros.mission.geometry import (
    MAX_COORDINATE_M,
    Floats,
    Ints,
    Point,
    Polygon,
    Position,
    straight,
)
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Flight

# Square corners add no vertices to the visibility graph, and the limit keeps sharp ones short.
_MITRE = {"join_style": "mitre", "mitre_limit": 2.0}
# A box round every valid coordinate. What is left of it outside a fence is closed ground.
_WORLD = shapely.box(*(4 * MAX_COORDINATE_M * np.array([-1, -1, 1, 1])))


class Airspace:
    """The obstacles of a mission, and the shortest paths between them.

    `margins` is the ground closed to all: the zones, what lies outside the fence, and what the
    surface closes, each with its margin. Below, all of these count as zones. `closed` adds the
    columns of the pads. The shafts are in neither.
    """

    def __init__(
        self,
        no_fly: tuple[Polygon, ...],
        pads: tuple[Point, ...],
        flight: Flight,
        *,
        fence: Polygon | None = None,
        shafts: tuple[Point, ...] = (),
        surface: Surface | None = None,
    ) -> None:
        self.surface = surface = surface or Surface(flight)
        self.no_fly = no_fly
        self._fence = shapely.make_valid(shapely.Polygon(fence)) if fence else None
        zones = [shapely.make_valid(shapely.Polygon(zone)) for zone in no_fly]
        outside = [_WORLD - inside for inside in (self._fence, surface.bounds) if inside]
        self._zones = shapely.union_all([*zones, *outside, surface.closed])
        kinds = {"no-fly zones": zones, "the fence": fence, "the terrain": surface.bounds}
        self.obstacles = " or ".join(kind for kind, present in kinds.items() if present)  # in words
        self.margins = self._zones.buffer(zone_margin_m(flight), **_MITRE)
        self._flight, self._half_width_m = flight, column_half_width_m(flight)
        has_columns = self._half_width_m > 2 * TOUCH_M
        self._pads = np.array(pads if has_columns else (), float).reshape(-1, 2)
        self._shafts = np.array(shafts if has_columns else (), float).reshape(-1, 2)
        self._columns = columns_at(self._pads, flight)
        self.closed = shapely.union_all([self.margins, *self._columns])
        shapely.prepare([self._zones, self.margins, self.closed])
        self._parts = [part for part in shapely.get_parts(self.margins) if not part.is_empty]
        self._around_zones = VisibilityGraph(self._parts)
        self._around_all = VisibilityGraph([*self._columns, *self._parts])
        self.has_zones = bool(self._parts)
        holes = (shapely.Polygon(ring) for part in self._parts for ring in part.interiors)
        # The largest first, as one may lie within another.
        self._enclosures = sorted(
            (hole.buffer(TOUCH_M) for hole in holes), key=lambda enclosure: -enclosure.area
        )
        shapely.prepare(self._enclosures)
        self.has_room = bool(self._enclosures) or not outside  # a fence's margin may fill it

    def in_zone(self, points: Floats) -> NDArray[np.bool_]:
        """Which points lie in a zone itself, and not just in its margin."""
        return np.asarray(shapely.intersects_xy(self._zones, points[..., 0], points[..., 1]))

    def outside_fence(self, place: Point) -> bool:
        return self._fence is not None and not shapely.contains_xy(self._fence, *place)

    def regions(self, points: Floats) -> Ints:
        """A number for each point, the same for those with a way between them round the zones."""
        regions = np.zeros(points.shape[:-1], np.intp)
        free = _moved_out(points, self.margins) if self._enclosures else points
        for number, enclosure in enumerate(self._enclosures, 1):
            regions[shapely.contains_xy(enclosure, free[..., 0], free[..., 1])] = number
        return regions

    def moved_clear(self, points: Floats) -> Floats:
        """The nearest places that are clear of the zones and of every pad's column."""
        return _moved_out(points, self.closed)

    def in_column(self, points: Floats) -> NDArray[np.bool_]:
        """Which points lie in the column of a pad."""
        inside = np.array(shapely.contains_xy(self.closed, points[..., 0], points[..., 1]))
        offsets_m = abs(points[inside][:, None] - self._pads).max(axis=-1)
        inside[inside.copy()] = (offsets_m < self._half_width_m).any(axis=1)
        return inside

    def lengths(self, a: Floats, b: Floats) -> Floats:
        """The lengths of the shortest ways round the zones; infinite where there is none.

        Passing the columns adds a few metres at most to a leg, and is left to `cruise`.
        """
        if not self.has_zones:
            return straight(a, b)
        free_a, free_b = _moved_out(a, self.margins), _moved_out(b, self.margins)
        starts, ends = (side.reshape(-1, 2) for side in np.broadcast_arrays(free_a, free_b))
        lengths_m = self._around_zones.lengths(starts, ends)
        direct_m = straight(a, b)
        lengths_m = lengths_m.reshape(direct_m.shape) + straight(a, free_a) + straight(b, free_b)
        return np.where(direct_m > 0, lengths_m, 0.0)

    def totals(self, a: Floats, b: Floats, cost: Callable[[Floats, Floats], Floats]) -> Floats:
        """The cost of the shortest ways round the zones, given that of straight pieces."""
        a, b = np.broadcast_arrays(_moved_out(a, self.margins), _moved_out(b, self.margins))
        totals = self._around_zones.totals(a.reshape(-1, 2), b.reshape(-1, 2), cost)
        return totals.reshape(a.shape[:-1])

    def cruise(
        self,
        start: Point,
        end: Point,
        pad: Point,
        altitude_m: float,
        own_shafts: Collection[Point] = (),
        start_z: float | None = None,
    ) -> list[Position]:
        """The path in the layer at `altitude_m`, from above `start` to above `end`, both included.

        It passes through no column but those of `pad` and `own_shafts`. A UAV that is
        already cruising gives its `start_z`, so that the path does not begin with a step.
        """
        (track,) = self._tracks(np.array([start, end], float), pad, own_shafts)
        return self.surface.drape(track, altitude_m, start_z)

    def cruises(
        self, places: Floats, pad: Point, altitude_m: float, own_shafts: Collection[Point] = ()
    ) -> list[list[Position]]:
        """The `cruise` from each of `places`, (n, 2), to the next."""
        tracks = self._tracks(places, pad, own_shafts)
        return [self.surface.drape(track, altitude_m) for track in tracks]

    def trespass_m(
        self, path: Sequence[Position], pad: Point, own_shafts: Collection[Point] = ()
    ) -> float:
        """How much of a path lies in the zones' margins, or in the columns of others."""
        track = shapely.LineString([corner[:2] for corner in (path[0], *path)])
        columns = np.concatenate([self._columns, columns_at(self._shafts, self._flight)])
        others = np.delete(columns, [*self._own_columns(pad), *self._own_shafts(own_shafts)])
        met = shapely.union_all([self.margins, *others[shapely.intersects(others, track)]])
        return float(track.intersection(met.buffer(-TOUCH_M, **_MITRE)).length)

    def _tracks(self, places: Floats, pad: Point, own_shafts: Collection[Point]) -> list[Floats]:
        """The path over the ground, (corners, 2), from each of `places` to the next."""
        ends = np.stack([places[:-1], places[1:]], axis=1)
        tracks = [
            np.insert(leg, 1, corners, axis=0) if len(corners) else leg
            for leg, corners in zip(ends, self._corners(places, pad), strict=True)
        ]
        if not len(self._shafts):
            return tracks
        own = {*self._own_columns(pad), *self._own_shafts(own_shafts)}
        return [self._around_shafts.bend(track, own) for track in tracks]

    def _corners(self, places: Floats, pad: Point) -> list[Floats]:
        """The corners round zones and others' pads, on each leg between successive places."""
        own = self._own_columns(pad)
        free = places.copy()
        if shapely.contains_xy(self.closed, *places.T).any():
            others = np.delete(self._columns, own)
            near = others[shapely.intersects(others, shapely.multipoints(places))]
            free = _moved_out(places, shapely.union_all([self.margins, *near]))
        moved = (free != places).any(axis=1)
        blocked = self._around_all.blocked(free[:-1], free[1:], own)
        legs = [places[:0]] * len(blocked)
        for leg in (blocked | moved[:-1] | moved[1:]).nonzero()[0]:
            if (places[leg] != places[leg + 1]).any():
                a, b = free[leg : leg + 1], free[leg + 1 : leg + 2]
                corners = self._detour(a[0], b[0], own) if blocked[leg] else places[:0]
                legs[leg] = np.concatenate(
                    [a[: int(moved[leg])], corners, b[: int(moved[leg + 1])]]
                )
        return legs

    @cached_property
    def _around_shafts(self) -> LazyDetours:
        shafts = columns_at(self._shafts, self._flight)
        return LazyDetours([*self._columns, *shafts, *self._parts])

    @cached_property
    def _shaft_tree(self) -> KDTree:
        return KDTree(self._shafts)

    def _own_columns(self, pad: Point) -> list[int]:
        offsets_m = abs(self._pads - pad).max(axis=1)
        return list(np.flatnonzero(offsets_m < self._half_width_m).tolist())

    def _own_shafts(self, places: Collection[Point]) -> list[int]:
        """The numbers of the shafts at these places, counted on from those of the pads."""
        return [
            len(self._pads) + index
            for place in (places if len(self._shafts) else ())
            for index in self._shaft_tree.query_ball_point(place, self._half_width_m, p=np.inf)
        ]

    def _detour(self, a: Floats, b: Floats, own: list[int]) -> Floats:
        corners = self._around_all.detour(a, b, own)
        # Pads set too close together can wall one in. It must still get home, clear of the zones.
        if corners is None and self._around_zones.blocked(a[None], b[None])[0]:
            corners = self._around_zones.detour(a, b)
        return np.zeros((0, 2)) if corners is None else corners


@lru_cache(64)  # a few for each sector
def airspace_of(
    no_fly: tuple[Polygon, ...],
    pads: tuple[Point, ...],
    flight: Flight,
    *,
    fence: Polygon | None = None,
    shafts: tuple[Point, ...] = (),
    surface: Surface | None = None,
) -> Airspace:
    """An Airspace, shared between callers: its graphs take time to build."""
    return Airspace(no_fly, pads, flight, fence=fence, shafts=shafts, surface=surface)


def airspace_for(
    scenario: Scenario,
    pads: Iterable[Point] = (),
    shafts: Iterable[Point] = (),
    more_zones: tuple[Polygon, ...] = (),
) -> Airspace:
    """The Airspace of a scenario's zones, fence and terrain, with these columns in it."""
    return airspace_of(
        scenario.no_fly + more_zones,
        tuple(pads),
        scenario.flight,
        fence=scenario.fence,
        shafts=tuple(shafts),
        surface=surface_of(scenario),
    )


def _moved_out(points: Floats, region: shapely.Geometry) -> Floats:
    inside = shapely.contains_xy(region, points[..., 0], points[..., 1])
    if not inside.any():
        return points
    ways_out = shapely.shortest_line(shapely.points(points[inside]), region.boundary)
    moved = points.copy()
    moved[inside] = shapely.get_coordinates(ways_out)[1::2]
    return moved
