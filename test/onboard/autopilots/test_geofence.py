"""The polygons of the autopilot's geofence, and loading them."""

import dataclasses

import numpy as np
import pytest
import shapely
from support.flight import FLIGHT, PAD, SCENARIO
from support.mavlink import ArduCopterDouble, MavlinkBench

from fairuav_ros.airspace.airspace import Airspace
from fairuav_ros.onboard.autopilots.fence_items import (
    FenceItem,
    is_ours,
    permitted_ground,
    to_items,
)
from fairuav_ros.onboard.autopilots.geofence import closed_ground, lay_geofence, path_error_m
from fairuav_ros.onboard.autopilots.safeguards import FencePolicy

WIDE = dataclasses.replace(FLIGHT, clearance_m=32)
ZONE = ((200, 150), (240, 150), (240, 250), (200, 250))
THEIRS = (FenceItem(5003, 120.0, 47.4018, 8.5013),)  # a circle about the pad
ROUNDING_M = 0.3


def circle(x, y, radius_m, corners):
    return tuple(shapely.Point(x, y).buffer(radius_m, corners // 4).exterior.coords[:-1])


def permitted_by(geofence):
    return permitted_ground(to_items(geofence, SCENARIO.origin), SCENARIO.origin)


@pytest.mark.parametrize("seed", range(12))
def test_no_planned_path_comes_near_it_however_few_corners_it_may_have(seed):
    random = np.random.default_rng(seed)
    flight, most = (FLIGHT, WIDE)[seed % 2], (64, 64, 16)[seed % 3]
    angles = np.sort(random.uniform(0, 2 * np.pi, 40))
    star = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(500, 700, (40, 1))
    fence = tuple(map(tuple, star)) if seed % 4 < 2 else None
    zones = [circle(*random.uniform(-500, 500, 2), random.uniform(10, 80), 24) for _ in range(seed)]
    zones = (
        *(z for z in zones if shapely.Polygon(z).distance(shapely.Point(0, 0)) > 50),
        circle(0, 37, 30, 24),
    )
    geofence = lay_geofence(closed_ground(zones, fence), (0, 0), flight, 26, most)
    assert 0 < geofence.corners <= most
    airspace, permitted = Airspace(zones, ((0, 0),), flight, fence=fence), permitted_by(geofence)
    places = airspace.moved_clear(random.uniform(-450, 450, (6, 2)))
    places = places[airspace.regions(places) == airspace.regions(np.zeros((1, 2)))[0]]
    path = [c[:2] for leg in airspace.cruises(np.array([(0, 0), *places]), (0, 0), 30) for c in leg]
    flown = shapely.LineString(path)
    assert permitted.covers(flown.buffer(path_error_m(flight) - ROUNDING_M))


def test_it_leaves_room_to_brake_and_no_more():
    closed = closed_ground((ZONE,), ((0, 0), (900, 0), (900, 600), (0, 600)))
    geofence = lay_geofence(closed, PAD, WIDE, 20, 64)
    assert (geofence.corners, geofence.reach_m) == (8, None)
    assert all(20 < permitted_by(geofence).distance(part) < 23 for part in closed)


def test_a_round_zone_loses_corners_and_still_leaves_room():
    closed = closed_ground((circle(500, 200, 150, 400),), None)
    geofence = lay_geofence(closed, PAD, WIDE, 26, 64)
    assert (geofence.corners <= 64, geofence.reach_m) == (True, None)
    assert permitted_by(geofence).distance(closed[0]) >= 26


def test_of_too_many_zones_it_keeps_the_nearest():
    closed = closed_ground(tuple(circle(200 + 150 * n, 200, 20, 4) for n in range(40)), None)
    geofence = lay_geofence(closed, PAD, FLIGHT, 26, 64)
    near = [zone for zone in closed if zone.bounds[2] < PAD[0] + geofence.reach_m]
    assert len(near) >= 12
    assert not shapely.intersects(permitted_by(geofence), near).any()


def test_no_fence_in_round_or_random_degrees_passes_for_ours():
    random = np.random.default_rng(0)
    for digits in range(1, 8):
        for corners in random.uniform(-80, 80, (200, 3, 2)).round(digits):
            assert not is_ours(tuple(FenceItem(5001, 3, *corner) for corner in corners))


def said(bench, text):
    return [
        finding for finding in (*bench.state.blockers, *bench.state.warnings) if text in finding
    ]


def test_it_is_loaded_once_and_nothing_takes_off_before_it_is_read_back():
    bench = MavlinkBench(ArduCopterDouble, arms=True, no_fly=(ZONE,))
    bench.run(20)
    assert (bench.link.uploads, len(bench.link.fence), bench.state.blockers) == (1, 4, ())
    bench.link.fence, send = (), bench.link.send_fence
    bench.link.send_fence = lambda _: None
    bench.send((60, 0))
    bench.run(20)
    assert bench.state.blockers == ("its geofence is being loaded",)
    assert not bench.vehicle.status().armed
    bench.link.send_fence = send
    bench.until(lambda: bench.vehicle.status().armed, 5)


def test_one_that_never_loads_becomes_a_warning():
    bench = MavlinkBench(ArduCopterDouble, no_fly=(ZONE,))
    bench.link.fence = None
    bench.run(65)
    assert (bench.state.blockers, len(said(bench, "could not be loaded"))) == ((), 1)
    bench.link.fence = ()
    bench.run(1)
    assert (len(bench.link.fence), said(bench, "could not be loaded")) == (4, [])


def test_an_autopilot_that_holds_fewer_corners_gets_fewer():
    zones = tuple(circle(200 + 150 * n, 200, 20, 4) for n in range(12))
    bench = MavlinkBench(ArduCopterDouble, no_fly=zones)
    bench.link.fence, bench.link.fence_corners = (), 38
    bench.run(2)
    assert 24 <= len(bench.link.fence) <= 32
    assert said(bench, "takes 32 corners, so its geofence has only what lies within")


@pytest.mark.parametrize("policy", FencePolicy)
def test_the_users_own_is_replaced_only_on_their_word(policy):
    bench = MavlinkBench(ArduCopterDouble, policy=policy, no_fly=(ZONE,))
    bench.link.fence = THEIRS
    bench.run(2)
    assert (bench.link.fence != THEIRS) == (policy is FencePolicy.REPLACE)
    assert bool(said(bench, "a geofence of yours")) == (policy is FencePolicy.LOAD)
    assert not bench.state.blockers


@pytest.mark.parametrize("zones", [(), (circle(0, 0, 20, 8),)])
def test_that_of_an_earlier_mission_makes_way(zones):
    earlier = MavlinkBench(ArduCopterDouble, no_fly=(ZONE,)).link.fence
    bench = MavlinkBench(ArduCopterDouble, no_fly=zones)
    bench.link.fence = earlier
    bench.run(2)
    assert len(bench.link.fence) == 8 * len(zones)


def test_a_route_that_leaves_the_users_own_is_warned_of():
    bench = MavlinkBench(ArduCopterDouble)
    bench.link.fence = THEIRS
    bench.link.parameters = bench.link.parameters | {"FENCE_ENABLE": 1}
    for east_m in 100, 140:
        bench.send((east_m, 0), cleared=False)
        bench.run(1)
        assert len(said(bench, "ends at a polygon")) == (east_m > 120)


@pytest.mark.parametrize(
    ("theirs", "remedy"),
    [
        ((THEIRS[0]._replace(size=90.0),), "widen yours"),
        (
            (THEIRS[0], THEIRS[0]._replace(lat=47.5), FenceItem(5000, 0, 47.4, 8.5)),
            "returns straight",
        ),
    ],
)
def test_the_users_own_is_judged_as_it_is(theirs, remedy):
    bench = MavlinkBench(ArduCopterDouble, no_fly=(ZONE,))
    bench.link.fence = theirs
    bench.run(1)
    assert said(bench, remedy)
    assert not said(bench, "clearance_m")


def test_it_gives_way_round_a_point_that_the_user_has_put_near_a_zone():
    bench = MavlinkBench(ArduCopterDouble, flight=WIDE, no_fly=(ZONE,))
    for places in [(90, 0)], [(60, 0)], [(90, 0)]:
        bench.send(*places, cleared=False)
        bench.run(1)
    way = shapely.LineString([PAD, (PAD[0] + 90, PAD[1])]).buffer(path_error_m(WIDE) - ROUNDING_M)
    assert permitted_ground(bench.link.fence, SCENARIO.origin).covers(way)
    assert bench.link.uploads == 2
    assert said(bench, "keep the targets' own points 32 m clear")


def test_with_no_degrees_the_zones_cannot_be_loaded():
    bench = MavlinkBench(ArduCopterDouble, no_fly=(ZONE,), origin=None)
    assert (bench.link.uploads, bench.state.blockers) == (0, ())
    assert said(bench, "not in degrees")
