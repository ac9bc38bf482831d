"""The places from which each target may be measured."""

import itertools
import math

import numpy as np
import shapely

from fairuav_ros.airspace.airspace import Airspace
from fairuav_ros.airspace.heights import layer_m
from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.airspace.territories import descends
from fairuav_ros.mission.geometry import Floats, Point, straight
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.planning.reasons import LeftOut, Unmeasurable

CHOICES = 12  # triangles for each target, turned 10° from one to the next
# A third of a turn brings an equilateral triangle back onto itself.
_ANGLES = 2 * np.pi / 3 * (np.arange(CHOICES)[:, None] / CHOICES + np.arange(3))
_TURNS = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=-1)
# On the scale of `_shape`, from 0 for a line to 1 for an equilateral triangle.
_POOR_SHAPE = 0.05  # below this, the user is warned of given points
_FAIR_SHAPE = 0.3  # below this, a triangle is used only if there is no better one
_MOST_POINTS = 20  # of many given points, those combined into triangles
_HIGHEST = 0.85  # of the range: higher up, too little of it is left sideways


def triangles_for(
    target: Target, scenario: Scenario, airspace: Airspace, top_m: float, home: int
) -> Floats:
    """A target's triangles, (choices, 3, 2), best first.

    They are for UAVs in the region `home` that cruise no higher than `top_m`.
    """
    range_m, z = scenario.measurement.range_m, _height_m(target, scenario)
    lowest_m = abs(scenario.flight.altitude_m - z)
    radius_m = math.sqrt(max(range_m**2 - max(lowest_m, abs(top_m - z)) ** 2, 0.0))
    standoff_m = scenario.measurement.standoff_m or min(lowest_m or radius_m / 2, radius_m)
    if target.points:
        triangles = _given(target, airspace, radius_m, home, range_m)
    elif 0 < standoff_m <= radius_m:
        triangles = _placed(np.array(target.position[:2]), airspace, standoff_m, radius_m, home)
    else:
        raise Unmeasurable(LeftOut.OUT_OF_RANGE, range_m=range_m)
    if scenario.terrain is None:
        return triangles
    # On a slope the uphill corners are higher above the target than the centre is.
    above_m = airspace.surface.height_m(triangles) + top_m - target.position[2]
    aside_m = straight(triangles, np.array(target.position[:2]))
    if (in_range := (np.hypot(aside_m, above_m) <= range_m + 1e-6).all(axis=1)).any():
        return triangles[in_range]
    pushed_out = not target.points and aside_m.max() > standoff_m + 1e-6
    raise Unmeasurable(LeftOut.NO_TRIANGLE if pushed_out else LeftOut.OUT_OF_RANGE, range_m=range_m)


def place_over(
    target: Target, shaft: Point | None, scenario: Scenario, airspace: Airspace, home: int
) -> Floats:
    """Where a UAV from the region `home` begins to close in: its shaft, or else above it."""
    flight, range_m = scenario.flight, scenario.measurement.range_m
    lowest_m = flight.floor_m if flight.floor_m and descends(scenario) else flight.altitude_m
    height_m = lowest_m - _height_m(target, scenario)
    if height_m >= range_m:
        raise Unmeasurable(LeftOut.TOO_HIGH, height_m=height_m, range_m=range_m)
    centre = np.array([target.position[:2]], float)
    place = airspace.moved_clear(centre) if shaft is None else np.array([shaft], float)
    beyond_range = math.hypot(straight(place, centre)[0], max(height_m, 0.0)) > range_m
    if beyond_range and not shapely.intersects_xy(airspace.margins, *centre[0]):
        raise Unmeasurable(LeftOut.NO_SHAFT)
    if beyond_range or airspace.regions(place)[0] != home:
        raise Unmeasurable(LeftOut.NO_WAY, obstacles=airspace.obstacles)
    return place


def highest_m(target: Target, scenario: Scenario) -> float:
    """The greatest cruising height from which the target can be measured."""
    measurement, z = scenario.measurement, _height_m(target, scenario)
    range_m, standoff_m = measurement.range_m, measurement.standoff_m
    if target.points:
        standoff_m = sorted(math.dist(point, target.position[:2]) for point in target.points)[2]
    if standoff_m is None or measurement.closes_in:
        return z + _HIGHEST * range_m
    return z + math.sqrt(max(range_m**2 - standoff_m**2, 0.0))


