"""The launch files, where ROS 2's launch system is installed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock

from fairuav_ros import msg
from fairuav_ros.nodes.inputs import RELIABLE
from fairuav_ros.record import folder as record

pytest.importorskip("launch_ros", reason="launch_ros is not among the ROS wheels")

LAUNCH = Path(__file__).resolve().parents[2] / "launch"
SCENARIO = Path(__file__).parents[1] / "formats" / "format1" / "scenario.yaml"
ROS2 = [sys.executable, "-c", "import sys; from ros2cli.cli import main; sys.exit(main())"]


@pytest.fixture
def launch(bench, tmp_path):
    def start(name, *arguments):
        command = [
            *ROS2,
            "launch",
            "--noninteractive",
            str(LAUNCH / f"{name}.launch.py"),
            *arguments,
        ]
        started.append(subprocess.Popen(command, cwd=tmp_path, env=bench.environment))
        return started[-1]

    started = []
    yield start
    for process in started:
        if process.returncode is None:
            process.send_signal(2)
            assert process.wait(60) == 0


def test_sim_flies_a_scenario_tells_of_it_and_rests(bench, launch, tmp_path, capfd):
    launch("sim", f"scenario:={SCENARIO}", "rviz:=false", "speedup:=50", f"output:={tmp_path}")
    bench.wait((tmp_path / record.REPORT).exists)
    tracks = (tmp_path / record.TRACKS).read_bytes()
    clocks = bench.collect(Clock, "/clock", RELIABLE)
    bench.wait(lambda: len(clocks) > 4)
    assert (tmp_path / record.TRACKS).read_bytes() == tracks
    terminal = capfd.readouterr().out
    assert " s  flying: " in terminal
    assert "2 of 2 targets located" in terminal


def test_live_takes_a_file_of_targets_in_a_namespace(bench, launch, tmp_path):
    (tmp_path / "t.csv").write_text("id,x,y\na,300,0\n")
    launch("live", "targets:=t.csv", "rviz:=false", "namespace:=field", f"output:={tmp_path}")
    statuses = bench.collect(msg.MissionStatus, "/field/mission/status")
    assert bench.wait(lambda: statuses)[-1].targets == 1


def test_live_carries_on_with_a_mission_only_when_asked(bench, launch, tmp_path):
    folder = shutil.copytree(SCENARIO.parent / "record", tmp_path / "old")
    assert launch("live", "rviz:=false", f"output:={folder}").wait(60) == 1
    launch("live", "rviz:=false", f"output:={folder}", "resume:=true")
    statuses = bench.collect(msg.MissionStatus, "mission/status")
    assert bench.wait(lambda: statuses)[-1].visited == 2


def test_vehicle_listens_to_its_own_mavros(bench, launch):
    launch("vehicle", "uav:=red", "origin_x:=5", "origin_y:=0")
    # With mavros_msgs, the node listens only once it has found some kind of autopilot.
    poses = bench.node.create_publisher(PoseStamped, "/red/mavros/local_position/pose", 1)
    assert bench.wait(poses.get_subscription_count)


def test_vehicle_starts_its_receiver(bench, launch, tmp_path):
    (tmp_path / "t.csv").write_text("id\na\n")
    (tmp_path / "radio").write_text("while sleep 0.2; do echo a,-70; done")
    source = "receiver:=run:sh radio", "receiver_fields:=id=1,rssi=2", "receiver_offset_db:=-5"
    launch("vehicle", "uav:=red", "tags:=t.csv", *source)
    readings = bench.collect(msg.Rssi, "red/receiver", RELIABLE)
    heard = bench.wait(lambda: [own for own in readings if own.target_id])[0]
    assert (heard.target_id, heard.rssi_dbm) == ("a", -75)
