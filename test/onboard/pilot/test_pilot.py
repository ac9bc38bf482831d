import dataclasses
import math

import pytest

from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.mission.plan import Route
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Flight, Planning
from fairuav_ros.mission.telemetry import FlightPlan, Phase, UavState
from fairuav_ros.onboard.energy.consumption import ConsumptionFilter
from fairuav_ros.onboard.pilot.pilot import Pilot
from fairuav_ros.simulation.vehicle import Vehicle

SCENARIO = Scenario(
    (Target("a", (500, 0, 0)),), numbered_uavs(3), planning=Planning(iterations=500)
)


def on_pad(number, time_s=0.0, **fields):
    return UavState(f"uav{number}", time_s, (0.0, 30.0 * number, 0.0), 3e5, Phase.LANDED, **fields)


def planned(coordinator, now_s):
    request = coordinator.due(now_s)
    return {
        flight_plan.route.uav: flight_plan
        for flight_plan in coordinator.adopt(request, request.run())
    }


def first_flight_plan(start=True):
    coordinator = Coordinator(SCENARIO)
    if start:
        coordinator.start()
    for number in 1, 2, 3:
        coordinator.hear_state(on_pad(number), 0)
    return coordinator, planned(coordinator, 0)


def flying(flight_plan, until_s, from_s=0.0):
    vehicle = Vehicle("uav1", (0, 30), SCENARIO)
    vehicle.fly_until(from_s, {})
    vehicle.pilot.receive(flight_plan, from_s)
    vehicle.fly_until(until_s, {})
    return vehicle


def test_nothing_takes_off_before_the_start():
    flight_plan = first_flight_plan(start=False)[1]["uav1"]
    assert flight_plan.route.stops
    assert not flying(flight_plan, 30).airborne


def test_a_route_that_is_long_overdue_is_not_taken_off_for():
    flight_plan = first_flight_plan()[1]["uav1"]
    assert flying(flight_plan, 30, from_s=10).airborne
    assert not flying(flight_plan, 130, from_s=100).airborne


def test_an_older_route_is_ignored_and_a_newer_one_is_not():
    vehicle = flying(dataclasses.replace(first_flight_plan()[1]["uav1"], number=5), 40)
    vehicle.pilot.receive(FlightPlan(4, Route("uav1")), 40)
    assert vehicle.pilot.state().target == "a"
    vehicle.pilot.receive(FlightPlan(6, Route("uav1")), 40)
    assert vehicle.pilot.state().target is None


def test_missing_partners_are_waited_for_a_bounded_time():
    flight_plan = first_flight_plan()[1]["uav1"]
    vehicle = flying(flight_plan, 300)
    (measured,) = vehicle.pilot.state().measured
    assert measured.start_s == pytest.approx(flight_plan.route.stops[0].measure_s + 30)
    assert vehicle.position == vehicle.pad


def test_a_uav_that_has_turned_back_avoids_a_pad_that_it_learns_of():
    flight_plan = first_flight_plan()[1]["uav1"]
    vehicle = Vehicle("uav1", (0, 30), SCENARIO)
    vehicle.left_j = 60_000
    vehicle.pilot.receive(flight_plan, 0)
    vehicle.fly_until(51, {})
    assert vehicle.pilot.phase is Phase.RETURNING
    pad = tuple((a + b) / 2 for a, b in zip(vehicle.position[:2], vehicle.pad, strict=False))
    vehicle.pilot.receive(FlightPlan(2, Route("uav1"), pads=(*flight_plan.pads, pad)), 51)
    for _ in range(1000):
        vehicle.fly_until(vehicle.time_s + 0.1, {})
        assert math.dist(vehicle.position[:2], pad) > 5
    assert vehicle.position == vehicle.pad


def test_a_start_during_the_first_plan_is_not_lost():
    coordinator = Coordinator(SCENARIO)
    for number in 1, 2, 3:
        coordinator.hear_state(on_pad(number), 0)
    request = coordinator.due(0)
    coordinator.start()
    coordinator.adopt(request, request.run())
    assert planned(coordinator, 1)["uav1"].cleared


