"""Flights on a stack that takes positions and tells nothing but its pose."""

import math

import pytest
from support.flight import OWN_ORIGIN, PAD, FlightBench, follow_position

from fairuav_ros.mission.telemetry import Phase
from fairuav_ros.onboard.autopilots.position_only import PositionOnlyAutopilot
from fairuav_ros.onboard.positioning.frame import Frame


def raise_estimate(bench, height_m):
    """As the barometer's drift does, too slowly for the vehicle to notice."""
    for step in range(1, 11):
        bench.vehicle.sensors.origin = (*OWN_ORIGIN[:2], OWN_ORIGIN[2] - height_m * step / 10)
        bench.run(1)


@pytest.mark.parametrize(("hover_m", "drift_m"), [(0, 0), (5, 0), (0, 2.5), (0, 6)], ids=str)
def test_a_mission_ends_on_the_ground(hover_m, drift_m):
    bench = FlightBench(position_only=True)
    if hover_m:  # some autopilots must be told to take off first
        x, y, z = bench.vehicle.estimate
        bench.running = False
        follow_position(bench.vehicle, (x, y, z + hover_m))
        bench.run(10)
        bench.running = True
        bench.run(1)
    bench.take_off_for((60, 0))
    raise_estimate(bench, drift_m)
    bench.until_parked()
    assert (bench.state.phase, bench.state.measured_count) == (Phase.LANDED, 1)
    bench.run(3)
    assert bench.vehicle.position[2] < 0.6
    assert bench.off_pad_m < 2


def test_before_the_start_the_setpoint_is_where_it_stands():
    sent = []
    autopilot = PositionOnlyAutopilot(sent.append, 1.5)
    for time_s, local in enumerate([(1, 2, 0.1), (1.2, 2, -0.3), (30, 2, 0)]):
        autopilot.hear_pose(time_s, local)
        autopilot.stand_by()
    assert sent == [(1, 2, 0.1), (1, 2, 0.1), (30, 2, 0)]


def test_started_in_the_air_it_commands_nothing_until_it_has_landed():
    bench = FlightBench(position_only=True)
    bench.take_off_for((200, 0))
    bench.run(20)
    bench.flight_plan = None
    bench.start_node()
    bench.vehicle.take_over((0, 0, -1))
    bench.until(lambda: bench.vehicle.touching)
    assert (bench.commands, bench.state) == ([], None)
    assert "in the air" in bench.companion.trouble()
    bench.run(11)
    assert (bench.state.phase, bench.state.position[2]) == (Phase.LANDED, pytest.approx(0, abs=0.3))


def test_started_in_the_air_with_its_origin_and_pad_given_it_comes_home():
    bench = FlightBench(position_only=True)
    bench.take_off_for((100, 0))
    bench.run(25)
    bench.start_node(Frame(OWN_ORIGIN[:2], OWN_ORIGIN[2], PAD))
    bench.run(1)
    assert (bench.state.phase, bench.state.pad) == (Phase.FLYING, (*PAD, 0))
    bench.until_parked()
    assert (bench.state.phase, bench.off_pad_m < 2) == (Phase.LANDED, True)


def test_it_is_placed_afresh_when_it_reboots_on_its_pad():
    bench = FlightBench(position_only=True)
    bench.hears_poses, bench.vehicle.sensors.offset = False, (-70, -190, 3)
    bench.run(30)
    bench.hears_poses = True
    bench.run(1)
    assert math.dist(bench.state.position, (*PAD, 0)) < 1e-6
    assert bench.vehicle.touching


def test_its_motors_are_said_to_run_only_while_it_flies():
    bench = FlightBench(position_only=True)
    assert not bench.state.armed
    bench.take_off_for((20, 0))
    assert bench.state.armed
    bench.until_parked()
    bench.run(2)
    assert not bench.state.armed
