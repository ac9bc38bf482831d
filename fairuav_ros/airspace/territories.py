"""The air below the cruising layers, shared out so that no two UAVs meet in it.

Each target has a shaft: a column like a pad's, which only its holder enters. The ground nearer to
a shaft than to any other belongs to that shaft, and a UAV's territory is the ground of its shafts.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely

from fairuav_ros.airspace.airspace import Airspace, airspace_for
from fairuav_ros.airspace.clearances import column_half_width_m
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.geometry import Point, Polygon
from fairuav_ros.mission.scenario import Scenario

_SPACING = 3.0  # in half widths of a column: leaves a lane between neighbours
_BY_BEARINGS = 0.5  # of the height: the long radius that a few turns round a target give
_RINGS = 12  # of candidate places round a target: 230 m by default, about as far as it is heard


def descends(scenario: Scenario) -> bool:
    """Whether UAVs come down to close in. That takes a floor that is a layer below the lowest.

    With a directional antenna they stay up, unless the accuracy is beyond bearings from there.
    """
    flight, required_m = scenario.flight, scenario.measurement.accuracy_m or 0.0
    if not scenario.measurement.closes_in or flight.floor_m is None:
        return False
    if scenario.radio.antenna.directional and required_m >= _BY_BEARINGS * flight.altitude_m:
        return False
    below_m = flight.altitude_m - flight.floor_m
    return below_m > 0 and below_m >= surface_of(scenario).layer_spacing_m


def lay_out_shafts(
    scenario: Scenario,
    pads: Mapping[str, Point],
    known: Mapping[str, Point] | None = None,
    held: Sequence[Point] = (),
    more_zones: tuple[Polygon, ...] = (),
) -> dict[str, Point]:
    """A shaft for each target that has room for one, as near to it as may be.

    A target keeps its `known` shaft unless a pad has come too close. New shafts avoid all known,
    and those that a UAV may still hold.
    """
    if not descends(scenario):
        return {}
    known = known or {}
    spacing_m = max(_SPACING * column_half_width_m(scenario.flight), 1.0)
    zones = airspace_for(scenario, more_zones=more_zones)
    by_pads = _Neighbours(spacing_m, [*pads.values()])
    taken = _Neighbours(spacing_m, [*pads.values(), *known.values(), *held])
    shafts = {}
    for target in (target for target in scenario.targets if target.placed):
        shaft = known.get(target.id)
        if shaft is None or by_pads.crowd(shaft):
            places = _places_near(target.position[:2], zones, spacing_m)
            shaft = next((place for place in places if not taken.crowd(place)), None)
        if shaft is not None:
            shafts[target.id] = shaft
            taken.add(shaft)
    return shafts


def territory(
    scenario: Scenario,
    airspace: Airspace,
    shafts: Sequence[Point],
    own: Sequence[Point],
    area: shapely.Geometry,
) -> shapely.Geometry:
    """The part of `area` in which the holder of the `own` shafts may fly below the layers.

    It ends half a column's width short of the border with any other shaft's ground.
    """
    margin_m = column_half_width_m(scenario.flight)
    ground = frame = shapely.envelope(area).buffer(2 * margin_m + 1.0, join_style="mitre")
    if others := set(shafts) - set(own):
        # No shaft beyond three radii is nearer to any place in the frame than one within it.
        centre, radius_m = frame.centroid.coords[0], shapely.minimum_bounding_radius(frame)
        mine = [shaft for shaft in own if math.dist(shaft, centre) <= radius_m]
        near = [shaft for shaft in others if math.dist(shaft, centre) <= 3 * radius_m]
        if not mine:
            return shapely.Polygon()
        if near:
            cells = shapely.voronoi_polygons(shapely.multipoints([*mine, *near]), extend_to=frame)
            held = shapely.multipoints(mine)
            ground = shapely.union_all([cell for cell in cells.geoms if cell.intersects(held)])
    allowed = (ground.buffer(-margin_m) & area) - airspace.closed
    shapely.prepare(allowed)
    return allowed


def _places_near(centre: Point, zones: Airspace, spacing_m: float) -> Iterator[Point]:
    """Places with room for a column outside the zones, ring by ring from the nearest."""
    x, y = zones.moved_clear(np.array([centre], float))[0].tolist()
    for ring in range(_RINGS):
        steps = itertools.product(range(-ring, ring + 1), repeat=2)
        for east, north in sorted(steps, key=lambda step: math.hypot(*step)):
            if max(abs(east), abs(north)) == ring:
                place = x + east * spacing_m, y + north * spacing_m
                if not shapely.dwithin(zones.margins, shapely.Point(place), 0.7 * spacing_m):
                    yield place


class _Neighbours:
    """Places on a hash grid, to tell quickly whether another would stand too close to any."""

    def __init__(self, spacing_m: float, places: Sequence[Point]) -> None:
        self._spacing_m = spacing_m
        self._cells: dict[tuple[int, int], list[Point]] = defaultdict(list)
        for place in places:
            self.add(place)

    def add(self, place: Point) -> None:
        self._cells[self._cell(place)].append(place)

    def crowd(self, place: Point) -> bool:
        """Whether any of the places is too close to this one."""
        column, row = self._cell(place)
        return any(
            max(abs(x - place[0]), abs(y - place[1])) < self._spacing_m - 1e-6
            for cell in itertools.product(range(column - 1, column + 2), range(row - 1, row + 2))
            for x, y in self._cells.get(cell, ())
        )

    def _cell(self, place: Point) -> tuple[int, int]:
        return math.floor(place[0] / self._spacing_m), math.floor(place[1] / self._spacing_m)
