"""Placing a vehicle, and its readings, in the shared frame."""

import dataclasses
import math

import numpy as np
import pytest
from support.flight import PAD, SCENARIO, FlightBench

from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.readings import Reading
from fairuav_ros.mission.telemetry import Phase
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.onboard.autopilots.position_only import PositionOnlyAutopilot
from fairuav_ros.onboard.companion import Companion
from fairuav_ros.onboard.control.stages import Stage
from fairuav_ros.onboard.positioning.frame import Frame

SLOPE = Terrain((0.0, 0.0), 1000.0, np.array([[0.0, 50.0], [0.0, 50.0]]))


def fix(x, y, height_m=530):
    return *to_wgs84(SCENARIO.origin, x, y), height_m


def watcher(origin=None):
    return Companion("uav1", SCENARIO, Frame(origin, None, None), None, 1.5)


@pytest.mark.parametrize(("terrain", "ground_m"), [(None, 0), (SLOPE, 5)])
@pytest.mark.parametrize("source", ["origin", "pad", "fix"])
def test_the_vehicles_frame_is_brought_into_the_shared_one(source, terrain, ground_m):
    frame = Frame((90, 180) if source == "origin" else None, None, PAD if source == "pad" else None)
    sent, local = [], (10, 20, -0.4)
    autopilot = PositionOnlyAutopilot(sent.append, 1.5)
    scenario = dataclasses.replace(SCENARIO, terrain=terrain)
    companion = Companion("uav1", scenario, frame, autopilot, 1.5)
    if source == "fix":
        companion.hear_fix(1.05, *fix(*PAD))
    for time_s in 1.0, 1.1:
        autopilot.hear_pose(time_s, local)
        companion.hear_pose(time_s, local)
        companion.step(time_s, time_s)
    assert companion.state().position == pytest.approx((*PAD, ground_m), abs=1e-6)
    assert set(sent) == {local}


@pytest.mark.parametrize(
    ("origin", "now_s", "trouble"),
    [(None, 10, "origin is unknown"), ((0, 0), 12, "old"), ((0, 0), 5, "clocks")],
)
def test_nothing_is_reported_without_a_sound_position(origin, now_s, trouble):
    companion = watcher(origin)
    companion.hear_pose(10.0, (0, 0, 0))
    companion.step(now_s, 0.0)
    assert companion.state() is None
    assert trouble in companion.trouble()


def come_down_in_the_field():
    bench = FlightBench(arms=True)
    bench.take_off_for((900, 0))
    bench.run(60)
    bench.charge = 0.03
    bench.until_parked()
    assert (bench.state.phase, bench.off_pad_m > 100) == (Phase.DOWN, True)
    return bench


def test_a_vehicle_that_came_down_in_the_field_flies_again_once_carried_home():
    bench = come_down_in_the_field()
    bench.vehicle.position, bench.charge = (*PAD, 0.0), 1.0
    bench.run(2)
    bench.send((60, 0))
    bench.until(lambda: bench.companion.stage is Stage.FOLLOWING)


def test_a_vehicle_that_reboots_in_the_field_is_not_taken_to_be_home():
    bench = come_down_in_the_field()
    bench.hears_poses = False
    bench.run(30)
    bench.hears_poses, bench.vehicle.sensors.offset = True, (-bench.vehicle.position[0], -200, 0)
    bench.run(2)
    assert (bench.state.phase, math.dist(bench.state.position[:2], PAD) > 100) == (Phase.DOWN, True)
    assert "origin is unknown" in " ".join(bench.state.blockers)


def test_fixes_alone_serve_for_telemetry():
    companion = watcher()
    for time_s, height_m in (1, 530), (2, 560):
        companion.hear_fix(time_s, *fix(5.0, 6.0, height_m))
    companion.step(2, 0)
    assert companion.state().position == pytest.approx((5, 6, 30), abs=1e-6)
    assert math.isnan(companion.state().energy_j)


def test_a_reading_gets_the_position_at_its_stamp():
    companion = watcher((0, 0))
    companion.hear_pose(10.0, (0, 0, 0))
    for time_s in 10.25, 3.0:
        companion.hear_reading(Reading(time_s, "uav1", "a", 0, 0, 0, -70))
    assert companion.placed_readings(10.3) == ([], 1)
    companion.hear_pose(11.0, (20, 0, 4))
    assert companion.placed_readings(11) == ([Reading(10.25, "uav1", "a", 5, 0, 1, -70)], 0)


def test_a_reading_gets_the_heading_at_its_stamp_unless_it_has_its_own():
    companion = watcher((0, 0))
    companion.hear_pose(10.0, (0, 0, 0), None, 350.0)
    companion.hear_pose(10.5, (0, 0, 0), None, 20.0)
    reading = Reading(10.25, "uav1", "a", 0, 0, 0, -70)
    companion.hear_reading(reading)
    companion.hear_reading(reading._replace(heading_deg=123.0))
    placed, _ = companion.placed_readings(10.5)
    assert [reading.heading_deg for reading in placed] == pytest.approx([5, 123])
