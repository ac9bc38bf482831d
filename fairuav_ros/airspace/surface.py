"""The surface that the cruising layers and the floor are heights above.

Over hills it is the lowest surface of bounded slope that stays clear of the ground. It hugs the
ground wherever that is not too steep, and bridges the foot of a cliff or a gorge. All layers are
parallel to it, so they stay apart whatever the UAVs' timing.
"""

import dataclasses
import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from fairuav_ros.airspace.clearances import path_separation_m
from fairuav_ros.airspace.outlines import outline
from fairuav_ros.mission.geometry import Floats, Point, Position
from fairuav_ros.mission.scenario import Scenario
from fairuav_ros.mission.settings import Flight
from fairuav_ros.mission.terrain import Terrain

MAX_GRADE = 0.6  # rise over run, eastwards and northwards; so up to 0.85 on a diagonal
DRAPE_ERROR_M = 1.0  # how far a draped path's straight legs may be above or below their layer
_DRAPE_STEP_M = 0.75  # at the steepest slope, sampling then takes a third of DRAPE_ERROR_M
_HEADROOM_M = 5.0  # kept between the top layer and the ceiling, for the hollows that are bridged
_SITE_M = 100.0  # how far round the station and the pads the ground should be open


class Surface:
    """The surface over flat ground, which is the ground itself. `HillSurface` has the same uses."""

    def __init__(self, flight: Flight) -> None:
        self._flight = flight
        self.layer_spacing_m = path_separation_m(flight)
        self.top_m = flight.ceiling_m or math.inf  # no layer may be higher
        self.bounds: shapely.Polygon | None = None  # to stay inside, as with a fence

    @cached_property
    def closed(self) -> shapely.Geometry:
        """The ground to fly round, as with a no-fly zone. It may be empty, or have holes."""
        return shapely.Polygon()

    def why_closed(self, place: Point, margin_m: float = 0.0) -> str | None:
        """The reason, for the user, if `closed` or the edge of `bounds` is within the margin."""
        return None

    def ground_m(self, points: Floats) -> Floats:
        """The z of the ground itself below each of `points`, (..., 2): where a pad lies."""
        return np.zeros(points.shape[:-1])

    def ground_below_m(self, place: Point | Position) -> float:
        """The same for one place."""
        return float(self.ground_m(np.array(place[:2], float)))

    def height_m(self, points: Floats) -> Floats:
        """The z of the surface at each of `points`, (..., 2). Add a layer's height to it."""
        return np.zeros(points.shape[:-1])

    def at(self, place: Point | Position, height_m: float) -> Position:
        """The position at this height above the surface."""
        return place[0], place[1], height_m + float(self.height_m(np.array(place[:2], float)))

    def drape(
        self, places: Floats, height_m: float, start_z: float | None = None
    ) -> list[Position]:
        """The corners of a path through all `places`, (n, 2), at this height above the surface.

        A UAV that is already cruising gives its `start_z`. The path then starts as near to that
        as the layer allows, and not with a step up or down.
        """
        return [(x, y, height_m) for x, y in places.tolist()]

    def delays_s(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """The time that slopes add to straight legs in calm air: from a to b, and from b to a.

        The arrays of points, (..., 2), broadcast.
        """
        none = np.zeros(np.broadcast_shapes(a.shape, b.shape)[:-1])
        return none, none

    def rises_m(self, a: Floats, b: Floats) -> Floats:
        """The height that is climbed on straight legs: the mean of the way there and back."""
        return np.zeros(np.broadcast_shapes(a.shape, b.shape)[:-1])


class _Fleet(NamedTuple):
    uavs: int
    group_size: int
    sites: tuple[Point, ...]  # the station, and the pads that are given


class HillSurface(Surface):
    """The surface over a terrain, with as many layers as fit for a fleet.

    Two layers Δ apart on a slope s are Δ / sqrt(1 + s²) from each other, and a UAV that is e from
    its path is at most e · sqrt(1 + s²) above or below its layer. Both margins follow from that.
    """

    def __init__(self, terrain: Terrain, flight: Flight, fleet: _Fleet) -> None:
        super().__init__(flight)
        self._terrain = terrain
        envelope_m = _envelope_m(terrain)
        self.slope = _steepest_slope(envelope_m, terrain.step_m)
        secant = math.hypot(1, self.slope)
        self._margin_m = flight.tracking_error_m * secant + DRAPE_ERROR_M
        self._grid = dataclasses.replace(terrain, heights_m=envelope_m + self._margin_m)
        self.bounds = shapely.box(*terrain.bounds)
        if self.layer_spacing_m:
            self.layer_spacing_m = self.layer_spacing_m * secant + 2 * DRAPE_ERROR_M
        if flight.ceiling_m is not None:
            self.top_m = self._top_layer_m(flight.ceiling_m - 2 * self._margin_m, fleet)

    def _top_layer_m(self, highest_m: float, fleet: _Fleet) -> float:
        """No higher than the fleet needs, as what is left below the ceiling opens steep ground.

        Layers are given up, down to one group's, to keep the ground round the pads open.
        """
        offsets = np.stack(np.meshgrid(*[np.linspace(-_SITE_M, _SITE_M, 21)] * 2), axis=-1)
        near = np.reshape(fleet.sites, (-1, 1, 1, 2)) + offsets
        bridged_m = (self.height_m(near) - self.ground_m(near)).max() - self._margin_m
        lowest_m, spacing_m = self._flight.altitude_m, self.layer_spacing_m
        room_m = highest_m - _HEADROOM_M - float(bridged_m) - lowest_m
        fitting = room_m // spacing_m + 1 if spacing_m else 1
        top_m = lowest_m + (max(min(fitting, fleet.uavs), fleet.group_size) - 1) * spacing_m
        return top_m if top_m <= highest_m else highest_m - _HEADROOM_M

    @cached_property
    def closed(self) -> shapely.Geometry:
        return shapely.union(self._too_steep, self._unknown)

    @cached_property
    def _too_steep(self) -> shapely.Geometry:
        """Where a UAV in the top layer could be above the ceiling."""
        terrain, ceiling_m = self._terrain, self._flight.ceiling_m
        if ceiling_m is None:
            return shapely.Polygon()
        lowest_ground_m = terrain.heights_m - _crests_m(-terrain.heights_m)
        above_ground_m = self._grid.heights_m + self.top_m + self._margin_m - lowest_ground_m
        return outline(above_ground_m > ceiling_m, terrain.corner, terrain.step_m)

    @cached_property
    def _unknown(self) -> shapely.Geometry:
        terrain = self._terrain
        if terrain.voids is None:
            return shapely.Polygon()
        return outline(terrain.voids, terrain.corner, terrain.step_m)

    def why_closed(self, place: Point, margin_m: float = 0.0) -> str | None:
        point = shapely.Point(place)
        if not shapely.box(*self._terrain.bounds).buffer(-margin_m).contains(point):
            return "beyond the terrain that was read for this mission"
        if self._unknown.distance(point) <= margin_m:
            return "the terrain file has no heights there"
        if self._too_steep.distance(point) <= margin_m:
            return "the ground there is too steep to stay below flight.ceiling_m"
        return None

    def ground_m(self, points: Floats) -> Floats:
        return self._terrain.height_m(points)

    def height_m(self, points: Floats) -> Floats:
        return self._grid.height_m(points)

    def drape(
        self, places: Floats, height_m: float, start_z: float | None = None
    ) -> list[Position]:
        # Between two samples the surface strays from their chord by at most slope · step / 2.
        tolerance_m = DRAPE_ERROR_M - self.slope * _DRAPE_STEP_M / 2
        path = [self.at(places[0].tolist(), height_m)]
        if start_z is not None:
            x, y, z = path[0]
            path = [(x, y, min(max(start_z, z - tolerance_m), z + tolerance_m))]
        for end in places[1:]:
            path += self._draped_leg(path[-1], end, height_m, tolerance_m)
        return path

    def _draped_leg(
        self, start: Position, end: Floats, height_m: float, tolerance_m: float
    ) -> list[Position]:
        """The corners after `start`: the layer's profile, thinned by Douglas and Peucker's rule."""
        count = math.ceil(math.dist(start[:2], end) / _DRAPE_STEP_M) + 1
        places = np.linspace(start[:2], end, max(count, 2))
        heights_m = self.height_m(places) + height_m
        heights_m[0] = start[2]
        # With the samples this far apart, the distance from a chord is measured vertically.
        stretch = 1000.0
        profile = shapely.linestrings(stretch * np.arange(len(places)), heights_m)
        thinned = shapely.simplify(profile, tolerance_m, preserve_topology=False)
        kept = np.rint(shapely.get_coordinates(thinned)[1:, 0] / stretch).astype(np.intp)
        return [(x, y, z) for x, y, z in np.column_stack([places[kept], heights_m[kept]]).tolist()]

    def delays_s(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        flight = self._flight
        return self._grid.delays_s(
            a, b, flight.speed_mps, flight.climb_s(0, 1), flight.climb_s(1, 0)
        )

    def rises_m(self, a: Floats, b: Floats) -> Floats:
        # If nothing takes time but climbing, at a second a metre, the delay is the rise.
        return np.asarray(np.mean(self._grid.delays_s(a, b, math.inf, 1.0, 0.0), axis=0))


def surface_of(scenario: Scenario) -> Surface:
    """The scenario's Surface: the same object for the same terrain, settings and fleet."""
    if scenario.terrain is None:
        return _flat_surface(scenario.flight)
    sites = scenario.station, *(uav.pad for uav in scenario.uavs if uav.pad)
    fleet = _Fleet(len(scenario.uavs), scenario.measurement.group_size, sites)
    return _hill_surface(scenario.terrain, scenario.flight, fleet)


_flat_surface = lru_cache(8)(Surface)
_hill_surface = lru_cache(4)(HillSurface)


@lru_cache(2)
def _envelope_m(terrain: Terrain) -> Floats:
    """The lowest heights above the ground's that change by at most MAX_GRADE along either axis.

    Along one axis that is max over j of (h[j] - grade · |x[i] - x[j]|): a running maximum from
    each end.
    """
    heights_m = terrain.heights_m + _crests_m(terrain.heights_m)
    for _ in range(4):
        ramp_m = MAX_GRADE * terrain.step_m * np.arange(heights_m.shape[1])
        heights_m = np.rot90(np.maximum.accumulate(heights_m + ramp_m, axis=1) - ramp_m)
    return heights_m


def _crests_m(heights_m: Floats) -> Floats:
    """How far to raise each node so as to clear a sharp crest between it and the next.

    If the heights bend down by p at one node and by q at the next, the slopes on either side meet
    at p · q / (p + q) above the line between the two.
    """

    def along_rows(rows_m: Floats) -> Floats:
        bends_m = np.maximum(-np.diff(np.pad(rows_m, ((0, 0), (2, 2)), "edge"), 2), 1e-9)
        crests_m = bends_m[:, 1:] * bends_m[:, :-1] / (bends_m[:, 1:] + bends_m[:, :-1])
        return np.maximum(crests_m[:, 1:], crests_m[:, :-1])

    return along_rows(heights_m) + along_rows(heights_m.T).T


def _steepest_slope(heights_m: Floats, step_m: float) -> float:
    """A cell's slope is greatest at one of its corners, where two of its sides meet."""
    north_m, east_m = abs(np.diff(heights_m, axis=0)), abs(np.diff(heights_m, axis=1))
    north_m, east_m = (
        np.maximum(north_m[:, 1:], north_m[:, :-1]),
        np.maximum(east_m[1:], east_m[:-1]),
    )
    return math.sqrt((north_m**2 + east_m**2).max()) / step_m
