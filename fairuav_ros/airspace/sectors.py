"""Sectors: UAVs that never share ground can share a height.

A sector is a convex polygon. A UAV keeps to it while it is in its layer, and to its columns and its
territory, as ever, while it is not. Paths end half a separation short of the border, so two UAVs
on either side of one stay apart whatever their timing. None stands for all the ground.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from fairuav_ros.airspace.airspace import airspace_for
from fairuav_ros.airspace.clearances import columns_at, path_separation_m, zone_margin_m
from fairuav_ros.airspace.visibility import TOUCH_M
from fairuav_ros.mission.geometry import MAX_COORDINATE_M, Floats, Point, Polygon
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Flight

Sector = Polygon | None
Places = Floats | Sequence[Point]

# What is cut into sectors: far more than any battery reaches, and still of valid coordinates.
FIELD = shapely.box(*(MAX_COORDINATE_M / 2 * np.array([-1, -1, 1, 1])))
_LANE_M = 1.0  # a narrower gap between obstacles is not counted on


class HeldLayer(NamedTuple):
    """A cruising height, and the ground over which a UAV holds it."""

    height_m: float
    sector: Sector = None


def heights_over(sector: Sector, held: Iterable[HeldLayer]) -> list[float]:
    """The heights that are held over some part of a sector."""
    return [layer.height_m for layer in held if _overlap(sector, layer.sector)]


def border_margin_m(flight: Flight) -> float:
    """The distance that paths keep from the border of their sector."""
    return zone_margin_m(flight) - _widening_m(flight)


@lru_cache(512)
def zones_outside(sector: Sector, flight: Flight) -> tuple[Polygon, ...]:
    """No-fly zones that keep a path in a sector: all that lies outside it, in two halves."""
    if sector is None:
        return ()
    inside = shapely.Polygon(sector).buffer(_widening_m(flight), join_style="mitre")
    x, far = shapely.Polygon(sector).centroid.x, MAX_COORDINATE_M
    halves = shapely.box(-far, -far, x + 1, far), shapely.box(x - 1, -far, far, far)
    return tuple(corners_of(half - inside) for half in halves)


def border_zones(sectors: Iterable[Sector]) -> tuple[Polygon, ...]:
    """The borders of sectors as thin no-fly zones, for what must keep off them on both sides."""
    rings = (sector for sector in dict.fromkeys(sectors) if sector)
    edges = (edge for ring in rings for edge in zip(ring, (*ring[1:], ring[0]), strict=True))
    strips = (shapely.LineString(edge).buffer(_LANE_M, cap_style="flat") for edge in edges)
    return tuple(map(corners_of, strips))


def lie_in(sector: Sector, places: Places) -> NDArray[np.bool_]:
    """Which of the places lie in a sector."""
    if sector is None:
        return np.ones(len(places), bool)
    return np.asarray(shapely.intersects_xy(shapely.Polygon(sector), *_as_array(places).T))


class OpenGround:
    """Where the UAVs of a sector can fly in their layers, past the zones and these `columns`.

    Obstacles may part a sector, above all near its tip, where the pads are. Only one part is open:
    the one that leads to most of the `pads`.
    """

    def __init__(
        self, sector: Polygon, scenario: Scenario, columns: Iterable[Point], pads: Places
    ) -> None:
        self._flight = flight = scenario.flight
        self._inside = shapely.Polygon(sector).buffer(-border_margin_m(flight), join_style="mitre")
        squares = columns_at(_as_array(list(columns)), flight)
        squares = squares[shapely.intersects(squares, self._inside)]
        free = self._inside - airspace_for(scenario).margins - shapely.union_all(squares)
        free = free.buffer(-_LANE_M / 2, join_style="mitre")
        self._part = max(
            shapely.get_parts(free),
            key=lambda part: (self._leads_to(part, pads).sum(), part.area),
            default=free,
        )

    def is_parted_by(self, column: Point) -> bool:
        """Whether another column, at this place, would cut some of the open part off."""
        square = columns_at(_as_array([column]), self._flight)[0]
        rest = self._part - square.buffer(_LANE_M / 2, join_style="mitre")
        return len(shapely.get_parts(rest)) > 1

    def holds(self, places: Places) -> NDArray[np.bool_]:
        """Which of the places are in the open part."""
        return np.asarray(shapely.dwithin(self._part, shapely.points(_as_array(places)), _LANE_M))

    def leads_to(self, columns: Places) -> NDArray[np.bool_]:
        """Which of the columns at these places can be entered from the open part."""
        return self._leads_to(self._part, columns)

    def _leads_to(self, part: shapely.Geometry, columns: Places) -> NDArray[np.bool_]:
        centres = _as_array(columns)
        beside = shapely.dwithin(part, columns_at(centres, self._flight), _LANE_M)
        return np.asarray(beside & shapely.intersects_xy(self._inside, *centres.T))


def is_convex(corners: Polygon) -> bool:
    """Whether these corners can be those of a sector."""
    if len(corners) < 3:
        return False
    polygon = shapely.Polygon(corners)
    return bool(polygon.is_valid and 0 < polygon.convex_hull.area <= polygon.area * (1 + 1e-9))


def corners_of(polygon: shapely.Geometry) -> Polygon:
    return tuple((x, y) for x, y in shapely.get_coordinates(polygon)[:-1].tolist())


def _as_array(places: Places) -> Floats:
    return np.array(places, float).reshape(-1, 2)


def _widening_m(flight: Flight) -> float:
    """How far beyond a border a zone must begin for its margin to end where the border's does."""
    return flight.clearance_m + flight.tracking_error_m - path_separation_m(flight) / 2


@lru_cache(4096)
def _overlap(a: Sector, b: Sector) -> bool:
    if a is None or b is None:
        return True
    return bool(shapely.Polygon(a).buffer(-TOUCH_M).intersects(shapely.Polygon(b)))
