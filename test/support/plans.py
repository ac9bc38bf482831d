"""Checks of a whole plan, from its waypoints alone."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
import shapely

from fairuav_ros.planning.planner import plan


def checked_plan(scenario):
    made, measurement = plan(scenario), scenario.measurement
    visits, targets = defaultdict(list), {target.id: target for target in scenario.targets}
    for route in (route for route in made.routes if route.waypoints):
        check_route(route, scenario)
        for stop in route.stops:
            visits[stop.target].append((route.uav, stop))
            slant_m = math.dist(stop.position, targets[stop.target].position)
            assert measurement.closes_in or slant_m <= measurement.range_m + 1e-6
    assert sorted([*visits, *(left.target for left in made.unassigned)]) == sorted(targets)
    for visit in visits.values():
        assert len({uav for uav, _ in visit}) == measurement.group_size
        assert len(visit) == (1 if measurement.closes_in else 3)
        if measurement.group_size == 3 and (interval_s := measurement.max_interval_s) is not None:
            assert np.diff(sorted(stop.measure_s for _, stop in visit)).max() <= interval_s + 1e-6
    assert made.lower_bound_j <= made.max_energy_j + 1e-6
    check_separation(made, scenario.flight)
    return made


def track(route):
    return shapely.LineString([point.position[:2] for point in route.waypoints])


def level_s(a, b, scenario):
    """The least time in which neither the airspeed nor the ground speed is too high."""
    leg, wind = np.subtract(b.position[:2], a.position[:2]), np.array(scenario.wind.velocity)
    speed_mps = scenario.flight.speed_mps
    if not leg.any():
        return 0.0
    # |leg - wind · t| = speed · t
    through_air_s = np.roots([wind @ wind - speed_mps**2, -2 * leg @ wind, leg @ leg]).max()
    return max(through_air_s, math.hypot(*leg) / speed_mps)


def check_route(route, scenario):
    flight, energy, points = scenario.flight, scenario.energy, route.waypoints
    assert points[0].position == points[-1].position
    pad = np.array(points[0].position[:2])
    assert points[0].z == (scenario.terrain.height_m(pad) if scenario.terrain else 0)
    if scenario.terrain is None:
        assert {point.z for point in points[1:-1]} == {route.altitude_m}
    cruising_s = 0
    for a, b in itertools.pairwise(points):
        cruising_s += (least_s := level_s(a, b, scenario))
        assert b.arrive_s - a.depart_s >= max(least_s, flight.climb_s(a.z, b.z)) - 1e-6
    for stop in route.stops:
        least_s = 0 if scenario.measurement.closes_in else scenario.measurement.duration_s
        assert stop.arrive_s - 1e-9 <= stop.measure_s <= stop.depart_s - least_s + 1e-9
    hover_s = points[-1].arrive_s - points[0].depart_s - cruising_s
    rise_m = np.diff([point.z for point in points[1:-1]]).clip(0).sum()
    lift_s = 0.07 * rise_m if flight.acceleration_mps2 else 0
    assert route.energy_j == pytest.approx(
        energy.motion_j_per_m * flight.speed_mps * cruising_s + energy.hover_w * (hover_s + lift_s)
    )
    assert route.energy_j <= scenario.battery_j(route.uav) * (1 - energy.reserve) + 1e-6
    assert not any(track(route).intersects(shapely.Polygon(zone)) for zone in scenario.no_fly)
    assert not scenario.fence or shapely.Polygon(scenario.fence).contains(track(route))


def check_separation(made, flight):
    """Whatever the timing, and with each UAV off its path: the paths themselves keep apart."""
    apart_m = flight.separation_m and flight.separation_m + 2 * flight.tracking_error_m
    for a, b in itertools.permutations((route for route in made.routes if route.waypoints), 2):
        if abs(a.altitude_m - b.altitude_m) < apart_m - 1e-9:
            assert a.sector != b.sector
            assert track(a).distance(track(b)) >= apart_m - 1e-6
        assert track(a).distance(shapely.Point(b.waypoints[0].position[:2])) >= apart_m
