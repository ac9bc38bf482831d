"""The nodes under load, over DDS on loopback.

python benchmarks/load.py fleet --minutes 10   30 UAVs at 10 Hz and 1,000 targets, in real time
python benchmarks/load.py localizer            5,000 readings a second over 1,000 targets
python benchmarks/load.py locate               a million readings through `fairuav locate`
"""

import argparse
import dataclasses
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from fairuav_ros import msg
from fairuav_ros.formats.logs.readings import READINGS_HEADER, readings_rows
from fairuav_ros.formats.scenario.scenario import write_scenario
from fairuav_ros.mission.readings import Readings
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.base import PROGRESS_TOPIC
from fairuav_ros.nodes.inputs import BEST_EFFORT, RELIABLE, qos
from fairuav_ros.record import folder as record
from fairuav_ros.simulation.channel import Channel
from fairuav_ros.simulation.generate import random_scenario
from fairuav_ros.simulation.transmitters import Transmitters

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "test"))
from support.ros import bench


def usage(node):
    """CPU seconds and resident MB."""
    fields = Path(f"/proc/{node.process.pid}/stat").read_text().rpartition(")")[2].split()
    cpu_s = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return cpu_s, int(fields[21]) * resource.getpagesize() / 1e6


def fleet(folder, minutes):
    scenario = random_scenario(1000, 30, 1)
    sim = dataclasses.replace(scenario.sim, speedup=1, state_hz=10)
    write_scenario(folder / "s.yaml", dataclasses.replace(scenario, sim=sim))
    shared, reached_s = {"scenario": str(folder / "s.yaml"), "output": str(folder)}, {}
    with bench() as ros:
        ros.node.create_subscription(
            Header,
            PROGRESS_TOPIC,
            lambda h: reached_s.update({h.frame_id: convert.from_stamp(h.stamp)}),
            qos(BEST_EFFORT, 10),
        )
        for name in "planner", "localizer", "station":
            ros.start(name, "--log-level", "error", **shared, use_sim_time=True, autostart=True)
        ros.start("simulator", **shared, wait_for_nodes=True)
        ros.wait(lambda: min(reached_s.values(), default=0) > 0)
        began, cpu_s = time.monotonic(), {node.name: usage(node)[0] for node in ros.processes}
        began_s = max(reached_s.values())
        for minute in range(1, minutes + 1):
            ros.wait(lambda: time.monotonic() > began + 60 * minute)  # noqa: B023
            figures = []
            for node in ros.processes:
                before_s, (cpu_s[node.name], memory_mb) = cpu_s[node.name], usage(node)
                figures.append(
                    f"{node.name} {(cpu_s[node.name] - before_s) / 60:.0%} {memory_mb:.0f} MB"
                )
            behind_s = 60 * minute - (min(reached_s.values()) - began_s)
            print(
                f"minute {minute}: {behind_s:.1f} s behind real time; {', '.join(figures)}",
                flush=True,
            )
    print(record.read_status(folder))


def visits(scenario, starts_s, seconds):
    """Three UAVs pass each target at 5 Hz for so many seconds; sorted by time."""
    wide = dataclasses.replace(scenario.measurement, range_m=1000)
    rows, steps_s = [], np.tile(np.arange(0, seconds, 0.2), 3)
    names = np.repeat(np.array(["a", "b", "c"], object), len(steps_s) // 3)
    sides_m = np.repeat([-90, 10, 90], len(steps_s) // 3)
    offsets = np.column_stack(
        [500 * (steps_s / seconds - 0.5), sides_m, np.full(len(steps_s), 100)]
    )
    for target, start_s in zip(scenario.targets, starts_s, strict=True):
        one = dataclasses.replace(scenario, targets=(target,), measurement=wide)
        rows += Channel(one, Transmitters(one)).listen(
            start_s + steps_s, names, target.position + offsets
        )
    return Readings.of(sorted(rows))


def localizer(folder):
    """Visits of 300 readings begin at even times, so that 5,000 come each second."""
    scenario, start_s = random_scenario(1000, 0, 1), time.time() + 40
    write_scenario(folder / "s.yaml", scenario)
    readings = visits(scenario, start_s + 0.06 * np.arange(1000), 20)
    last_s = dict(zip(readings.target, readings.time_s, strict=True))
    ticks = np.searchsorted(readings.time_s, np.arange(start_s, readings.time_s[-1] + 0.1, 0.05))
    batches = [
        serialize_message(msg.RssiArray(readings=list(map(convert.to_reading, readings[a:b]))))
        for a, b in zip([0, *ticks[:-1]], ticks, strict=True)
    ]
    delays_s = {}

    def on_estimates(array):
        for estimate in array.estimates:
            if convert.from_stamp(estimate.stamp) > last_s[estimate.id] - 1e-3:
                delays_s.setdefault(estimate.id, time.time() - last_s[estimate.id])

    with bench() as ros:
        node = ros.start("localizer", "--log-level", "error", scenario=str(folder / "s.yaml"))
        ros.node.create_subscription(
            msg.TargetEstimateArray, "targets/estimates", on_estimates, qos(RELIABLE)
        )
        publisher = ros.publisher(msg.RssiArray, "rssi")
        for number, batch in enumerate(batches):
            ros.wait(lambda: time.time() >= start_s + 0.05 * number)  # noqa: B023
            publisher.publish(batch)
        ros.wait(lambda: len(delays_s) == len(last_s))
        middle_s, most_s = np.quantile(list(delays_s.values()), [0.5, 1])
        print(
            f"From a target's last reading to its estimate: median {middle_s:.2f} s, "
            f"most {most_s:.2f} s; {usage(node)[1]:.0f} MB"
        )


def locate(folder):
    scenario = random_scenario(1000, 0, 1)
    readings = visits(scenario, 10 * np.arange(1000), 66.8)
    (folder / "r.csv").write_text(READINGS_HEADER + readings_rows(readings))
    write_scenario(folder / "s.yaml", scenario)
    del readings
    for flags in ["--scenario", "s.yaml"], []:
        # A child's peak counts its parent's, so the command runs as a grandchild.
        command, began = (
            [sys.executable, "-m", "fairuav_ros.cli", "locate", "r.csv", "-o", "e.csv", *flags],
            time.monotonic(),
        )
        peak = "import resource, subprocess, sys; subprocess.run(sys.argv[1:]); "
        peak += "print(resource.getrusage(-1).ru_maxrss // 1000, 'MB')"
        subprocess.run([sys.executable, "-c", peak, *command], cwd=folder, check=True)
        print(f"{time.monotonic() - began:.0f} s with {flags or 'no model'}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("load", choices=("fleet", "localizer", "locate"))
    parser.add_argument("--minutes", type=int, default=10)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.load == "fleet":
            fleet(Path(scratch), options.minutes)
        else:
            {"localizer": localizer, "locate": locate}[options.load](Path(scratch))