@pytest.mark.parametrize("height_m", [0.0, 20.0], ids=["unarmed", "in the air"])
def test_only_a_uav_that_has_left_its_pad_shows_that_the_mission_has_started(height_m):
    coordinator = Coordinator(SCENARIO)
    for number in 1, 2, 3:
        pad = on_pad(number).position
        state = on_pad(number, pad=pad, target="a")
        coordinator.hear_state(state._replace(position=(*pad[:2], height_m), phase=Phase.FLYING), 0)
    assert coordinator.due(0).cleared == bool(height_m)


def test_a_failed_plan_is_tried_again_and_an_abort_needs_none():
    coordinator, _ = first_flight_plan()
    coordinator.hear_target(Target("b", (0, 500, 0)))
    assert coordinator.adopt(coordinator.due(1), None) == []
    assert coordinator.due(2) is None
    for number in 1, 2, 3:
        coordinator.hear_state(on_pad(number), 7)
    assert len(planned(coordinator, 7)["uav1"].route.stops) == 2
    coordinator.abort()
    recall = coordinator.adopt(coordinator.due(8), None)
    assert [(o.number, o.cleared, o.route.waypoints) for o in recall] == [(3, False, ())] * 3


def test_a_newcomer_waits_until_all_in_the_air_know_its_pad():
    coordinator, _ = first_flight_plan()
    coordinator.hear_target(Target("b", (-3000, 0, 0)))

    def hear(time_s, plan):
        for number in range(1, 7):
            state = on_pad(number, time_s, plan=plan)
            up = state._replace(position=(0.0, 30.0 * number, 20.0), phase=Phase.FLYING, target="a")
            coordinator.hear_state(up if number <= 3 else state, time_s)

    hear(1, plan=1)
    flight_plan = planned(coordinator, 1)
    assert not flight_plan["uav4"].route.stops
    assert (0, 120) in flight_plan["uav1"].pads
    hear(2, plan=1)
    assert coordinator.due(2) is None
    hear(3, plan=2)
    assert planned(coordinator, 3)["uav4"].route.stops


@pytest.mark.parametrize("position", [(0.0, 0.0, 0.0), (200.0, 0.0, 100.0)], ids=["pad", "air"])
def test_uavs_that_are_all_first_heard_at_one_spot_still_get_routes(position):
    coordinator = Coordinator(SCENARIO)
    for number in 1, 2, 3:
        coordinator.hear_state(UavState(f"uav{number}", 0, position), 0)
    routes = [flight_plan.route for flight_plan in planned(coordinator, 0).values()]
    assert len({route.stops[0].z for route in routes}) == 3
    assert bool(coordinator.plan.warnings) == (position[2] == 0)


def test_a_vehicle_without_a_pilot_is_followed_by_its_position():
    coordinator = Coordinator(SCENARIO)
    coordinator.start()
    for number in 1, 2, 3:
        coordinator.hear_state(UavState(f"uav{number}", 0, (0, 30 * number, 0)), 0)
    for uav, flight_plan in planned(coordinator, 0).items():
        coordinator.hear_state(UavState(uav, 1, flight_plan.route.stops[0].position), 1)
    assert coordinator.status(1).visited == 1


