"""What the live page costs the station, on loopback.

python benchmarks/page.py --targets 60

It gives the station's CPU time with no reader, with 20 phones, and under a flood of requests.
"""

import argparse
import contextlib
import dataclasses
import socket
import sys
import tempfile
import threading
import time
from pathlib import Path

from load import usage

from fairuav_ros import msg
from fairuav_ros.formats.scenario.scenario import write_scenario
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.readings import Estimate, EstimateState
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.inputs import LATCHED
from fairuav_ros.simulation.generate import random_scenario

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))
from support.ros import bench

# For each case: how many clients there are, what they ask for in turn, and their pause.
CASES = {
    "no reader": (0, [], 0.0),
    "20 phones": (20, ["/"], 2.0),
    "a flood": (8, ["/", "/estimates.gpx", "/page.js", "/nothing"], 0.0),
}


def client(port, paths, pause_s, stopped, sizes):
    while not stopped.wait(pause_s):
        for path in paths:
            with (
                contextlib.suppress(OSError),
                socket.create_connection(("127.0.0.1", port)) as link,
            ):
                link.sendall(f"GET {path} HTTP/1.1\r\nAccept-Encoding: gzip\r\n\r\n".encode())
                sizes.append(len(link.makefile("rb").read()))


def fly(ros, scenario):
    """Publish an estimate of every target, and UAVs that zigzag."""
    states = ros.publisher(msg.UavState, "uav_state")
    estimates = [
        convert.to_estimate(Estimate(t.id, t.position, (90, 10, 60), EstimateState.LOCATED, 50))
        for t in scenario.targets
    ]
    output = ros.publisher(msg.TargetEstimateArray, "targets/estimates", LATCHED)
    output.publish(msg.TargetEstimateArray(estimates=estimates))

    def report():
        for number, uav in enumerate(scenario.uavs):
            place = 10 * (time.time() % 400), 100 * number + 20 * (int(time.time()) % 2), 50
            states.publish(convert.to_state(UavState(uav.id, time.time(), place, 2e5)))

    ros.node.create_timer(0.5, report)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--targets", type=int, default=60)
    parser.add_argument("--seconds", type=float, default=30.0, help="for each case")
    options = parser.parse_args()
    scenario = random_scenario(options.targets, 12, 1)
    scenario = dataclasses.replace(scenario, origin=Origin(46.3, 9.8))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder, bench() as ros:
        write_scenario(path := Path(folder, "field.yaml"), scenario)
        station = ros.start("station", scenario=str(path), output=f"{folder}/out", web_port=port)
        fly(ros, scenario)
        for name, (count, paths, pause_s) in CASES.items():
            stopped, sizes = threading.Event(), []
            for _ in range(count):
                threading.Thread(target=client, args=(port, paths, pause_s, stopped, sizes)).start()
            settled = time.monotonic() + 6
            ros.wait(lambda until=settled: time.monotonic() > until)
            before_s, _ = usage(station)
            sizes.clear()
            ros.wait(lambda until=settled + options.seconds: time.monotonic() > until)
            share = (usage(station)[0] - before_s) / options.seconds
            stopped.set()
            rate, largest_kb = len(sizes) / options.seconds, max(sizes, default=0) / 1000
            print(f"{name}: {share:.1%} of a core; {rate:.1f} answers/s, up to {largest_kb:.0f} kB")


if __name__ == "__main__":
    main()
