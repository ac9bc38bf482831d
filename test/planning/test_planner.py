"""Whole plans, checked from their waypoints alone."""

import dataclasses
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.plans import checked_plan
from support.problems import optimum, random_problem

from fairuav_ros.airspace.airspace import Airspace
from fairuav_ros.formats.outputs.plan import plan_from_json, plan_to_json
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import Scenario, Target, Uav, numbered_uavs
from fairuav_ros.mission.settings import SOLVERS, Energy, Flight, Measurement, Planning, Wind
from fairuav_ros.planning.fleet import Fleet, UavSnapshot
from fairuav_ros.planning.planner import plan, plan_fleet
from fairuav_ros.planning.sizing import uavs_needed
from fairuav_ros.simulation.generate import random_scenario

QUICK = Planning(iterations=30)
REAL = Flight(40, 12, acceleration_mps2=2, descent_mps=1.5, floor_m=15, tracking_error_m=1.5)
ZONE = ((400, -50), (600, -50), (600, 700), (400, 700))
RING = (
    ((900, 900), (1500, 900), (1500, 950), (900, 950)),
    ((900, 1450), (1500, 1450), (1500, 1500), (900, 1500)),
    ((900, 900), (950, 900), (950, 1500), (900, 1500)),
    ((1450, 900), (1500, 900), (1500, 1500), (1450, 1500)),
)


places = st.tuples(st.integers(-10, 10), st.integers(-10, 10)).map(
    lambda p: (p[0] * 97.0, p[1] * 97.0)
)
offsets = st.lists(
    st.tuples(st.integers(-2, 2), st.integers(-2, 2)), min_size=3, max_size=5
) | st.just([])