@pytest.mark.parametrize("step_j", [1, 3000], ids=["exact gauge", "whole percents"])
@pytest.mark.parametrize("speed_mps", [23.4, 8], ids=["calm", "headwind"])
def test_the_rate_is_the_aircrafts_own_whatever_its_speed(step_j, speed_mps):
    consumption = ConsumptionFilter(SCENARIO, 3e5)
    for second in range(200):
        left_j = 3e5 - 1.3 * 13.19 * 23.4 * second
        consumption.observe(second, (speed_mps * second, 0, 100), left_j // step_j * step_j)
    assert consumption.rate == pytest.approx(1.3, abs=0.1)


def test_no_plan_depends_on_the_order_in_which_uavs_are_heard():
    plans = []
    for numbers in (1, 2, 3), (3, 1, 2):
        coordinator = Coordinator(SCENARIO)
        for number in numbers:
            coordinator.hear_state(on_pad(number), 0)
        plans.append(planned(coordinator, 0))
    assert plans[0] == plans[1]


def test_a_cleared_route_lapses_if_nobody_arms_in_time():
    vehicle = Vehicle("uav1", (0, 30), SCENARIO)
    vehicle.pilot.hold_on_ground(True)
    vehicle.pilot.receive(first_flight_plan()[1]["uav1"], 0)
    vehicle.fly_until(400, {})
    vehicle.pilot.hold_on_ground(False)
    vehicle.fly_until(420, {})
    assert not vehicle.airborne


def test_a_clock_that_is_set_back_on_the_ground_leaves_the_battery_watched():
    flight_plan, vehicle = first_flight_plan()[1]["uav1"], Vehicle("uav1", (0, 30), SCENARIO)
    vehicle.pilot.receive(flight_plan, 0)
    vehicle.fly_until(300, {})
    vehicle.time_s, vehicle.left_j = 0.0, 60_000
    vehicle.pilot.receive(dataclasses.replace(flight_plan, number=2, measured_count=1), 0)
    vehicle.fly_until(60, {})
    assert vehicle.pilot.phase is Phase.RETURNING


def test_a_new_pad_is_not_acknowledged_from_above_it():
    flight_plan = first_flight_plan()[1]["uav1"]
    vehicle = flying(flight_plan, 45)
    pads = (*flight_plan.pads, vehicle.position[:2])
    vehicle.pilot.receive(dataclasses.replace(flight_plan, number=2, pads=pads), 45)
    assert (vehicle.state().plan, vehicle.state().airspace_plan) == (2, 1)
    vehicle.fly_until(47, {})
    assert vehicle.state().airspace_plan == 2


def test_a_detour_round_a_uav_that_blocks_a_gap_is_flown_to_its_end():
    walls = tuple(((240, y), (260, y), (260, y + 900), (240, y + 900)) for y in (60, -900))
    vehicle = Vehicle("uav1", (0, 30), SCENARIO)
    vehicle.pilot.receive(dataclasses.replace(first_flight_plan()[1]["uav1"], no_fly=walls), 0)
    down = UavState("uav2", math.inf, (250.0, 30.0, 0.0), phase=Phase.DOWN)
    vehicle.fly_until(500, {"uav2": down})
    assert (vehicle.state().measured_count, vehicle.position) == (1, vehicle.pad)


@pytest.mark.parametrize(("found_m", "flown_m"), [(4, 100), (110, 110), (180, 120)])
def test_with_no_layer_it_flies_home_between_floor_and_ceiling(found_m, flown_m):
    pilot = Pilot("uav1", dataclasses.replace(SCENARIO, flight=Flight(ceiling_m=120)))
    position = (300.0, 0.0, found_m)
    pilot.step(0, position, 3e5, {})
    pilot.resume((0.0, 0.0, 0.0))
    command = pilot.step(11, position, 3e5, {})
    assert (command.goal, *command.then)[-2] == (0, 0, flown_m)


def test_a_blocked_uav_that_still_holds_a_route_must_know_a_newcomers_pad():
    coordinator, _ = first_flight_plan()

    def hear(time_s, plan):
        stuck = on_pad(1, time_s, plan=1, target="a", blockers=("no fix",))
        for state in stuck, *(on_pad(number, time_s, plan=plan) for number in (2, 3, 4)):
            coordinator.hear_state(state, time_s)

    hear(1, plan=1)
    planned(coordinator, 1)
    hear(2, plan=2)
    coordinator.reconsider()
    assert not planned(coordinator, 2)["uav4"].route.stops
