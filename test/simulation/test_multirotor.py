"""The realistic simulated UAV, against what real ones were measured to do."""

import dataclasses
import math

import numpy as np
import pytest
from support.flight import FLIGHT, SCENARIO

from fairuav_ros.mission.energy import path_energy_j
from fairuav_ros.mission.motion import leg_times_s
from fairuav_ros.mission.plan import Route, Waypoint
from fairuav_ros.mission.settings import Energy
from fairuav_ros.mission.telemetry import FlightPlan, Phase
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.onboard.autopilots.interface import Setpoint
from fairuav_ros.simulation.airframe import Airframe
from fairuav_ros.simulation.autopilot import SimulatedAutopilot
from fairuav_ros.simulation.multirotor import Multirotor
from fairuav_ros.simulation.sensors import Sensors


def run(autopilot, seconds):
    for _ in range(round(seconds / 0.1)):
        autopilot.control(0.1)
        autopilot.move(0.1)


def hovering(scenario=SCENARIO):
    autopilot = SimulatedAutopilot(scenario, (0, 0), Sensors("test"))
    autopilot.arm()
    autopilot.take_off(20)
    run(autopilot, 20)
    return autopilot


def send(uav, x, plan=1):
    now_s = uav.time_s
    waypoints = Waypoint(0, 0, 0, now_s, now_s), Waypoint(x, 0, 30, 900, 901, "a", now_s)
    uav.pilot.receive(FlightPlan(plan, Route(uav.id, waypoints=waypoints), True, 30.0), now_s)


def fly(uav, until, step_s=0.5):
    """Returns its true positions."""
    track = []
    while not until():
        uav.fly_until(uav.time_s + step_s, {})
        track.append(uav.position)
        assert uav.time_s < 2000
    return np.array(track)


@pytest.mark.parametrize(
    ("airspeed_mps", "climb_mps", "power_w"),
    [(0, 0, 233), (4, 0, 222), (8, 0, 217), (0, 2.8, 294), (0, -1.5, 227)],
)
def test_the_power_is_that_of_the_measured_quadrotor(airspeed_mps, climb_mps, power_w):
    airframe = Airframe(dataclasses.replace(FLIGHT, speed_mps=8), Energy(217 / 8, 233))
    assert airframe.power_w(airspeed_mps, climb_mps) == pytest.approx(power_w, rel=0.01)


def test_a_setpoint_cancels_a_take_off_and_idle_motors_stop():
    autopilot = SimulatedAutopilot(SCENARIO, (0, 0), Sensors("test"))
    autopilot.arm()
    autopilot.take_off(3)
    autopilot.follow(Setpoint((0, 0, 30)))
    run(autopilot, 10.2)
    assert (autopilot.position, autopilot.status().armed) == ((0, 0, 0), False)


def test_when_setpoints_stop_it_coasts_for_three_seconds_and_then_hovers():
    autopilot = hovering()
    autopilot.follow(Setpoint((0, 0, 20), (8, 0, 0)))
    run(autopilot, 30)
    assert autopilot.estimate == pytest.approx((24, 0, 20), abs=0.3)


def test_it_leans_into_the_wind():
    autopilot = hovering()
    autopilot.wind_mps = 0, 7
    run(autopilot, 20)
    assert autopilot.estimate == pytest.approx((0, 0, 20), abs=0.3)
    assert autopilot.lean == pytest.approx((0, -0.14), abs=0.05)


def test_it_crashes_into_a_hill():
    hill = Terrain((0.0, 0.0), 100.0, np.array([[0.0, 0.0, 50.0]] * 2))
    autopilot = hovering(dataclasses.replace(SCENARIO, terrain=hill))
    autopilot.take_over((8, 0, 0))
    run(autopilot, 30)
    assert (autopilot.crashed, autopilot.position[0]) == (True, pytest.approx(140, abs=4))


@pytest.mark.parametrize("wind", [(0, 0), (5, 0), (0, 7)])
def test_a_sortie_takes_the_planned_time_and_energy(wind):
    uav = Multirotor("uav1", (0, 0), SCENARIO)
    uav.wind_mps = wind
    send(uav, 1200)
    track = fly(uav, lambda: uav.state().measured and uav.state().phase is Phase.LANDED)
    ways = [(0, 0, 0), (0, 0, 30), (1200, 0, 30)], [(1200, 0, 30), (0, 0, 30), (0, 0, 0)]
    time_s = sum(sum(leg_times_s(FLIGHT, way, wind)) for way in ways)
    energy_j = sum(path_energy_j(SCENARIO.energy, FLIGHT, way, wind) for way in ways)
    assert (uav.time_s, uav.battery_j - uav.left_j) == pytest.approx((time_s, energy_j), rel=0.05)
    assert abs(track[:, 1]).max() < FLIGHT.tracking_error_m
    assert 0 < math.dist(uav.position, uav.pad) < 2
    assert uav.state().energy_j == pytest.approx(uav.left_j, abs=0.01 * uav.battery_j)


def test_it_moves_smoothly_and_the_same_however_often_it_is_looked_at():
    tracks = []
    for step_s in 0.5, 0.1:
        send(uav := Multirotor("uav1", (0, 0), SCENARIO), 100)
        tracks.append(fly(uav, lambda uav=uav: uav.time_s > 59.99, step_s))
    assert tracks[1][4::5] == pytest.approx(tracks[0])
    assert abs(np.diff(tracks[1], 2, axis=0)).max() / 0.1**2 <= 1.501 * FLIGHT.acceleration_mps2


def test_an_idle_one_tells_the_time_and_notices_a_new_battery_and_route():
    uav = Multirotor("uav1", (0, 0), SCENARIO)
    for share in 0.05, 1.0:
        uav.left_j = share * uav.battery_j
        uav.fly_until(uav.time_s + 30, {})
        uav.fly_until(uav.time_s + 30, {})
        state = uav.state()
        assert (state.time_s, state.energy_j) == (uav.time_s, uav.left_j)
        assert bool(state.blockers) == (share < 0.1)
    send(uav, 100)
    uav.fly_until(uav.time_s + 10, {})
    assert uav.airborne


def test_it_falls_when_its_battery_is_flat():
    send(uav := Multirotor("uav1", (0, 0), SCENARIO), 1000)
    uav.fly_until(30, {})
    uav.take_over()
    fly(uav, lambda: uav.crashed)
    assert (uav.left_j, uav.position[2], uav.airborne) == (0, 0, False)