@settings(max_examples=120)
@given(
    spots=st.lists(st.tuples(places, offsets), max_size=9),
    uavs=st.integers(3, 11),
    battery_j=st.sampled_from([35_000, 60_000, 300_000]),
    interval_s=st.sampled_from([0, 2, None]),
    flight=st.sampled_from(
        [Flight(), Flight(vertical_mps=None, separation_m=0), Flight(speed_mps=12), REAL]
    ),
    wind=st.sampled_from([Wind(), Wind(), Wind(-6, 5)]),
    alone=st.sampled_from([{}, {}, {"group_size": 1}, {"group_size": 1, "accuracy_m": 30}]),
    zoned=st.booleans(),
    range_m=st.sampled_from([300, 160]),
    solver=st.sampled_from(SOLVERS),
    allocation=st.sampled_from([None, "exact", "greedy", "random"]),
)
def test_every_plan_is_valid(
    spots, uavs, battery_j, interval_s, flight, wind, alone, zoned, range_m, solver, allocation
):
    targets = tuple(
        Target(f"t{n}", (x, y, 0), 50, tuple((x + 40 * dx, y + 40 * dy) for dx, dy in around))
        for n, ((x, y), around) in enumerate(spots)
    )
    checked_plan(
        Scenario(
            targets,
            numbered_uavs(uavs),
            no_fly=(ZONE,) * zoned,
            flight=flight,
            wind=wind,
            energy=Energy(battery_j=battery_j),
            measurement=Measurement(max_interval_s=interval_s, range_m=range_m, **alone),
            planning=Planning(solver, allocation, iterations=5),
        )
    )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "spots",
    [[], [(300, 0)], [(300, 0), (0, 300)], [(100 * n, 0) for n in range(8)], [(300, 300)] * 7],
    ids=["none", "one", "fewer than groups", "collinear", "duplicate"],
)
@pytest.mark.parametrize("uavs", [3, 10])
def test_awkward_cases_are_served_in_full(solver, spots, uavs):
    targets = tuple(Target(f"t{n}", (x, y, 0)) for n, (x, y) in enumerate(spots))
    made = checked_plan(
        Scenario(targets, numbered_uavs(uavs), planning=Planning(solver, iterations=5))
    )
    assert not made.unassigned
    assert sum(bool(route.waypoints) for route in made.routes) <= 3 * min(uavs // 3, len(spots))


def test_fewer_than_three_uavs_is_an_error():
    with pytest.raises(InputError, match=r"three UAVs.*measurement\.group_size: 1"):
        plan(Scenario((Target("a", (0, 0, 0)),), numbered_uavs(2)))


@pytest.mark.parametrize(("seed", "interval_s"), [(0, 0.0), (1, 2.0), (2, None)])
def test_a_small_plan_is_the_optimum(seed, interval_s):
    problem = random_problem(seed, 3, 2, interval_s, uneven=False)
    scenario = Scenario(
        tuple(
            Target.among(f"t{n}", tuple(map(tuple, t[0].tolist())))
            for n, t in enumerate(problem.triangles)
        ),
        numbered_uavs(6),
        flight=Flight(vertical_mps=None, separation_m=0),
        measurement=problem.measurement,
        planning=Planning(iterations=2000),
    )
    best_j = optimum(problem, lambda group, tour: problem.energies_j(group, tour).max())
    assert checked_plan(scenario).max_energy_j == pytest.approx(best_j)


def test_the_search_is_never_worse_than_tdca_and_repeats():
    scenario = dataclasses.replace(random_scenario(40, 9, 3), planning=Planning(iterations=1))
    paper = plan(dataclasses.replace(scenario, planning=Planning("tdca")))
    assert plan(scenario).max_energy_j <= paper.max_energy_j + 200  # the way round the pads
    assert plan(scenario) == plan(scenario)


def test_the_weakest_uav_is_the_spare():
    uavs = (Uav("a"), Uav("weak", 100_000), Uav("b"), Uav("c"))
    made = checked_plan(Scenario((Target("t", (900, 0, 0)),), uavs, planning=QUICK))
    assert [route.uav for route in made.routes if not route.waypoints] == ["weak"]


def test_each_target_left_out_has_its_reason():
    targets = (
        Target("near", (100, 300, 0)),
        Target("far", (50_000, 0, 0)),
        Target("deep", (100, 0, -500)),
        Target.among("zoned", ((500, 100), (500, 200), (700, 100))),
        Target("walled", (-2000, 0, 0)),
    )
    big = ((-2500, -500), (-1500, -500), (-1500, 500), (-2500, 500))
    made = checked_plan(Scenario(targets, no_fly=(ZONE, big), planning=QUICK))
    reasons = {left.target: left.reason for left in made.unassigned}
    assert made.served == {"near"}
    assert "too far" in reasons["far"]
    assert "range" in reasons["deep"]
    assert "no-fly" in reasons["zoned"]
    assert "no-fly" in reasons["walled"]


def test_a_target_just_inside_a_zone_is_measured_from_outside():
    assert checked_plan(
        Scenario((Target("a", (420, 300, 0)),), no_fly=(ZONE,), planning=QUICK)
    ).served == {"a"}


def test_the_planners_triangle_is_at_the_standoff_and_poor_given_points_are_warned_of():
    targets = (Target("own", (900, 0, 0)), Target.among("line", ((0, 900), (50, 900), (100, 900))))
    made = checked_plan(Scenario(targets, numbered_uavs(3), planning=QUICK))
    own = [stop for route in made.routes for stop in route.stops if stop.target == "own"]
    assert [math.dist(stop.position[:2], (900, 0)) for stop in own] == pytest.approx([100] * 3)
    assert len(made.warnings) == 1
    assert "'line'" in made.warnings[0]


def test_a_ceiling_keeps_groups_on_the_ground_and_says_so():
    made = checked_plan(
        dataclasses.replace(
            random_scenario(12, 12, 0), flight=Flight(ceiling_m=125), planning=QUICK
        )
    )
    assert max(point.z for route in made.routes for point in route.waypoints) <= 125
    assert any("only 2 of 4 groups" in warning for warning in made.warnings)


def test_the_estimate_of_the_fleet_needed_is_about_right():
    scenario = dataclasses.replace(random_scenario(100, 3, 0), planning=Planning(iterations=1000))
    needed = uavs_needed(plan(scenario), scenario)
    assert not plan(dataclasses.replace(scenario, uavs=numbered_uavs(needed + 3))).unassigned
    assert plan(dataclasses.replace(scenario, uavs=numbered_uavs(needed - 6))).unassigned


def at(*places):
    return tuple(Target(f"t{n}", (*place, 0)[:3]) for n, place in enumerate(places))


def on_pads(pads, budget_j=270_000):
    uavs = [UavSnapshot(uav, (*pad, 0), (*pad, 0), budget_j, 270_000) for uav, pad in pads.items()]
    return Fleet(tuple(uavs), pads)


@pytest.mark.parametrize(("pad", "fault"), [((1200, 1200), "cut the pad"), ((920, 1200), "inside")])
def test_a_pad_that_zones_close_is_refused_in_a_scenario_and_set_aside_in_flight(pad, fault):
    pads = {"bad": pad, "a": (0, 0), "b": (30, 0), "c": (60, 0)}
    uavs = tuple(Uav(uav, pad=pad) for uav, pad in pads.items())
    scenario = Scenario(at((2500, 500), (2000, -500)), uavs, no_fly=RING, planning=QUICK)
    with pytest.raises(InputError, match=fault):
        plan(scenario)
    made = plan_fleet(scenario, on_pads(pads))
    assert not made.unassigned
    assert [route.energy_j > 0 for route in made.routes] == [False, True, True, True]
    assert [fault in warning and "'bad'" in warning for warning in made.warnings] == [True]


def test_a_uav_in_the_air_that_is_walled_in_does_not_hold_up_the_others():
    fleet = on_pads({"a": (0, 0), "b": (30, 0), "c": (60, 0), "lost": (90, 0)}, 200_000)
    lost = UavSnapshot("lost", (1200, 1200, 100), (90, 0, 0), 270_000, 270_000, airborne=True)
    fleet = dataclasses.replace(fleet, uavs=(*fleet.uavs[:3], lost))
    made = plan_fleet(Scenario(at((2500, 500)), no_fly=RING, planning=QUICK), fleet)
    assert [len(route.stops) for route in made.routes] == [1, 1, 1, 0]
    assert all(math.isfinite(route.energy_j) for route in made.routes)


def test_a_fleet_within_a_fence_serves_the_targets_within_it():
    scenario = Scenario(at((1200, 1300), (0, 0)), station=(1100, 1100), no_fly=RING, planning=QUICK)
    assert checked_plan(scenario).served == {"t0"}


@pytest.mark.parametrize(("east_m", "left"), [(0, []), (50_000, ["wide"])])
def test_a_target_that_only_the_lowest_group_hears_grounds_no_other(east_m, left):
    wide = Target.among("wide", ((east_m + 275, 900), (east_m - 138, 1138), (east_m - 138, 662)))
    targets = (*at((8000, 0), (-8000, 0), (0, 8000), (0, -8000)), wide)
    made = checked_plan(Scenario(targets, planning=QUICK))
    assert [unassigned.target for unassigned in made.unassigned] == left


def test_a_higher_group_takes_over_to_make_room_for_a_target_that_it_cannot_hear():
    targets = at((8000, 0, 0), (-8000, 0, 60))
    scenario = Scenario(targets, numbered_uavs(6), measurement=Measurement(range_m=125))
    made = checked_plan(dataclasses.replace(scenario, planning=QUICK))
    assert [route.stops[0].target for route in made.routes] == ["t0"] * 3 + ["t1"] * 3


def test_a_replan_keeps_each_target_with_a_group_that_hears_it():
    targets = at((500, 0, 0), (0, 500, 60), (-500, 0, 60), (0, -500, 60))
    scenario = Scenario(targets, measurement=Measurement(range_m=125), planning=QUICK)
    first, fleet = checked_plan(scenario), Fleet.on_the_ground(scenario)
    uavs = [
        dataclasses.replace(f, group=r.group, remaining=r.stops, altitude_m=r.waypoints[1].z)
        for f, r in zip(fleet.uavs, first.routes, strict=True)
        if r.stops
    ]
    scenario = dataclasses.replace(scenario, targets=(*targets, Target("new", (-550, 0, 0))))
    made = plan_fleet(scenario, dataclasses.replace(fleet, uavs=tuple(uavs)))
    assert not first.unassigned
    assert not made.unassigned
    low = [stop for route in made.routes for stop in route.stops if stop.target in ("t0", "new")]
    assert {stop.z for stop in low} == {100, 105, 110}


@pytest.mark.parametrize(("east_m", "zones"), [(9385, ()), (9300, (RING[0],))])
def test_a_target_beyond_the_real_climbs_or_detours_is_too_far_for_a_swap(east_m, zones):
    wall = tuple(tuple((y, 4 * (x - 1200)) for x, y in zone) for zone in zones)
    (left,) = plan(Scenario(at((east_m, 0)), numbered_uavs(3), no_fly=wall)).unassigned
    assert left.reason.startswith("too far")
    assert not left.after_swap


def test_the_weakest_of_a_group_flies_lowest():
    uavs = (Uav("a"), Uav("b"), Uav("weak", 100_000))
    made = checked_plan(Scenario(at((2680, 0)), uavs, planning=QUICK))
    assert made.routes[2].stops[0].z == 100


@pytest.mark.parametrize("ceiling_m", [None, 110])
def test_groups_form_at_the_site_near_the_target_and_reasons_count_from_there(ceiling_m):
    pads = {f"{x}+{n}": (x + 30 * n, 0) for n in range(4) for x in (0, 12_000)}
    scenario = Scenario(at((12_500, 500)), flight=Flight(ceiling_m=ceiling_m), planning=QUICK)
    made = plan_fleet(scenario, on_pads(pads))
    assert [route.uav for route in made.routes if route.stops] == ["12000+0", "12000+1", "12000+2"]
    assert plan_fleet(scenario, on_pads(pads, budget_j=1000)).unassigned[0].after_swap


def test_a_given_point_above_a_pad_is_moved_with_a_warning():
    uavs = tuple(Uav(f"u{n}", pad=(30 * n, 0)) for n in range(3))
    target = Target.among("a", ((1, 1), (150, 0), (70, 120)))
    (warning,) = checked_plan(Scenario((target,), uavs, planning=QUICK)).warnings
    assert "'a' lies above a pad" in warning


def test_of_many_points_on_a_line_the_few_off_it_are_kept():
    points = (*((1940 + 5 * n, 0) for n in range(25)), (2000, 150), (2000, -150))
    made = checked_plan(Scenario((Target.among("a", points),), planning=QUICK))
    assert any(stop.y for route in made.routes for stop in route.stops)


def test_detours_are_not_computed_target_by_target(monkeypatch):
    calls, lengths = [], Airspace.lengths
    monkeypatch.setattr(Airspace, "lengths", lambda *ends: calls.append(1) or lengths(*ends))
    targets = at(*((1000 + 50 * n, 300) for n in range(400)))
    scenario = Scenario(targets, numbered_uavs(3), no_fly=(ZONE,), planning=Planning(iterations=0))
    assert len(plan(scenario).unassigned) > 200
    assert len(calls) < 100


def test_no_swap_is_asked_for_when_full_batteries_get_no_tour():
    scenario = Scenario(at((9360, 0)), numbered_uavs(3), planning=QUICK)
    assert plan(scenario).served
    (left,) = plan(dataclasses.replace(scenario, planning=Planning("tdca"))).unassigned
    assert not left.after_swap


@pytest.mark.parametrize(
    ("flight", "warned"),
    [(Flight(110), False), (Flight(111), True), (Flight(111, ceiling_m=150), False)],
)
def test_a_plan_above_120_m_says_so_unless_a_ceiling_allows_it(flight, warned):
    made = plan(Scenario(at((500, 0)), flight=flight, planning=QUICK))
    assert any("121 m above the ground" in warning for warning in made.warnings) == warned


BAY = (
    (-99, -99),
    (999, -99),
    (999, 999),
    (600, 999),
    (600, 200),
    (300, 200),
    (300, 999),
    (-99, 999),
)


def test_routes_keep_inside_the_fence_and_a_target_beyond_it_is_named():
    scenario = Scenario(at((800, 900), (100, 900), (3000, 0)), fence=BAY, planning=QUICK)
    made = checked_plan(scenario)
    assert [(left.target, left.reason) for left in made.unassigned] == [
        ("t2", "it lies outside the fence")
    ]
    assert plan_from_json(plan_to_json(made, None), "plan.json") == made
    assert made.fence == BAY


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"station": (450, 600)}, "the station lies outside the fence"),
        ({"uavs": (*numbered_uavs(3), Uav("out", pad=(-200, 0)))}, "'out' lies outside the fence"),
        ({"fence": ((-4, -4), (4, -4), (4, 4), (-4, 4))}, "no room"),
    ],
)
def test_a_fence_that_leaves_no_place_to_take_off_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        plan(Scenario(at((100, 100)), **{"fence": BAY} | changes))
