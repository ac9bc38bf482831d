"""Plans in which UAVs share heights, and plans of several sorties."""

import dataclasses
import itertools

import numpy as np
import pytest
import shapely
from support.missions import sharing_scenario

from fairuav_ros.airspace.clearances import column_half_width_m, path_separation_m
from fairuav_ros.formats.outputs.plan import plan_from_json, plan_to_json
from fairuav_ros.formats.scenario.vehicle import PRESETS
from fairuav_ros.mission.scenario import Scenario, Target, Uav, numbered_uavs
from fairuav_ros.mission.settings import Energy, Flight, Measurement, Planning, Safety
from fairuav_ros.planning.fleet import Fleet
from fairuav_ros.planning.planner import plan, plan_fleet
from fairuav_ros.planning.sorties import with_later_sorties
from fairuav_ros.simulation.generate import random_scenario

CLOSING = Measurement(group_size=1, accuracy_m=30)


def field(uavs, targets=40, measurement=CLOSING, **changes):
    places = np.random.default_rng(1).uniform(-1000, 1000, (targets, 2)).tolist()
    return Scenario(
        tuple(Target(f"t{n}", (x, y, 0.0), 50.0) for n, (x, y) in enumerate(places)),
        numbered_uavs(uavs) if isinstance(uavs, int) else uavs,
        flight=Flight(altitude_m=40, floor_m=15, ceiling_m=120, **PRESETS["ardupilot"]),
        measurement=measurement,
        planning=Planning(iterations=500),
        **{"energy": Energy(22.0, 245.0)} | changes,
    )


def unshared(scenario):
    planning = dataclasses.replace(scenario.planning, share_heights=False)
    return dataclasses.replace(scenario, planning=planning)


def assert_apart_whatever_the_timing(made, scenario):
    """No track comes near another at its height, or enters the column of another UAV."""
    routes = [route for route in made.routes if route.waypoints]
    tracks = {r: shapely.LineString([w.position[:2] for w in r.waypoints]) for r in routes}
    for one, other in itertools.permutations(routes, 2):
        if one.altitude_m == other.altitude_m:
            assert tracks[one].distance(tracks[other]) >= path_separation_m(scenario.flight) - 1e-3
        stops = other.stops if scenario.measurement.closes_in else ()
        columns = shapely.MultiPoint([w.position[:2] for w in (other.waypoints[0], *stops)])
        assert tracks[one].distance(columns) >= column_half_width_m(scenario.flight) - 0.02


@pytest.mark.parametrize("measurement", [CLOSING, Measurement()], ids=["alone", "groups"])
def test_more_uavs_fly_than_there_are_layers(measurement):
    scenario = field(12, measurement=measurement)
    made, before = plan(scenario), plan(unshared(scenario))
    assert [sum(bool(route.stops) for route in p.routes) for p in (before, made)] == [9, 12]
    assert len(made.served) == 40
    assert made.max_energy_j < 0.9 * before.max_energy_j
    assert len({route.group for route in made.routes}) == 12 // measurement.group_size
    assert "ceiling_m" in before.warnings[-1]
    assert not made.warnings
    assert_apart_whatever_the_timing(made, scenario)
    assert plan_from_json(plan_to_json(made, None), "p.json").routes == made.routes


@pytest.mark.parametrize("layout", range(4), ids=["grid", "row", "scattered", "two sites"])
def test_heights_are_shared_wherever_the_pads_stand(layout):
    scenarios = [sharing_scenario(layout), sharing_scenario(layout + 4)]
    plans = list(map(plan, scenarios))
    assert any(route.sector for made in plans for route in made.routes)
    for made, scenario in zip(plans, scenarios, strict=True):
        assert_apart_whatever_the_timing(made, scenario)


def test_each_listening_point_of_a_search_is_in_one_route():
    area = ((-900.0, -900.0), (900.0, -900.0), (900.0, 900.0), (-900.0, 900.0))
    scenario = dataclasses.replace(field(12), targets=(Target.unplaced("owl"),), search_area=area)
    made = plan(scenario)
    points = [stop.target for route in made.routes for stop in route.stops]
    assert sorted(points) == sorted(Fleet.on_the_ground(scenario).listening_points)
    assert any(route.sector for route in made.routes)


def test_a_vague_target_is_not_searched_for_inside_a_sector():
    scenario = field(12, targets=14)
    vague = Target("vague", (300.0, 300.0, 0.0), 200.0)
    made = plan(dataclasses.replace(scenario, targets=(*scenario.targets, vague)))
    (route,) = (r for r in made.routes if "vague" in (stop.target for stop in r.stops))
    assert route.sector is None


def test_the_papers_setting_shares_nothing():
    scenario = dataclasses.replace(random_scenario(20, 30, 1), planning=Planning(iterations=50))
    assert plan(scenario) == plan(unshared(scenario))


def test_pads_with_no_room_for_a_border_between_them_share_nothing():
    made = plan(field(tuple(Uav(f"u{n}", pad=(8.0 * n, 0.0)) for n in range(12)), targets=14))
    assert len(made.served) == 14
    assert not any(route.sector for route in made.routes)


def test_a_vehicle_with_no_pilot_gets_no_sector():
    scenario = field(12, targets=14)
    fleet = Fleet.on_the_ground(scenario)
    uavs = tuple(dataclasses.replace(uav, has_pilot=False) for uav in fleet.uavs)
    made = plan_fleet(scenario, dataclasses.replace(fleet, uavs=uavs))
    assert len(made.served) == 14
    assert not any(route.sector for route in made.routes)


def test_a_swap_is_planned_rather_than_less_accuracy():
    scenario = field(1, targets=10)
    first = with_later_sorties(plan(scenario), scenario)
    sorties = first, *first.later_sorties
    assert len(sorties) == 2
    assert sorties[1].time_s == first.lands_s + scenario.sim.swap_s
    assert sorted(t for sortie in sorties for t in sortie.served) == [f"t{n}" for n in range(10)]
    assert max(m for sortie in sorties for m in sortie.expected_accuracy_m.values()) <= 30
    assert plan_from_json(plan_to_json(first, None), "p.json") == first

    no_swaps = dataclasses.replace(scenario, safety=Safety(swap_wait_s=0))
    trimmed = with_later_sorties(plan(no_swaps), no_swaps)
    assert len(trimmed.served) > len(first.served)
    assert not trimmed.later_sorties
    assert max(trimmed.expected_accuracy_m.values()) > 30
