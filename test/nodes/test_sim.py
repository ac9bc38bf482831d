"""`fairuav sim`: four processes over DDS, judged by the record that they leave."""

import dataclasses
import json
import math
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pytest

from fairuav_ros.formats.scenario.scenario import write_scenario
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.settings import Planning
from fairuav_ros.mission.sim_settings import Fault
from fairuav_ros.record import folder as record
from fairuav_ros.simulation.generate import random_scenario
from fairuav_ros.simulation.in_process import InProcessMission

BOUND_S = 600
SCENARIO = dataclasses.replace(
    random_scenario(10, 7, 2, side_m=1500),
    radio=Radio(shadowing_db=0, fading_db=0),
    planning=Planning(iterations=300),
    no_fly=(((100, 40), (160, 40), (160, 130), (100, 130)),),
)


@pytest.fixture
def fly(tmp_path):
    def start(speedup, *faults):
        write_scenario(
            tmp_path / "s.yaml",
            dataclasses.replace(SCENARIO, sim=dataclasses.replace(SCENARIO.sim, faults=faults)),
        )
        command = [
            sys.executable,
            "-m",
            "fairuav_ros.cli",
            "sim",
            "s.yaml",
            "-o",
            ".",
            "--speedup",
            str(speedup),
        ]
        started.append(
            subprocess.Popen(
                command,
                cwd=tmp_path,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                start_new_session=True,
            )
        )
        return started[-1]

    started = []
    yield start
    for process in started:
        process.kill()
        process.communicate()


def wait(condition):
    deadline = time.monotonic() + BOUND_S
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return outcome


def nodes_of(folder):
    """Process ids by node name."""
    found = {}
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            words = path.read_text().split("\0")
        except OSError:
            continue
        if words[1:2] == ["-m"] and f'output:="{folder}"' in words:
            found[words[2].rpartition(".")[2]] = int(path.parent.name)
    return found


def finished(process, folder, status=0):
    output = process.communicate(timeout=BOUND_S)[0]
    assert (process.returncode, nodes_of(folder)) == (status, {}), output
    assert "Traceback" not in output
    assert "internal error" not in output
    return json.loads((folder / record.SUMMARY).read_text())


def readings_in_process():
    mission, count = InProcessMission(SCENARIO), 0
    while not mission.over:
        count += mission.step().heard.sum()
    return count


def unexplained_gaps(readings, truth):
    """The readings next to which one is missing, though the UAV was well within range."""
    period_s, edge_m = 1 / SCENARIO.sim.reading_hz, SCENARIO.measurement.range_m - 10
    ticks = {(r.receiver, r.target, round(r.time_s / period_s)) for r in readings}
    return [
        r
        for r in readings
        if r.z > 2 and math.dist((r.x, r.y, r.z), truth[r.target]) < edge_m
        for step in (-1, 1)
        if (r.receiver, r.target, round(r.time_s / period_s) + step) not in ticks
    ]


def test_a_mission_is_flown_as_planned_with_nothing_lost_however_fast(fly, tmp_path):
    process = fly(10_000)
    wait(lambda: record.read_status(tmp_path).plan)
    for name in "station", "planner":  # held up in mid-mission, as on a busy machine
        os.kill(pid := nodes_of(tmp_path)[name], signal.SIGSTOP)
        time.sleep(1.5)
        os.kill(pid, signal.SIGCONT)
    summary = finished(process, tmp_path)
    assert (summary["located"], summary["left"]) == (10, [])
    assert summary["error_m"]["max"] < 0.01
    assert summary["max_interval_s"] <= 2 + 1e-5
    assert summary["min_separation_m"] >= 5
    for uav in summary["uavs"]:
        assert uav["home"]
        assert uav["flown_j"] == pytest.approx(uav["planned_j"], rel=0.02)
    assert len(record.recorded_readings(tmp_path)) == readings_in_process()
    tracks = record.read_record(tmp_path).tracks
    assert set(Counter(track.time_s for track in tracks).values()) == {7}
    assert max(track.age_s for track in tracks[:-7]) == 0  # the last tick may be cut short
    assert (tmp_path / record.REPORT).exists()


def test_a_crash_is_survived_and_a_silent_target_is_named(fly, tmp_path):
    faults = Fault("crash", 60, uav="uav2"), Fault("silent_target", target="t4")
    summary = finished(fly(100, *faults), tmp_path, status=3)
    assert summary["left"] == [{"target": "t4", "reason": "nothing heard after 2 visits"}]
    assert [uav["id"] for uav in summary["uavs"] if not uav["home"]] == ["uav2"]
    assert summary["min_separation_m"] >= 5


def test_each_ground_node_can_be_killed_in_mid_mission(fly, tmp_path):
    process = fly(25)
    for name, time_s in ("planner", 55), ("localizer", 80), ("station", 105):
        wait(lambda: record.read_status(tmp_path).time_s >= time_s)  # noqa: B023
        os.kill(wait(lambda: nodes_of(tmp_path).get(name)), signal.SIGKILL)  # noqa: B023
    summary = finished(process, tmp_path)
    assert summary["located"] == 10
    assert any("restarted" in plan["reason"] for plan in summary["plans"])
    saved = record.read_record(tmp_path)
    assert set(Counter(target for _, target, _ in saved.measurements).values()) == {3}
    assert all(math.dist(e.position, saved.truth[e.target]) < 0.01 for e in saved.estimates)
    readings = list(record.recorded_readings(tmp_path))
    assert len(set(readings)) == len(readings)
    assert unexplained_gaps(readings, saved.truth) == []


def test_ctrl_c_ends_everything_quietly(fly, tmp_path):
    process = fly(5)
    wait(lambda: record.read_status(tmp_path).plan)
    for _ in range(2):
        os.killpg(process.pid, signal.SIGINT)
    assert finished(process, tmp_path, status=130)["state"] == "flying"
