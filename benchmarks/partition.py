"""A mission over a bad link: the ground station in one network namespace, the simulator in
another, with a fifth of the packets lost each way and all of them for 30 s. Needs root, iproute2
and nftables. The namespaces are joined to each other and to nothing else.

python benchmarks/partition.py
"""

import dataclasses
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from fairuav_ros.formats.scenario.scenario import write_scenario
from fairuav_ros.record import folder as record
from fairuav_ros.record.report.page import write_report
from fairuav_ros.record.summary import outcome_lines
from fairuav_ros.simulation.generate import random_scenario

GROUND, AIR = f"fairuav-ground-{os.getpid()}", f"fairuav-air-{os.getpid()}"
LOSS_PERCENT, PARTITION_AT_S, PARTITION_S, BOUND_S = 20, 60, 30, 900


def run(command, text=None):
    subprocess.run(command.split(), input=text, text=True, check=True)


def lose(percent):
    rule = f'iifname "radio" numgen random mod 100 <= {percent - 1} drop'
    chain = f"chain lossy {{ type filter hook prerouting priority -500; {rule}; }}"
    rules = f"flush ruleset\ntable inet loss {{ {chain}; }}"
    for space in GROUND, AIR:
        run(f"ip netns exec {space} nft -f -", rules + "\n")


def connect(stack):
    for space in GROUND, AIR:
        run(f"ip netns add {space}")
        stack.callback(run, f"ip netns delete {space}")
    run(f"ip link add name radio netns {GROUND} type veth peer name radio netns {AIR}")
    for host, space in enumerate((GROUND, AIR), 1):
        run(f"ip -n {space} address add 192.0.2.{host}/24 dev radio")
        for device in "lo", "radio":
            run(f"ip -n {space} link set dev {device} up")


def start(stack, space, name, parameters):
    # Without this, DDS would go round the network by shared memory.
    environment = os.environ | {
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
    }
    arguments = [word for parameter in parameters for word in ("-p", parameter)]
    command = [
        "ip",
        "netns",
        "exec",
        space,
        sys.executable,
        "-m",
        f"fairuav_ros.nodes.{name}",
        "--ros-args",
        *arguments,
    ]
    process = subprocess.Popen(command, env=environment, cwd="/")
    stack.callback(process.wait, 60)
    stack.callback(process.terminate)


def wait(condition):
    deadline = time.monotonic() + BOUND_S
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("the mission did not complete")
        time.sleep(0.5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder, scenario = Path(scratch), random_scenario(12, 6, 1, side_m=1000)
        write_scenario(
            folder / "s.yaml",
            dataclasses.replace(scenario, sim=dataclasses.replace(scenario.sim, speedup=1)),
        )
        shared = [f"scenario:={folder}/s.yaml", f"output:={folder}"]
        with ExitStack() as stack:
            connect(stack)
            lose(LOSS_PERCENT)
            for name in "planner", "localizer", "station":
                start(stack, GROUND, name, [*shared, "use_sim_time:=true", "autostart:=true"])
            start(stack, AIR, "simulator", [*shared, "wait_for_nodes:=true"])
            wait(lambda: record.read_status(folder).time_s >= PARTITION_AT_S)
            print("The link is cut", flush=True)
            lose(100)
            time.sleep(PARTITION_S)
            lose(LOSS_PERCENT)
            print("The link is back", flush=True)
            wait(lambda: record.read_status(folder).at_rest)
        summary = write_report(folder)
        print(*outcome_lines(summary, folder), sep="\n")
        saved = record.read_record(folder)
        stale_s = sum(track.age_s > 0 for track in saved.tracks) / 2 / len(scenario.uavs)
        print(f"{len(saved.measurements)} measurements; tracks are stale for {stale_s:.0f} s")
        print(f"Closest approach {summary['min_separation_m']:.1f} m")
        sys.exit(bool(summary["left"]))
