"""The setpoints, flown by the simulated autopilot in calm air and in wind."""

import math

import pytest
from support.flight import FLIGHT, SCENARIO, distances_from_path_m

from fairuav_ros.mission.geometry import ZERO
from fairuav_ros.mission.motion import leg_times_s
from fairuav_ros.onboard.autopilots.interface import AutopilotSetup, Limit
from fairuav_ros.onboard.control.setpoints import SetpointGenerator
from fairuav_ros.simulation.autopilot import SimulatedAutopilot
from fairuav_ros.simulation.sensors import Sensors

PATH = ((0, 0, 30), (200, 0, 30), (300, 40, 30), (330, 40, 55), (330, 240, 30), (0, 0, 30))


@pytest.mark.parametrize("step_s", [0.1, 0.5])
@pytest.mark.parametrize("wind", [(0, 0), (-7, 0), (0, 7), (5, -5)])
def test_a_path_is_flown_closely_and_in_the_planned_time(wind, step_s):
    vehicle = SimulatedAutopilot(SCENARIO, (0, 0), Sensors("path"))
    vehicle.wind_mps = wind
    vehicle.arm()
    vehicle.take_off(30)
    for _ in range(60):
        vehicle.control(0.5)
        vehicle.move(0.5)
    setpoints, track = SetpointGenerator(FLIGHT, AutopilotSetup(), 1.5), []
    while not setpoints.arrived or math.dist(vehicle.estimate, PATH[-1]) > 1.5:
        vehicle.follow(setpoints.step(step_s, vehicle.estimate, vehicle.velocity, PATH[1:]))
        vehicle.control(step_s)
        vehicle.move(step_s)
        track.append(vehicle.estimate)
        assert len(track) * step_s < 600
    assert len(track) * step_s == pytest.approx(sum(leg_times_s(FLIGHT, PATH, wind)), rel=0.04)
    assert distances_from_path_m(track, PATH).max() < 2


def test_the_setpoint_waits_for_a_vehicle_that_does_not_follow():
    setpoints = SetpointGenerator(FLIGHT, AutopilotSetup(), 1.5)
    for _ in range(400):
        setpoint = setpoints.step(0.05, (0, 0, 50), ZERO, ((1000, 0, 50),))
    assert (setpoint.position[0], setpoint.velocity[0]) == pytest.approx((4, 0), abs=0.01)


def test_dropping_a_corner_that_is_passed_does_not_disturb_the_setpoints():
    whole, shortened = (SetpointGenerator(FLIGHT, AutopilotSetup(), 1.5) for _ in range(2))
    position, velocity = PATH[0], ZERO
    for _ in range(60):
        left = PATH[1:] if position[0] < 195 else PATH[2:]
        setpoint = whole.step(0.5, position, velocity, PATH[1:])
        assert shortened.step(0.5, position, velocity, left) == setpoint
        position, velocity, *_ = setpoint.after(0.5)
    assert position[0] > 250


@pytest.mark.parametrize("limit", [None, Limit(2.5, "WPNAV_ACCEL")])
def test_a_new_route_at_any_moment_of_a_turn_keeps_the_setpoint_on_the_path(limit):
    path = (0, 0, 30), (60, 0, 30), (110, 70, 30)
    for change_at in range(20, 44, 2):
        setpoints = SetpointGenerator(FLIGHT, AutopilotSetup(acceleration_mps2=limit), 1.5)
        setpoint, track = setpoints.step(0, path[0], ZERO, path[1:]), []
        while not setpoints.arrived:
            (x, y, z), velocity, *_ = setpoint.after(0.25)
            rerouted = len(track) >= change_at
            ahead = path[1:] if y < 3 else path[2:]  # the Pilot drops a corner late
            ahead += ((110, 70, 35),) * rerouted
            setpoint = setpoints.step(0.25, (x, y + 3 * rerouted, z), velocity, ahead)
            track.append(setpoint.position)
        assert distances_from_path_m(track, [*path, (110, 70, 35)]).max() < 1.5
        assert len(track) * 0.25 < sum(leg_times_s(FLIGHT, path)) + 7


def test_a_new_route_at_any_moment_of_a_dip_does_not_brake_straight_into_the_slope():
    start, dip, top = (0, 0, 30), (70, 0, 28), (130, 0, 46)
    stop = (100, 0, 37)  # on the way up, from where the new route leads back
    for change_at in range(26, 42):
        setpoints = SetpointGenerator(FLIGHT, AutopilotSetup(), 1.5)
        setpoint, track = setpoints.step(0, start, ZERO, (dip, top)), []
        while not setpoints.arrived:
            position, velocity, *_ = setpoint.after(0.25)
            if len(track) <= change_at:
                ahead = (dip, top) if len(track) < change_at else (dip, stop, (100, 50, 37))
                ahead = ahead[position[0] > 72 :]
            setpoint = setpoints.step(0.25, position, velocity, ahead)
            track.append(setpoint.position)
        assert distances_from_path_m(track, [start, dip, stop, (100, 50, 37)]).max() < 1.1


def test_a_stop_that_is_too_near_is_overshot_and_the_old_route_is_not_flown_on():
    setpoints, far = SetpointGenerator(FLIGHT, AutopilotSetup(), 1.5), ((500, 0, 30),)
    setpoint, furthest_m = setpoints.step(0, (0, 0, 30), ZERO, far), 0.0
    while not setpoints.arrived:
        position, velocity, *_ = setpoint.after(0.25)
        furthest_m = max(furthest_m, position[0])
        setpoint = setpoints.step(
            0.25, position, velocity, far if furthest_m < 100 else ((105, 0, 30),)
        )
    assert 105 < furthest_m < 130
