"""Plans for UAVs that work alone, with and without closing in."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree
from support.plans import checked_plan, track

from fairuav_ros.airspace.airspace import Airspace
from fairuav_ros.formats.outputs.plan import plan_from_json, plan_to_json
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import (
    SOLVERS,
    Energy,
    Flight,
    Measurement,
    Planning,
    Safety,
    Wind,
)
from fairuav_ros.planning.closing_budget import closing_budget
from fairuav_ros.planning.fleet import Fleet
from fairuav_ros.planning.low_legs import low_legs
from fairuav_ros.planning.planner import plan_fleet

RING = [(700 * math.cos(n * math.tau / 12), 700 * math.sin(n * math.tau / 12)) for n in range(12)]


def alone(places, uavs, accuracy_m=None, battery_j=1e6, solver="search", sigma_m=50):
    return Scenario(
        tuple(Target(f"t{n}", (*place, 0), sigma_m) for n, place in enumerate(places)),
        numbered_uavs(uavs),
        flight=Flight(altitude_m=40, floor_m=15),
        energy=Energy(battery_j=battery_j, reserve=0),
        measurement=Measurement(group_size=1, accuracy_m=accuracy_m),
        planning=Planning(solver, iterations=2000 if solver == "search" else 5),
    )


def times_s(made):
    return {s.target: s.depart_s - s.measure_s for route in made.routes for s in route.stops}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("accuracy_m", [None, 30])
@pytest.mark.parametrize("uavs", [1, 2])
def test_a_fleet_of_one_or_two_serves_every_target_by_any_solver(solver, accuracy_m, uavs):
    made = checked_plan(alone(RING, uavs, accuracy_m, solver=solver))
    assert not made.unassigned
    assert all(route.stops for route in made.routes)


def test_with_no_accuracy_a_lone_uav_flies_round_each_triangle():
    (route,) = checked_plan(alone([(900, 0)], 1)).routes
    corners = [stop.position[:2] for stop in route.stops]
    sides_m = [math.dist(*side) for side in itertools.combinations(corners, 2)]
    assert sides_m == pytest.approx([40 * math.sqrt(3)] * 3)


def test_each_stop_is_at_its_shaft_with_the_budget_of_its_layer_and_others_fly_round():
    scenario = alone([(x, y) for x in range(200, 600, 50) for y in (0, 5, 60)], 4, 30)
    made, shafts = checked_plan(scenario), Fleet.on_the_ground(scenario).shafts
    targets = {target.id: target for target in scenario.targets}
    for route in made.routes:
        for stop in route.stops:
            budget = closing_budget(scenario, targets[stop.target], route.altitude_m)
            assert stop.position[:2] == shafts[stop.target]
            climb_s = (route.altitude_m - 15) / 3
            saved_s = budget.time_s - (stop.depart_s - stop.measure_s)
            assert saved_s in [pytest.approx(climbs * climb_s) for climbs in range(3)]
            assert made.expected_accuracy_m[stop.target] == budget.accuracy_m
        others = set(shafts.values()) - {stop.position[:2] for stop in route.stops}
        assert track(route).distance(shapely.MultiPoint(list(others))) > 5
    assert plan_from_json(plan_to_json(made, None), "plan.json") == made


@pytest.mark.parametrize(
    ("second", "zones", "climbs"),
    [((900, 0), (), 2), ((1900, 0), (), 4), ((900, 0), (((690, -9), (710, -9), (700, 9)),), 4)],
    ids=["neighbours", "far apart", "a zone between"],
)
def test_a_uav_stays_low_between_neighbouring_shafts(second, zones, climbs):
    scenario = dataclasses.replace(alone([(500, 0), second], 1, 30), no_fly=zones)
    legs_s = closing_budget(scenario, scenario.targets[0], 40).time_s - 2 * 25 / 3
    total_s = sum(times_s(checked_plan(scenario)).values())
    assert total_s == pytest.approx(2 * legs_s + climbs * 25 / 3)


def test_no_leg_at_the_floor_crosses_the_ground_of_a_third_shaft():
    shafts, flight = np.random.default_rng(0).uniform(0, 2000, (80, 2)), Flight()
    i, j = low_legs(shafts[:60], shafts, Airspace((), (), flight), flight, 1000).nonzero()
    assert len(i) > 100
    along = np.linspace(shafts[i], shafts[j], 50)
    for aside in (7, 0), (-7, 0), (0, 7), (0, -7):
        nearest = KDTree(shafts).query(along + aside)[1]
        assert ((nearest == i) | (nearest == j)).all()


def test_a_higher_layer_gets_fewer_shafts_to_go_down():
    ring = [
        (4000 * math.cos(n * math.tau / 20), 4000 * math.sin(n * math.tau / 20)) for n in range(20)
    ]
    scenario = alone(ring, 2, 30, battery_j=1e7)
    flight = dataclasses.replace(scenario.flight, vertical_mps=0.5, separation_m=20)
    low, high = checked_plan(dataclasses.replace(scenario, flight=flight)).routes
    assert len(low.stops) > len(high.stops)
    assert low.energy_j == pytest.approx(high.energy_j, rel=0.1)


def test_with_no_swaps_closing_in_is_trimmed_before_a_target_is_dropped():
    whole = checked_plan(alone(RING, 2, 30))
    scenario = alone(RING, 2, 30, battery_j=0.85 * whole.max_energy_j)
    short = checked_plan(dataclasses.replace(scenario, safety=Safety(swap_wait_s=0)))
    assert not short.unassigned
    assert all(route.energy_j == pytest.approx(route.budget_j) for route in short.routes)
    assert min(short.expected_accuracy_m.values()) > max(whole.expected_accuracy_m.values())
    assert ["cut closing in short at 12 targets" in w for w in short.warnings] == [True]
    assert not whole.warnings


def test_targets_are_dropped_once_the_shortest_visits_do_not_fit():
    made = checked_plan(alone(RING, 1, 30, battery_j=70_000))
    assert made.served
    assert {left.after_swap for left in made.unassigned} == {True}


def test_a_target_too_far_away_trims_no_other():
    near, with_far = (checked_plan(alone(p, 1, 30)) for p in (RING, [*RING, (90_000, 0)]))
    assert times_s(with_far) == pytest.approx(times_s(near))


def test_a_wish_out_of_reach_is_told_with_what_it_would_take():
    scenario = alone(RING, 1, 30)
    made = checked_plan(dataclasses.replace(scenario, flight=Flight(altitude_m=100)))
    assert min(made.expected_accuracy_m.values()) > 30
    assert ["out of reach at 12 targets" in w and "floor_m" in w for w in made.warnings] == [True]


def test_a_replan_budgets_by_the_real_rate_and_leaves_a_begun_stop_its_own_time():
    scenario = alone(RING[::4], 1, 30)
    first, fleet = checked_plan(scenario), Fleet.on_the_ground(scenario)
    begun, *others = first.routes[0].stops
    uav = dataclasses.replace(
        fleet.uavs[0],
        position=begun.position,
        airborne=True,
        altitude_m=40,
        group=0,
        committed=(dataclasses.replace(begun, depart_s=begun.measure_s + 7),),
        remaining=tuple(others),
    )
    made = plan_fleet(scenario, dataclasses.replace(fleet, uavs=(uav,), closing_rate=1.5))
    slower_s = {target: 1.5 * time_s for target, time_s in times_s(first).items()}
    assert times_s(made) == pytest.approx(slower_s | {begun.target: 7})


def test_a_wind_lengthens_the_legs_of_a_visit_and_not_its_shaft():
    calm = alone([(900, 0)], 1, 30)
    windy = dataclasses.replace(calm, wind=Wind(0.6 * calm.flight.speed_mps))
    calm_s, windy_s = (times_s(checked_plan(s))["t0"] - 2 * 25 / 3 for s in (calm, windy))
    assert 1.2 * calm_s < windy_s < 2 * calm_s
