"""Three vehicle nodes and the ground station fly a mission in real time, over DDS."""

import itertools
import math

import numpy as np
import pytest
from support.autopilot import Autopilot

from fairuav_ros import msg
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.inputs import RELIABLE

SCENARIO = """
station: {lat: 47.3977, lon: 8.5456}
flight: {altitude_m: 4, speed_mps: 15, vertical_mps: 6, separation_m: 4}
measurement: {standoff_m: 9}
radio: {shadowing_db: 0.2, fading_db: 0.2}
planning: {time_s: 0.1}
safety: {silence_s: 10}
targets: [{id: a, x: 17, y: 16, sigma_m: 10}]
sim: {truth: {a: [19, 14]}}
"""
PADS = {"uav1": (0, 0), "uav2": (0, 16), "uav3": (0, 32)}
ORIGINS = {"uav1": (0, 0, 0), "uav2": (-300, 70, 1.5), "uav3": (12, -900, -2)}


@pytest.fixture
def scenario_path(tmp_path):
    (path := tmp_path / "s.yaml").write_text(SCENARIO)
    return str(path)


def vehicle(bench, uav, scenario_path, **parameters):
    bench.start("vehicle", "-r", f"__node:={uav}", uav=uav, scenario=scenario_path, **parameters)
    topic = "odom" if uav == "uav2" else "pose"
    return Autopilot(bench.node, uav, read_scenario(scenario_path), PADS[uav], ORIGINS[uav], topic)


def test_three_vehicles_with_their_own_origins_fly_a_whole_mission(bench, scenario_path):
    for name in "planner", "localizer":
        bench.start(name, scenario=scenario_path)
    autopilots = {uav: vehicle(bench, uav, scenario_path) for uav in PADS}
    statuses = bench.collect(msg.MissionStatus, "mission/status")
    estimates = bench.collect(msg.TargetEstimateArray, "targets/estimates")
    states = bench.collect(msg.UavState, "uav_state", RELIABLE)
    bench.wait(
        lambda: (
            statuses
            and statuses[-1].state == "ready"
            and all(len(a.setpoints) > 20 for a in autopilots.values())
        )
    )
    for uav, autopilot in autopilots.items():
        assert np.abs(np.array(autopilot.setpoints) - (*PADS[uav], 0)).max() < 0.01
    bench.wait(lambda: states and states[-1].energy_j == pytest.approx(270_000))

    assert bench.call("mission/start").success
    bench.wait(lambda: statuses[-1].state == "done", bound_s=180)
    assert (statuses[-1].visited, statuses[-1].located) == (1, 1)
    truth = read_scenario(scenario_path).sim.truth
    for estimate in bench.wait(lambda: estimates)[-1].estimates:
        assert math.dist(convert.from_point(estimate.position), truth[estimate.id]) < 2
    bench.wait(lambda: all(math.dist(a.position, (*PADS[u], 0)) < 1 for u, a in autopilots.items()))
    for a, b in itertools.combinations(autopilots.values(), 2):
        assert min(map(math.dist, a.track, b.track)) > 3
    assert states[-1].energy_j < 270_000  # its gauge stands still, so the model counts


def test_stale_telemetry_stops_the_setpoints_and_telemetry_only_sends_none(bench, scenario_path):
    commanded, watched = (
        vehicle(bench, "uav1", scenario_path),
        vehicle(bench, "uav3", scenario_path, telemetry_only=True),
    )
    states = bench.collect(msg.UavState, "uav_state", RELIABLE)

    def hear_uav3(count):
        states.clear()
        return bench.wait(
            lambda: len(own := [s for s in states if s.id == "uav3"]) >= count and own
        )

    bench.wait(lambda: commanded.setpoints)
    commanded.reporting = False
    assert convert.from_point(hear_uav3(12)[-1].position) == pytest.approx(
        (*PADS["uav3"], 0), abs=0.01
    )
    sent = len(commanded.setpoints)
    hear_uav3(5)
    assert (len(commanded.setpoints), watched.setpoints) == (sent, [])
    commanded.reporting = True
    bench.wait(lambda: len(commanded.setpoints) > sent)