def highest_useful_m(scenario: Scenario) -> float:
    """The highest cruising height that is allowed, and of use for some target."""
    one_group_m = layer_m(scenario, scenario.measurement.group_size - 1)
    in_range_m = max([one_group_m, *(highest_m(target, scenario) for target in scenario.targets)])
    return min(in_range_m, surface_of(scenario).top_m)


def poorly_shaped(triangles: Floats) -> Floats:
    """Which triangles are nearly a line or a point, and so leave a mirror image of the target."""
    return np.asarray(_shape(triangles) < _POOR_SHAPE)


def _height_m(target: Target, scenario: Scenario) -> float:
    """A target's height above the surface that the layers are measured from; mostly 0 or less."""
    if scenario.terrain is None:
        return target.position[2]
    return target.position[2] - surface_of(scenario).at(target.position, 0.0)[2]


def _given(
    target: Target, airspace: Airspace, radius_m: float, home: int, range_m: float
) -> Floats:
    points, centre = np.array(target.points, float), np.array(target.position[:2])
    in_zone = airspace.in_zone(points)
    if (above_pad := airspace.in_column(points) & ~in_zone).any():
        points[above_pad] = airspace.moved_clear(points[above_pad])
    usable = (straight(points, centre) <= radius_m) & (radius_m > 0)
    if usable.sum() < 3:
        raise Unmeasurable(LeftOut.POINTS_OUT_OF_RANGE, range_m=range_m)
    points = points[usable & ~in_zone]
    if len(points) < 3:
        raise Unmeasurable(LeftOut.POINTS_IN_ZONES)
    points = points[airspace.regions(points) == home]
    if len(points) < 3:
        raise Unmeasurable(LeftOut.POINTS_CUT_OFF)
    if len(points) == 3:
        return points[None]
    points = _spread_out(points[straight(points, centre).argsort()])
    triangles = points[list(itertools.combinations(range(len(points)), 3))]
    shapes = _shape(triangles)
    best = np.argsort(-shapes, kind="stable")[:CHOICES]
    return triangles[best[shapes[best] >= min(_FAIR_SHAPE, shapes.max())]]


def _spread_out(points: Floats) -> Floats:
    """Of too many points: the first, then each time the one farthest from all taken so far."""
    if len(points) <= _MOST_POINTS:
        return points
    apart_m, taken = straight(points[:, None], points), [0]
    while len(taken) < _MOST_POINTS:
        taken.append(int(apart_m[taken].min(axis=0).argmax()))
    return points[sorted(taken)]


def _placed(
    centre: Floats, airspace: Airspace, standoff_m: float, radius_m: float, home: int
) -> Floats:
    """Every turn that is clear; failing that, turns bent out of the zones, then wider ones."""
    for size_m in (standoff_m, (standoff_m + radius_m) / 2, radius_m):
        ideal = centre + size_m * _TURNS
        triangles = airspace.moved_clear(ideal)
        if triangles is ideal and (airspace.regions(ideal) == home).all():
            return triangles
        usable = (straight(triangles, centre) <= radius_m + 1e-6).all(axis=1)
        usable &= _shape(triangles) >= _FAIR_SHAPE
        usable &= (airspace.regions(triangles) == home).all(axis=1)
        whole = usable & (triangles == ideal).all(axis=(1, 2))
        if usable.any():
            return triangles[whole if whole.any() else usable]
    raise Unmeasurable(LeftOut.NO_TRIANGLE)


def _shape(triangles: Floats) -> Floats:
    """Height over longest side, scaled so that an equilateral triangle has 1 and a line 0."""
    sides = triangles - np.roll(triangles, 1, axis=-2)
    doubled_area = abs(sides[..., 0, 0] * sides[..., 1, 1] - sides[..., 0, 1] * sides[..., 1, 0])
    longest_squared = (sides**2).sum(axis=-1).max(axis=-1)
    return np.asarray(doubled_area / (longest_squared + 1.0) / (math.sqrt(3) / 2))
